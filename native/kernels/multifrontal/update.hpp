// The update of a front's triangles by eliminated pivots: where a factorisation spends its time.
#pragma once

#include "kernels/multifrontal/front.hpp"
#include "kernels/pool.hpp"

namespace rekrylov::factors {

// Columns of one triangle, from their diagonal down.
template <class T>
struct Trapezoid {
  int triangle;
  size_t first;  // the front's row and column at `values`
  size_t columns;
  T* values;
  size_t step;
};

// F −= L·D·U over `pivots`, in the given rows of the trapezoid, which are counted from its first.
template <class T>
void update(const Front<T>& front, Range pivots, const Trapezoid<T>& target, Range rows);

// The same for fully summed columns and rows, on the front's threads.
template <class T>
void updateSummed(const Front<T>& front, Range pivots, Range columns);

// A thread is given at least this many multiply-adds.
constexpr size_t kUpdateGrain = 100'000;

}  // namespace rekrylov::factors
