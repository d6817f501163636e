// Puts the factored fronts in the order in which threads will solve with them, and numbers the pivots so.
#pragma once

#include <functional>

#include "kernels/multifrontal/numeric.hpp"

namespace rekrylov::factors {

struct FactorSizes {
  size_t bounds = 0;
  size_t fronts = 0;
  size_t indices = 0;
  size_t spillDoubles = 0;
  int32_t largestFront = 0;
};

// Fills in all but the `values` of the factors that `allocate` returns.
void numberPivots(const ScaledPermutation& permutation, const Tree& tree, const NumericSettings& settings,
                  const Numeric& numeric, const std::function<CompleteFactors(const FactorSizes&)>& allocate);

}  // namespace rekrylov::factors
