// Scales and intended pivots in a few passes over the matrix. A matching of largest product (see
// scaled_permutation.hpp) is more robust, and can take ten times as long as very sparse factors do.
#pragma once

#include "kernels/factors/scaled_permutation.hpp"

namespace rekrylov::factors {

// Gives each row and column a largest entry near 1, with equal scales if `alike`. The rows
// and columns stay in place. Returns whether the scales differ widely: then they may be far from the best, as
// they depend on the units of A.
bool scaleByLargest(const Csr& a, bool alike, const ScaledPermutation& out);

// Gives each unknown whose scaled diagonal entry is below `weak` the free neighbour with which it makes the
// best pivot of order 2. Any other is its own partner.
void pairGreedily(const Csr& a, const ScaledPermutation& scales, double weak, int32_t* partners);

// Sets rowOrder: partners change places, and other rows move to bring entries of at least `weak` to the
// diagonal, or failing that smaller ones (Duff, TOMS 7, 1981).
void findTransversal(const Csr& a, const int32_t* partners, double weak, const ScaledPermutation& scales);

}  // namespace rekrylov::factors
