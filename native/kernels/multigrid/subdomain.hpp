// The part of a mesh where a point smoother fails, and which is solved directly.
#pragma once

#include "kernels/multigrid/entries.hpp"

namespace rekrylov::multigrid {

// x is what a smoother has left of a randomError, and `roots` is √|aᵢᵢ|, for each column. Marks with 1 the
// rows among whose columns it has kept more than `threshold` of its mean square, and returns their number.
int32_t markUnsmoothedRows(const Csr& a, const double* roots, const double* x, double threshold,
                           uint8_t* marks, int threads);

// Multiplies the diagonal entries among `values`, which are on the pattern of A.
void scaleDiagonal(const Csr& a, double factor, double* values);

}  // namespace rekrylov::multigrid
