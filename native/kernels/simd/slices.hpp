// Sweeps with a matrix in single precision and sliced ELLPACK form (Kreutzer et al., SISC 36, 2014): eight
// rows at a time, one in each lane, so that no branch depends on the length of a row.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/isa.hpp"

namespace rekrylov {

constexpr size_t kSliceRows = 8;

// The vectors of a panel, whose entries are interleaved.
constexpr size_t kPanelVectors = 8;

// A slice is padded to its longest row, and stored as steps of eight values. Its indices, in 32-bit words,
// are:
enum class SliceKind : int32_t {
  kDiagonals,  // for each step the column of the first row, which the other rows' follow
  kNarrow,     // a first column, and for each entry 16 bits to add to it
  kWide,       // the column of each entry
};

using NarrowIndex [[gnu::may_alias]] = uint16_t;

struct Slice {
  int32_t step;  // its first
  int32_t steps;
  int32_t index;  // its first word
  SliceKind kind;
};

struct SlicedMatrix {
  size_t sliceCount;
  const Slice* slices;
  const int32_t* indices;
  const float* values;
};

// y = base + factor·weights∘(b − A·x). A null base, b or x stands for zeros, and null weights for ones.
// Vectors are padded to whole slices.
struct SliceSweep {
  const float* base;
  float factor;
  const float* weights;
  const float* b;
  const float* x;
  float* y;
};

struct SliceKernels {
  using Kernel = void (*)(const SlicedMatrix&, const SliceSweep&, size_t begin, size_t end);
  Kernel vector;
  Kernel panel;

  template <Isa>
  static const SliceKernels& of();
};

}  // namespace rekrylov
