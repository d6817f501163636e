#include "kernels/openblas.hpp"

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <vector>

#include "kernels/cpu.hpp"
#include "kernels/isa.hpp"
#include "kernels/lapack.hpp"

extern "C" {
void openblas_set_num_threads(int threads);
char* openblas_get_corename();

#ifdef REKRYLOV_STATIC_OPENBLAS
// NOLINTBEGIN(bugprone-reserved-identifier): the linker and the Fortran compiler choose these names.
char* __real_getenv(const char* name);

// OpenBLAS reads its settings while it loads, before any call of ours. The linker sends those reads here,
// which changes nothing for the rest of the process.
const char* __wrap_getenv(const char* name) {
  // Otherwise it starts a pool of its own, which spins for a tenth of a second.
  if (std::strcmp(name, "OPENBLAS_NUM_THREADS") == 0) return "1";
  const char* value = __real_getenv(name);
#if defined(__x86_64__)
  // Its kernels follow ours, whatever the CPU's make, so that ranks with the same ones get the same bits.
  if (value == nullptr && std::strcmp(name, "OPENBLAS_CORETYPE") == 0 && rekrylov::cpuFeatures().avx2)
    return rekrylov::activeIsa() == rekrylov::Isa::kAvx512 ? "SkylakeX" : "Haswell";
#endif
  return value;
}

#ifdef REKRYLOV_GUARD_ZGEMV
using rekrylov::fortran::Flag;
using rekrylov::fortran::Int;
using rekrylov::fortran::Z;

void __real_zgemv_(Flag, Int, Int, const Z*, const Z*, Int, const Z*, Int, const Z*, Z*, Int, size_t);

// The Haswell kernel of version 0.3.21 reads one stride past the end of x (OpenBLAS issue 4013). Where LAPACK
// passes a row of a matrix, that is up to a whole column past the matrix, and can crash. So it gets a copy
// with room.
void __wrap_zgemv_(Flag op, Int rows, Int cols, const Z* alpha, const Z* a, Int lda, const Z* x, Int xStep,
                   const Z* beta, Z* y, Int yStep, size_t length) {
  if (*op != 'N' || *xStep < 1 || *rows < 1 || *cols < 1)
    return __real_zgemv_(op, rows, cols, alpha, a, lda, x, xStep, beta, y, yStep, length);
  thread_local std::vector<Z> copy;
  copy.resize(static_cast<size_t>(*cols) + 1);
  for (ptrdiff_t i = 0; i < *cols; ++i) copy[i] = x[i * *xStep];
  const int one = 1;
  __real_zgemv_(op, rows, cols, alpha, a, lda, copy.data(), &one, beta, y, yStep, length);
}
#endif

// The only routine of the Fortran runtime that LAPACK calls: target = left // right, padded with blanks.
void _gfortran_concat_string(size_t size, char* target, size_t leftSize, const char* left, size_t rightSize,
                             const char* right) {
  std::fill_n(target, size, ' ');
  std::copy_n(left, std::min(size, leftSize), target);
  if (size > leftSize) std::copy_n(right, std::min(size - leftSize, rightSize), target + leftSize);
}
// NOLINTEND(bugprone-reserved-identifier)

// LAPACK's handler for a bad argument prints to standard output. Every caller checks `info` instead.
void xerbla_(const char* /*routine*/, const int* /*argument*/, size_t /*length*/) {}
#endif
}

namespace rekrylov {

#ifdef REKRYLOV_ACCELERATE
void prepareOpenBlas() {}

const char* openBlasKernel() { return "Accelerate"; }
#else
void prepareOpenBlas() { [[maybe_unused]] static const bool done = (openblas_set_num_threads(1), true); }

const char* openBlasKernel() { return openblas_get_corename(); }
#endif

}  // namespace rekrylov
