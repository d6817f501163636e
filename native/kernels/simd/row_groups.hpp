// Sweeps in single precision with a matrix whose rows come in groups with the same columns, as the unknowns
// of one node do. Each entry of x is fetched once for a group, with a row in each lane.
#pragma once

#include "kernels/simd/slices.hpp"

namespace rekrylov {

constexpr size_t kMostGroupRows = 8;

// Its values are stored column by column. Its indices, in 32-bit words, are a first column and 16 bits to add
// to it for each; or −1 and the columns themselves.
struct RowGroup {
  int32_t row;  // its first. It ends where the next group starts, and a last one holds the number of rows.
  int32_t columns;
  int32_t value;  // its first
  int32_t index;
};

// kMostGroupRows numbers can be read past the last value.
struct GroupedMatrix {
  size_t groupCount;
  const RowGroup* groups;
  const int32_t* indices;
  const float* values;
};

struct GroupKernels {
  using Kernel = void (*)(const GroupedMatrix&, const SliceSweep&, size_t begin, size_t end);
  Kernel vector;
  Kernel panel;

  template <Isa>
  static const GroupKernels& of();
};

}  // namespace rekrylov
