// Adds a child's contribution block into its parent's front: the extend-add operation.
#pragma once

#include "kernels/multifrontal/update.hpp"

namespace rekrylov::factors {

// A child's contribution, and the places of its rows in the parent.
template <class T>
class Extension {
 public:
  // The parent's first `shift` rows are those that its children have delayed, this child's from `offset` on.
  void reset(const Contribution<T>& from, size_t delayed, size_t offset, std::span<const int32_t> relative,
             size_t shift);

  // Adds what falls in the given rows of the target, which are counted from its first.
  void addTo(const Trapezoid<T>& target, Range rows) const;

  // Gives up the memory of the border's columns that fall before the parent's column `end`.
  void discardBefore(size_t end, int triangles, const Heap& heap) const;

 private:
  const T* columnOf(int triangle, size_t column) const;

  const Contribution<T>* from_ = nullptr;
  size_t delayed_ = 0;
  Indices places_;  // ascending
  Indices runEnd_;  // for each row, the end of the rows with consecutive places. Empty if the runs are short.
};

}  // namespace rekrylov::factors
