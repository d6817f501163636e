// Y = A·X for several vectors, with A read once for each panel of them.
#pragma once

#include "kernels/sweeps.hpp"

namespace rekrylov {

// A is square, and `panel` is scratch with a cache line for each row. The padding of Y is left as it is.
void multiplyMany(const Layout& layout, const Csr& a, const Columns& x, const Columns& y, double* panel);

}  // namespace rekrylov
