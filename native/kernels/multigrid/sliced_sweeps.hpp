// The threaded sweeps of a cycle in single precision. `width` is 1 for a vector, or kPanelVectors.
#pragma once

#include <vector>

#include "kernels/csr.hpp"
#include "kernels/simd/row_groups.hpp"
#include "kernels/simd/slices.hpp"

namespace rekrylov::multigrid {

void sweepSlices(const SlicedMatrix& a, const SliceSweep& sweep, size_t width, int threads);
void sweepGroups(const GroupedMatrix& a, const SliceSweep& sweep, size_t width, int threads);

// Real vectors in double precision and the caller's numbering: every `step`th number from each start.
struct Strided {
  std::vector<double*> starts;
  size_t step;
  const double* factors;  // one for each
};

struct Renumbering {
  size_t size;
  const int32_t* order;
  const int32_t* places;  // its inverse
  const double* scales;   // in the new order
};

// to(i, j) = factors[j]·scales[i]·from(order[i], j), and zero in the padding.
void gatherScaled(const Renumbering& rows, const Strided& from, size_t width, float* to, int threads);

// to(order[i], j) = factors[j]·scales[i]·from(i, j).
void scatterScaled(const Renumbering& rows, const float* from, size_t width, const Strided& to, int threads);

// y = S⁻¹·inverse·S⁻¹·b, for a full matrix in the level's own order. The sums are in double precision, since
// the coarsest level is as badly conditioned as the finest.
void applyInverse(const Csr& inverse, const double* scales, const float* b, size_t width, float* y);

}  // namespace rekrylov::multigrid
