// Incomplete factors (I + L)·D·(I + U) of dense blocks, stored in the slices of simd/triangular.hpp. Only the
// blocks of L and U may be in single precision, so M⁻¹ is a linear map in double precision with either.
#pragma once

#include "kernels/block_factors/pattern.hpp"
#include "kernels/simd/triangular.hpp"

namespace rekrylov::block_factors {

// Where the slices hold a row.
struct Slot {
  int32_t first;  // 8·step + lane of its first block
  int32_t spread;
  int32_t turn;
};

struct SlicedTriangle {
  const TriangleSlice* slices;
  const int32_t* indices;
  const int32_t* nodes;
  const Slot* slots;
  std::span<const int32_t> chunks;  // those of the pattern's schedule, as ranges of slices
  void* values;
};

struct Factors {
  Pattern pattern;
  bool isComplex;
  bool isSingle;
  SlicedTriangle lower;
  SlicedTriangle upper;
  double* inversePivots;  // by the turns of U
};

// 8·step + lane of a row's k-th block.
inline size_t positionIn(Slot slot, int32_t k) {
  return slot.first + static_cast<size_t>(k >> slot.spread) * kTriangleLanes + (k & ((1 << slot.spread) - 1));
}

// Calls visit(number, i) for each stored number of a block, with its index i in the block taken row by row.
template <class Real, class Visit>
[[gnu::always_inline]] inline void forNumbersOf(Real* values, size_t position, size_t size, size_t parts,
                                                const Visit& visit) {
  const size_t lane = position % kTriangleLanes;
  Real* number = values + (position - lane) * size * size * parts + lane;
  for (size_t col = 0; col < size; ++col) {
    for (size_t row = 0; row < size; ++row) {
      for (size_t part = 0; part < parts; ++part, number += kTriangleLanes)
        visit(*number, (row * size + col) * parts + part);
    }
  }
}

// Allocates slices, indices, nodes, slots and chunks. Returns the number of steps.
size_t sliceTriangle(const Pattern& pattern, bool isUpper, int threads, const Allocate& allocate);

// The numbers in the order of the pattern, each block row by row.
struct PlainValues {
  double* lower;
  double* upper;
  double* inversePivots;
};

void packValues(const Factors& factors, const PlainValues& plain, int threads);
void unpackValues(const Factors& factors, const PlainValues& plain, int threads);

// Writes the triangles and numbers of Mᵀ.
void transposeFactors(const Pattern& pattern, bool isComplex, const PlainValues& plain,
                      const Pattern& transposed, const PlainValues& out);

// If A has one of these, only half of the updates are made. The pattern must then be mirrored.
enum class Symmetry { kNone, kSymmetric, kHermitian };

struct Elimination {
  Symmetry symmetry;
  double shift;       // factors A + shift·diag(A)
  bool needPositive;  // stops at a pivot that is not
  int threads;
};

struct Outcome {
  int32_t badRow = -1;     // of A, where the factorisation stopped
  bool positive = true;    // whether A is Hermitian and all pivots are positive definite
  bool fitsSingle = true;  // whether L and U are within the range of single precision
  double updates = 0;      // products of two blocks
};

// A pivot that is zero is replaced by the largest entry of its row of A.
Outcome eliminate(const Csr& a, const Elimination& how, const Factors& factors);

// y = M⁻¹x. `work` is a vector of its own unless the pattern is in place.
void solve(const Factors& factors, const Layout& layout, const double* x, double* work, double* y);

}  // namespace rekrylov::block_factors
