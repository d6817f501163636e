// Eigen's supernodal LU, with its growth of arrays and its dense kernels replaced through specialisation.
#pragma once

#include <Eigen/SparseLU>
#include <new>

#include "kernels/lapack.hpp"

namespace rekrylov::factors {

using Eigen::Index;

template <class Scalar>
using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;

// The longest that an array of this thread's factorisation may become.
inline thread_local Index entryLimit = 0;

// Pivoting can cause any amount of fill. Eigen would grow its arrays until the system kills the process or
// its indices overflow, and it frees an array twice if an allocation fails.
template <class Scalar>
Index grow(Vector<Scalar>& array, Index& length, bool keepLength, Index& expansions) {
  const bool isGrowing = expansions > 0 && !keepLength;
  if (isGrowing && length >= entryLimit) throw std::bad_alloc();
  length = std::min(isGrowing ? length + length / 2 + 1 : length, entryLimit);
  array.conservativeResize(length);
  if (expansions > 0) ++expansions;
  return 0;
}

// The product of std::complex tests each result for NaN, which keeps a loop from being vectorised.
inline double times(double a, double b) { return a * b; }
inline fortran::Z times(fortran::Z a, fortran::Z b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// c += A·b, for column-major A.
template <class Scalar>
inline void addProduct(Index m, Index k, const Scalar* a, Index lda, const Scalar* b, Scalar* __restrict c) {
  Index p = 0;
  for (; p + 4 <= k; p += 4, a += 4 * lda) {
    for (Index i = 0; i < m; ++i) {
      c[i] += (times(a[i], b[p]) + times(a[i + lda], b[p + 1])) +
              (times(a[i + 2 * lda], b[p + 2]) + times(a[i + 3 * lda], b[p + 3]));
    }
  }
  for (; p < k; ++p, a += lda) {
    for (Index i = 0; i < m; ++i) c[i] += times(a[i], b[p]);
  }
}

// x = L⁻¹x, for a unit lower triangle.
template <class Scalar>
inline void substitute(Index size, const Scalar* l, Index lda, Scalar* __restrict x) {
  for (Index j = 0; j + 1 < size; ++j, l += lda) {
    for (Index i = j + 1; i < size; ++i) x[i] -= times(l[i], x[j]);
  }
}

// Multiply-adds from which a call of BLAS pays.
constexpr Index kBlasFrom = 3000;

// C += A·B
template <class Scalar, class Gemm>
void multiplyAdd(Gemm gemm, Index m, Index n, Index k, const Scalar* a, Index lda, const Scalar* b, Index ldb,
                 Scalar* c, Index ldc) {
  if (m * n * k < kBlasFrom || n < 3) {
    for (Index j = 0; j < n; ++j) addProduct(m, k, a, lda, b + j * ldb, c + j * ldc);
    return;
  }
  const int sizes[] = {static_cast<int>(m),   static_cast<int>(n),   static_cast<int>(k),
                       static_cast<int>(lda), static_cast<int>(ldb), static_cast<int>(ldc)};
  const Scalar one = 1;
  gemm("N", "N", sizes, sizes + 1, sizes + 2, &one, a, sizes + 3, b, sizes + 4, &one, c, sizes + 5, 1, 1);
}

// B = L⁻¹B
template <class Scalar, class Trsm>
void substituteAll(Trsm trsm, Index size, Index n, const Scalar* l, Index lda, Scalar* b, Index ldb) {
  if (size * size * n < 2 * kBlasFrom || n < 3) {
    for (Index j = 0; j < n; ++j) substitute(size, l, lda, b + j * ldb);
    return;
  }
  const int sizes[] = {static_cast<int>(size), static_cast<int>(n), static_cast<int>(lda),
                       static_cast<int>(ldb)};
  const Scalar one = 1;
  trsm("L", "L", "N", "U", sizes, sizes + 1, &one, l, sizes + 2, b, sizes + 3, 1, 1, 1, 1);
}

// Eliminates `size` entries of a scattered column with a block of L that has `below` more rows than columns.
template <class Scalar>
inline void updateColumn(Index size, Index below, const Scalar* block, Index lda, const int* rows,
                         Scalar* column, Scalar* x) {
  for (Index i = 0; i < size; ++i) x[i] = column[rows[i]];
  substitute(size, block, lda, x);
  for (Index i = 1; i < size; ++i) column[rows[i]] = x[i];
  if (size <= 3) {
    for (Index i = size; i < size + below; ++i) {
      Scalar sum = times(block[i], x[0]);
      for (Index p = 1; p < size; ++p) sum += times(block[i + p * lda], x[p]);
      column[rows[i]] -= sum;
    }
    return;
  }
  std::fill_n(x + size, below, 0);
  addProduct(below, size, block + size, lda, x, x + size);
  for (Index i = size; i < size + below; ++i) column[rows[i]] -= x[i];
}

}  // namespace rekrylov::factors

namespace Eigen::internal {

#define REKRYLOV_REPLACE_GROWTH(Scalar, Element)                                                           \
  template <>                                                                                              \
  template <>                                                                                              \
  inline Index SparseLUImpl<Scalar, int>::expand(Matrix<Element, Dynamic, 1>& array, Index& length, Index, \
                                                 Index keepLength, Index& expansions) {                    \
    return rekrylov::factors::grow(array, length, keepLength != 0, expansions);                            \
  }
REKRYLOV_REPLACE_GROWTH(double, double)
REKRYLOV_REPLACE_GROWTH(double, int)
REKRYLOV_REPLACE_GROWTH(std::complex<double>, std::complex<double>)
REKRYLOV_REPLACE_GROWTH(std::complex<double>, int)

// Eigen's own kernels are limited to the instructions that every CPU has, and slow to compile. These fit
// Eigen 3.4.0; later versions, which lack the header, keep their own.
#ifdef EIGEN_SPARSELU_GEMM_KERNEL_H

#define REKRYLOV_REPLACE_UPDATE(Size)                                                                       \
  template <>                                                                                               \
  template <class Dense, class Scalars, class Rows>                                                         \
  void LU_kernel_bmod<Size>::run(Index size, Dense& dense, Scalars& scratch, Scalars& stored, Index& start, \
                                 Index lda, Index below, Rows& rows, Index rowsStart, Index skipped) {      \
    rekrylov::factors::updateColumn((Size) == Dynamic ? size : (Size), below,                               \
                                    stored.data() + start + (lda + 1) * skipped, lda,                       \
                                    rows.data() + rowsStart + skipped, dense.data(), scratch.data());       \
  }
REKRYLOV_REPLACE_UPDATE(2)
REKRYLOV_REPLACE_UPDATE(3)
REKRYLOV_REPLACE_UPDATE(Dynamic)

// NOLINTBEGIN(bugprone-macro-parentheses): Scalar is a type.
#define REKRYLOV_REPLACE_KERNELS(Scalar, gemm, trsm)                                                  \
  template <>                                                                                         \
  inline void sparselu_gemm(Index m, Index n, Index k, const Scalar* a, Index lda, const Scalar* b,   \
                            Index ldb, Scalar* c, Index ldc) {                                        \
    rekrylov::factors::multiplyAdd(rekrylov::fortran::gemm, m, n, k, a, lda, b, ldb, c, ldc);         \
  }                                                                                                   \
  template <>                                                                                         \
  struct triangular_solve_matrix<Scalar, Index, OnTheLeft, UnitLower, false, ColMajor, ColMajor, 1> { \
    static void run(Index size, Index n, const Scalar* l, Index lda, Scalar* b, Index, Index ldb,     \
                    level3_blocking<Scalar, Scalar>&) {                                               \
      rekrylov::factors::substituteAll(rekrylov::fortran::trsm, size, n, l, lda, b, ldb);             \
    }                                                                                                 \
  };
// NOLINTEND(bugprone-macro-parentheses)
REKRYLOV_REPLACE_KERNELS(double, dgemm_, dtrsm_)
REKRYLOV_REPLACE_KERNELS(std::complex<double>, zgemm_, ztrsm_)

#endif

}  // namespace Eigen::internal
