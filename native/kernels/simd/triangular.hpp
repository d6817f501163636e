// A sweep with a triangular factor of dense blocks. A slice holds up to eight block rows that do not depend
// on each other, one in each lane, so that no branch depends on the length of a row.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/isa.hpp"

namespace rekrylov {

constexpr int32_t kTriangleLanes = 8;
constexpr int32_t kLargestTriangleBlock = 8;

// A step has one block for each lane: for each of its entries, column by column, eight real parts and then
// eight imaginary parts if there are any. Each row has 2^spread neighbouring lanes. Padding is zero.
struct TriangleSlice {
  int32_t step;  // its first
  int32_t steps;
  int32_t index;  // its first word of indices
  int32_t base;   // a column, to which each block adds 16 bits; or −1, and each block has a word
  int32_t turn;   // of its first row, counted over the sweep
  int32_t rows;
  int32_t spread;
};

using TriangleOffset [[gnu::may_alias]] = uint16_t;

// For each row i in turn, w[i] = pivot·x[i] − Σ block(i, j)·w[j]. x may be w.
struct TriangularSweep {
  int32_t blockSize;
  bool isSingle;
  bool hasComplexBlocks;
  bool hasComplexVectors;
  const TriangleSlice* slices;
  const int32_t* indices;
  const int32_t* nodes;  // of each turn
  const void* values;
  const double* pivots;  // of each turn, row by row; null for the identity
  const double* x;
  double* w;
};

struct TriangularKernels {
  void (*sweep)(const TriangularSweep&, size_t begin, size_t end);

  template <Isa>
  static const TriangularKernels& of();
};

}  // namespace rekrylov
