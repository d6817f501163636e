// Whether a square matrix is symmetric or Hermitian.
#pragma once

#include "kernels/csr.hpp"

namespace rekrylov {

// The entry of a square matrix that is furthest from its mirror image's conjugate, measured against the
// largest entries of the two rows. `defect` is 0 for a Hermitian matrix and at least about 1e-16 otherwise.
struct Asymmetry {
  double defect = 0;
  int32_t row = 0;
  int32_t col = 0;
};

// A large real matrix gets a defect of 0 if a randomised test puts all its defects at about `negligible` or
// less. One that is k times that passes for one matrix in about k. With 0, every entry is compared.
Asymmetry worstAsymmetry(const Csr& a, int threads, bool conjugated, double negligible);

}  // namespace rekrylov
