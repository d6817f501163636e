// Forward and back substitution. For one vector the arithmetic is in double precision whatever the factors
// are stored in, so that M⁻¹ is a fixed linear operator, as a short recurrence needs. Several go to
// solve_panel.hpp.
#pragma once

#include "kernels/multifrontal/layout.hpp"
#include "kernels/sweeps.hpp"

namespace rekrylov::factors {

// y = op(A)⁻¹x for each column.
void solve(const CompleteFactors& factors, Operation operation, const Layout& layout, const Columns& x,
           const Columns& y);

Determinant determinantOf(const CompleteFactors& factors);

}  // namespace rekrylov::factors
