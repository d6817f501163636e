// The part of a refresh that takes the rows of a node together.
#pragma once

#include "kernels/csr.hpp"

namespace rekrylov::multigrid {

// The values of R·A·P on `pattern`, or if `isHalf` those of R·H·P. H has the blocks of A under its block
// diagonal, and half of that. A block is a run of rows with one pattern.
void groupedValues(const Csr& r, const Csr& a, const Csr& p, const Csr& pattern, bool isHalf, double* values,
                   int threads);

}  // namespace rekrylov::multigrid
