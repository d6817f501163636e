// Building CSR arrays. Indices have been checked by the time they get here, except in `firstOutside`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/csr.hpp"

namespace rekrylov {

// CSR arrays that may be written to, with columns in any order.
struct CsrArrays {
  int32_t rows;
  bool isComplex;
  int32_t* rowPtr;
  int32_t* colIdx;
  double* values;
};

// The position of the first index not in [0, limit), or -1.
ptrdiff_t firstOutside(std::span<const int32_t> indices, int32_t limit);

// The number of entries whose row exceeds their column.
size_t countBelowDiagonal(const int32_t* rowIdx, const int32_t* colIdx, size_t count);

// The position in `a` of each entry (rowIdx[k], colIdx[k]), or -1 if it is not stored. Any indices are safe.
void locateEntries(const Csr& a, const int32_t* rowIdx, const int32_t* colIdx, std::span<int32_t> positions,
                   int threads);

// sums[positions[k]] += values[k], for k in rising order. Positions outside `sums` are skipped.
void sumAtPositions(std::span<const int32_t> positions, const double* values, bool isComplex,
                    std::span<double> sums, int threads);

// Writes the stored entries (i, i) to `diagonal`, and leaves the others.
void copyDiagonal(const Csr& a, double* diagonal);

// Sorts each row by column and sums duplicates in their given order, in place. Returns the nonzeros left.
size_t canonicalise(const CsrArrays& a, int threads);

}  // namespace rekrylov
