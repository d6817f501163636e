// Grouping by row the entries of a file, which arrive in batches and may hold only one triangle.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/assembly.hpp"

namespace rekrylov {

struct Batch {
  const int32_t* rowIdx;
  const int32_t* colIdx;
  const double* values;
  size_t count;
};

// The factors on the two parts of a value that give its mirror image. With `onReal` zero, there is none.
struct Mirror {
  double onReal = 0;
  double onImaginary = 0;
};

// Fills `out` with the entries of the rows from `firstRow` on, in the order given.
// Returns their number; unless that is `room`, nothing is stored. Any indices are safe.
size_t groupBatches(std::span<const Batch> batches, int32_t firstRow, Mirror mirror, const CsrArrays& out,
                    size_t room, int threads);

}  // namespace rekrylov
