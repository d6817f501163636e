// Turns the matrices of a hierarchy into the form of simd/slices.hpp: renumbered for locality, and scaled so
// that single precision has the range for them.
#pragma once

#include <functional>
#include <span>

#include "kernels/csr.hpp"
#include "kernels/simd/slices.hpp"

namespace rekrylov::multigrid {

void orderNaturally(std::span<int32_t> order);

// Breadth first, which keeps neighbours close as the Cuthill-McKee order does. A banded order is kept.
void orderByDistance(const Csr& a, int32_t* order);

// The columns of P, as its rows first reach them when they are taken in `fineOrder`.
void orderLikeFine(const Csr& p, const int32_t* fineOrder, std::span<int32_t> order);

// Sorts short stretches of the order by the length of the rows, so that slices need little padding.
void groupByLength(const Csr& a, int32_t* order);

// For the smoother's weights w, sets the scales to the powers of two nearest √|w|, in the new order, and
// inverts that. Powers of two leave the cycle's rounding the same whichever they are. Returns the ratio of
// the largest scale to the least that is not zero.
double scaleLevel(std::span<const int32_t> order, const double* weights, double* scales, int32_t* places);

// Sets scaled = w/scales², in the new order. Returns the largest factor by which one differs from ±1.
double scaleWeights(std::span<const int32_t> order, const double* weights, const double* scales,
                    float* scaled);

// The rows or the columns of a level's matrices.
struct Numbering {
  std::span<const int32_t> order;
  const double* scales;
  bool isStencil;  // in its own order, so that slices may consist of diagonals
  bool divides;    // by the scales. A zero scale gives zero in either case.
};

struct SliceArrays {
  Slice* slices;
  int32_t* indices;
  float* values;
};

// allocate(count) returns zeroed room for so many values and as many words, and for the slices. The result is
// the values and words that a sweep reads, or -1 if an entry is out of range or there are too many.
int64_t slice(const Csr& a, const Numbering& rows, const Numbering& columns, int threads,
              const std::function<SliceArrays(size_t)>& allocate);

// New values for the slices of an earlier matrix with these numberings, into zeroed room for as many. False
// if an entry is out of range, or is nonzero and has no place.
bool refillSlices(const Csr& a, const Numbering& rows, const Numbering& columns, const SlicedMatrix& earlier,
                  float* values, int threads);

}  // namespace rekrylov::multigrid
