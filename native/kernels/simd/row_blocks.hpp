// The inner loop of a sparse product that makes eight rows at once, with one in each lane.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/isa.hpp"

namespace rekrylov {

constexpr size_t kProductLanes = 8;
constexpr size_t kMostBlockRows = 3;

// Rows that follow each other in a matrix, and have the same columns.
struct RowBlock {
  size_t rows;
  size_t count;  // of columns
  const int32_t* columns;
  const double* values;
  size_t step;    // from one value to the next
  size_t length;  // of a whole row, in values
};

struct RowBlockKernels {
  // Adds to the lanes of each column its entries of the block, each times the lanes of its row in `factors`.
  // The lanes of one row or column are `step` doubles from those of the next.
  void (*add)(const RowBlock& block, const double* factors, size_t factorStep, double* sums, size_t sumStep);

  template <Isa>
  static const RowBlockKernels& of();
};

}  // namespace rekrylov
