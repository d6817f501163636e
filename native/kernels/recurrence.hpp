// One sweep of a short recurrence. The scalars of CG and MINRES are real even for a Hermitian matrix, so
// complex vectors count as real ones of twice the length, except where they meet the deflation vectors C.
#pragma once

#include "kernels/sweeps.hpp"

namespace rekrylov {

// targets = sources·factors, and then targets[0] += C·weights. A target may also be a source.
struct Recurrence {
  Columns sources;
  const double* factors = nullptr;  // real, column-major
  Columns targets;                  // one or two
  Columns c;
  const double* weights = nullptr;
  double* square = nullptr;    // ‖targets[0]‖², if asked for
  double* products = nullptr;  // Cᴴ·targets[0], if asked for: C is then read from memory once for both uses
};

void fusedAxpy(const Layout& layout, const Recurrence& step);

}  // namespace rekrylov
