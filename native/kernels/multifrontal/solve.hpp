// Forward and back substitution. The arithmetic is in double precision whatever the factors are stored in, so
// that M⁻¹ is a fixed linear operator, as a Krylov method needs.
#pragma once

#include "kernels/multifrontal/layout.hpp"
#include "kernels/sweeps.hpp"

namespace rekrylov::factors {

// y = op(A)⁻¹x for each column. The factors are read once for many columns.
void solve(const CompleteFactors& factors, Operation operation, const Layout& layout, const Columns& x,
           const Columns& y);

Determinant determinantOf(const CompleteFactors& factors);

}  // namespace rekrylov::factors
