// Rows of the product of a sparse matrix with several vectors, whose entries are interleaved.
#pragma once

#include "kernels/csr.hpp"
#include "kernels/isa.hpp"

namespace rekrylov {

// The doubles in a row of the panel, a cache line: eight real entries, or four complex ones.
constexpr size_t kPanelDoubles = 8;

struct PanelRowKernels {
  // The rows [begin, end) of A·X, written from `out` on.
  using Kernel = void (*)(const Csr&, const double* x, double* out, size_t begin, size_t end);
  Kernel real;
  Kernel complex;

  template <Isa>
  static const PanelRowKernels& of();
};

}  // namespace rekrylov
