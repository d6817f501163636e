// Rows [begin, end) of y = A·x.
#pragma once

#include "kernels/csr.hpp"
#include "kernels/isa.hpp"

namespace rekrylov {

struct RowKernels {
  using Product = void (*)(const Csr& a, const double* x, double* y, size_t begin, size_t end);
  Product real;
  Product mixed;  // a real matrix and complex vectors
  Product complex;

  template <Isa>
  static const RowKernels& of();
};

}  // namespace rekrylov
