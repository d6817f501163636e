#include "kernels/factors/incomplete.hpp"

namespace rekrylov::factors {
namespace {

// In both sweeps the row just finished is the commonest dependency. Taking it last, and from a register,
// keeps the trip through memory out of the chain from row to row.

template <class T, class X>
void sweepDown(const Incomplete& f, int32_t begin, int32_t end, const X* x, X* work) {
  const int32_t* colIdx = f.lower.colIdx;
  const T* values = as<T>(f.lower.values);
  const int32_t* order = f.permutation.rowOrder;
  X latest{};
  int32_t latestRow = -1;
  for (int32_t i = begin, at = f.lower.rowPtr[begin]; i < end; ++i) {
    X sum = order ? x[order[i]] * f.permutation.rowScale[order[i]] : x[i];
    const int32_t stop = f.lower.rowPtr[i + 1];
    for (; at < stop && colIdx[at] != latestRow; ++at) sum -= values[at] * work[colIdx[at]];
    if (at < stop) sum -= values[at] * latest;
    at = stop;
    work[i] = latest = sum;
    latestRow = i;
  }
}

template <class T, class X>
void sweepUp(const Incomplete& f, int32_t begin, int32_t end, X* work, X* y) {
  const int32_t* colIdx = f.upper.colIdx;
  const T* values = as<T>(f.upper.values);
  const int32_t* order = f.permutation.colOrder;
  X latest{};
  int32_t latestRow = -1;
  for (int32_t i = end - 1, at = f.upper.rowPtr[end] - 1; i >= begin; --i) {
    X sum = as<T>(f.inversePivots)[i] * work[i];
    const int32_t stop = f.upper.rowPtr[i] - 1;
    for (; at > stop && colIdx[at] != latestRow; --at) sum -= values[at] * work[colIdx[at]];
    if (at > stop) sum -= values[at] * latest;
    at = stop;
    work[i] = latest = sum;
    latestRow = i;
    if (order) y[order[i]] = sum * f.permutation.colScale[order[i]];
  }
}

// work −= (row i of the triangle)ᵀ·work[i]
template <class T, class X>
void scatterRow(const Triangle& triangle, int32_t i, X* work) {
  const X known = work[i];
  for (int32_t at = triangle.rowPtr[i]; at < triangle.rowPtr[i + 1]; ++at)
    work[triangle.colIdx[at]] -= as<T>(triangle.values)[at] * known;
}

// The rows of U and L are the columns of Uᵀ and Lᵀ. Two of them may add to one entry, so this has one thread.
template <class T, class X>
void sweepTransposed(const Incomplete& f, const X* x, X* work, X* y) {
  const auto& [rowOrder, colOrder, rowScale, colScale] = f.permutation;
  for (int32_t i = 0; i < f.size; ++i) work[i] = colOrder ? x[colOrder[i]] * colScale[colOrder[i]] : x[i];
  for (int32_t i = 0; i < f.size; ++i) {
    scatterRow<T>(f.upper, i, work);
    work[i] = as<T>(f.inversePivots)[i] * work[i];
  }
  for (int32_t i = f.size - 1; i >= 0; --i) {
    scatterRow<T>(f.lower, i, work);
    if (rowOrder) y[rowOrder[i]] = work[i] * rowScale[rowOrder[i]];
  }
}

bool isSound(const Triangle& triangle, int32_t size, bool isLower) {
  const int32_t* rowPtr = triangle.rowPtr;
  if (rowPtr[0] != 0 || !std::is_sorted(rowPtr, rowPtr + size + 1) || rowPtr[size] > triangle.capacity)
    return false;
  for (int32_t i = 0; i < size; ++i) {
    int32_t before = isLower ? -1 : i;
    for (int32_t at = rowPtr[i]; at < rowPtr[i + 1]; before = triangle.colIdx[at++]) {
      if (triangle.colIdx[at] <= before) return false;
    }
    if (before >= (isLower ? i : size)) return false;
  }
  return true;
}

bool isSound(const LevelSchedule& schedule, int32_t size) {
  const auto& [levelPtr, chunks] = schedule;
  return levelPtr.front() == 0 && std::is_sorted(levelPtr.begin(), levelPtr.end()) &&
         2 * static_cast<size_t>(levelPtr.back()) == chunks.size() &&
         std::all_of(chunks.begin(), chunks.end(), [&](int32_t row) { return row >= 0 && row <= size; });
}

}  // namespace

bool isSound(const Incomplete& factors) {
  return isSound(factors.lower, factors.size, true) && isSound(factors.upper, factors.size, false) &&
         isSound(factors.schedule, factors.size) && isSound(factors.permutation, factors.size);
}

void solve(const Incomplete& factors, const Layout& layout, bool transposed, const double* x, double* work,
           double* y) {
  withScalars(factors.isComplex, layout.isComplex, [&]<class T, class X>(T, X) {
    if (transposed) return sweepTransposed<T>(factors, as<X>(x), as<X>(work), as<X>(y));
    forEachChunk(factors.schedule, layout.threads, false, [&](int, int32_t begin, int32_t end) {
      sweepDown<T>(factors, begin, end, as<X>(x), as<X>(work));
    });
    forEachChunk(factors.schedule, layout.threads, true, [&](int, int32_t begin, int32_t end) {
      sweepUp<T>(factors, begin, end, as<X>(work), as<X>(y));
    });
  });
}

}  // namespace rekrylov::factors
