// How the factors P·B·Q = L·D·U and the contribution blocks are stored.
//
// L and U have unit diagonals. D has blocks of order 1, and in the symmetric forms also of order 2.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/factors/complete.hpp"

namespace rekrylov::factors {

enum class Form : int32_t {
  kGeneral,    // U is stored, transposed
  kSymmetric,  // U = Lᵀ
  kHermitian,  // U = Lᴴ, and with a positive D this is the Cholesky factorisation
};

inline int trianglesOf(Form form) { return form == Form::kGeneral ? 2 : 1; }

// A front's columns of L are stored in strips of this many. A strip holds its triangle below the diagonal, by
// columns, and then the rectangle below that, by columns.
constexpr size_t kStripWidth = 16;

// Entries in the first `columns` columns of L, in a front of order `size`.
inline size_t trapezoidEntries(size_t columns, size_t size) {
  return columns * size - columns * (columns + 1) / 2;
}

// A front's values are the diagonal of D⁻¹, its subdiagonal in the symmetric forms, and L. Where Uᵀ is
// stored, it has the same place in a second half of the values, so that a substitution reads one unbroken
// stream.
inline size_t diagonalEntries(Form form, size_t pivots) {
  return form == Form::kGeneral ? pivots : 2 * pivots;
}
inline size_t frontEntries(Form form, size_t pivots, size_t size) {
  return diagonalEntries(form, pivots) + trapezoidEntries(pivots, size);
}

// A triangle of a contribution block is stored in rectangles of this many columns, each from its diagonal
// down.
constexpr size_t kBlockWidth = 192;

// Where the rectangle starts whose first column is `column`.
inline size_t blockOffset(size_t column, size_t size) {
  return column * size - column * (column - kBlockWidth) / 2;
}

inline size_t contributionEntries(size_t size) {
  const size_t rest = size % kBlockWidth;
  return blockOffset(size - rest, size) + rest * rest;
}

// Threads share a front of a solve from this many entries on.
constexpr size_t kSharedSolveEntries = 30000;

struct StoredFront {
  int64_t values;   // an offset in scalars, into `spill` if isSpilled
  int64_t apart;    // from L to Uᵀ
  int64_t indices;  // an offset: the rows of the border, and then its columns if U is stored
  int32_t first;    // the number of its first pivot
  int32_t pivots;
  int32_t size;
  int32_t isSpilled;
};

// Rows and columns are numbered as the pivots are.
struct CompleteFactors {
  int32_t size;
  Form form;
  bool isComplex;
  bool isSingle;
  int32_t largestFront;
  // The fronts from bounds[p] to bounds[p + 1] touch no pivot of another p. All may touch those after the
  // last bound, the top.
  std::span<int32_t> bounds;
  std::span<StoredFront> fronts;
  int32_t* indices;
  void* values;
  void* spill;  // fronts that delayed pivots made too large for `values`
  // Unlike those of a ScaledPermutation, these scales are in the order of the pivots.
  int32_t* rowOrder;
  int32_t* colOrder;
  double* rowScale;
  double* colScale;
};

template <class T>
const T* valuesOf(const CompleteFactors& factors, const StoredFront& front) {
  return static_cast<const T*>(front.isSpilled != 0 ? factors.spill : factors.values) + front.values;
}

// Calls task(T{}), with T the scalar type of the factors.
template <class Task>
auto withStoredScalar(bool isComplex, bool isSingle, const Task& task) {
  if (!isSingle) return withScalar(isComplex, task);
  return isComplex ? task(ComplexOf<float>{}) : task(0.0F);
}

// For explicit instantiations.
#define REKRYLOV_FOR_STORED_SCALARS(MACRO) MACRO(float) MACRO(double) MACRO(ComplexOf<float>) MACRO(Complex)

}  // namespace rekrylov::factors
