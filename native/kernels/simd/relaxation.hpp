// What a multigrid sweep does with the rows [begin, end) of a product A·x, which y holds on entry.
#pragma once

#include <cstddef>

#include "kernels/isa.hpp"

namespace rekrylov {

struct RelaxationKernels {
  // y = x + step·weights∘(b − y), or step·weights∘b if x is null.
  using Update = void (*)(const double* weights, double step, const double* b, const double* x, double* y,
                          size_t begin, size_t end);
  Update real;
  Update mixed;  // real weights and complex vectors
  Update complex;
  // y = b + sign·y, counted in doubles.
  void (*add)(double sign, const double* b, double* y, size_t begin, size_t end);

  template <Isa>
  static const RelaxationKernels& of();
};

}  // namespace rekrylov
