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

}  // namespace rekrylov
