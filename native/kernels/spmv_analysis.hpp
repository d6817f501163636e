// What one pass over a finished matrix finds out.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/csr.hpp"

namespace rekrylov {

// The runs of a real matrix.
std::vector<Run> findRuns(const Csr& a, int threads);

// On a grid, a constant run and the rows between it and the run before are one line, and most lines are
// alike. For each run: the distance to the first line that this one repeats, shifted, in an unbroken series;
// or 0.
std::vector<int32_t> findLags(const Csr& a);

// How far the furthest entry is from the diagonal.
int32_t bandwidthOf(const Csr& a);

// A hash of the shape, the pattern and the values.
uint64_t fingerprint(const Csr& a, int threads);

// The entry of a square matrix that is furthest from its mirror image's conjugate, measured against the
// largest entries of the two rows. `defect` is 0 for a Hermitian matrix and at least about 1e-16 otherwise.
struct Asymmetry {
  double defect = 0;
  int32_t row = 0;
  int32_t col = 0;
};
Asymmetry worstAsymmetry(const Csr& a, int threads, bool conjugated = true);

}  // namespace rekrylov
