// A frontal matrix F while it is factored, and what it leaves to its parent.
//
// Only triangles are stored, by columns. The first is the lower triangle of F. In the general form a second
// holds the upper triangle, transposed, so that both are assembled and updated by the same code. What lies
// above a stored triangle may be written, and is never used.
#pragma once

#include <array>

#include "kernels/flush_to_zero.hpp"
#include "kernels/monitor.hpp"
#include "kernels/multifrontal/heap.hpp"
#include "kernels/multifrontal/layout.hpp"
#include "kernels/simd/fronts.hpp"

namespace rekrylov::factors {

template <class T>
struct Front {
  Form form;
  size_t size;
  size_t summed;  // the first rows and columns, which may be eliminated
  size_t step;    // from one column of a panel to the next
  // The first `summed` columns of each triangle. Once a pivot is eliminated, its column of the first panel
  // holds L, and that of the second (D·U)ᵀ. The symmetric forms use the second for that alone.
  std::array<T*, 2> panels;
  T* inverse;  // the diagonal of D⁻¹, and from `summed` on its subdiagonal
  // The unknowns of the fully summed rows, and of the columns, as the tree numbers them.
  std::array<int32_t*, 2> unknowns;
  int threads;
  size_t pivots = 0;  // eliminated so far
  bool isPermuted = false;

  T* at(int triangle, size_t row, size_t column) const { return panels[triangle] + column * step + row; }
};

// The Schur complement of a front: its delayed rows and columns, and then its border.
template <class T>
struct Contribution {
  Heap::Array<T> delayed;  // for each triangle, the whole of the delayed columns
  Heap::Array<T> border;   // for each triangle, contributionEntries scalars
};

template <class T>
const FrontKernels::ForScalar& frontKernels() {
  static const auto& kKernels = kernelsOf<FrontKernels>().scalars[kIsComplex<T>][kIsSingle<T>];
  return kKernels;
}

// forEachTask, with the same arithmetic on every thread. The caller has a FlushToZero.
template <class Task>
void forEachPiece(int threads, size_t count, const Task& task) {
  if (threads <= 1 || count <= 1) {
    for (size_t index = 0; index < count; ++index) task(index);
    return;
  }
  forEachTask(threads, count, [&](size_t index, int) {
    [[maybe_unused]] const FlushToZero flush;
    task(index);
  });
}

}  // namespace rekrylov::factors
