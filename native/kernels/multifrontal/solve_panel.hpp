// Forward and back substitution for several right-hand sides, which are interleaved so that even the smallest
// front fills the vector registers. The arithmetic is in the precision of the factors.
#pragma once

#include "kernels/multifrontal/layout.hpp"
#include "kernels/sweeps.hpp"

namespace rekrylov::factors {

// y = op(A)⁻¹x for each column. The factors are read once for many columns.
void solvePanel(const CompleteFactors& factors, Operation operation, const Layout& layout, const Columns& x,
                const Columns& y);

}  // namespace rekrylov::factors
