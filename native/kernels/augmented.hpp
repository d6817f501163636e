// The augmented matrix of a damped least-squares problem.
#pragma once

#include "kernels/csr.hpp"

namespace rekrylov {

// Writes [δI, W·A; (W·A)ᴴ, −δI] for a square A and W = diag(weights). It has 2·(nnz + n) entries.
void writeAugmented(const Csr& a, const Csr& transpose, const double* weights, double damping,
                    int32_t* rowPtr, int32_t* colIdx, double* values);

}  // namespace rekrylov
