#include "kernels/factors/scaled_permutation.hpp"

#include <atomic>

#include "kernels/factors/diagonal.hpp"
#include "kernels/monitor.hpp"

namespace rekrylov::factors {

bool isPermutation(std::span<const int32_t> order) {
  std::vector<bool> seen(order.size());
  for (const int32_t index : order) {
    if (index < 0 || static_cast<size_t>(index) >= order.size() || seen[index]) return false;
    seen[index] = true;
  }
  return true;
}

bool isSound(const ScaledPermutation& permutation, size_t size) {
  return !permutation.rowOrder ||
         (isPermutation({permutation.rowOrder, size}) && isPermutation({permutation.colOrder, size}));
}

Indices inverseOf(std::span<const int32_t> order) {
  Indices position(order.size());
  for (size_t i = 0; i < order.size(); ++i) position[order[i]] = static_cast<int32_t>(i);
  return position;
}

void reorder(int32_t* order, std::span<const int32_t> by) {
  const Indices before(order, order + by.size());
  for (size_t i = 0; i < by.size(); ++i) order[i] = before[by[i]];
}

namespace {

// Calls test(row) until one fails, and returns whether none has.
template <class Test>
bool allRows(const Csr& a, int threads, const Test& test) {
  const int parts = partsFor(threads, a);
  std::atomic<bool> holds = true;
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    for (size_t row = begin; row < end && holds.load(std::memory_order_relaxed); ++row) {
      reportRow(row);
      if (!test(static_cast<int32_t>(row))) holds = false;
    }
  });
  return holds;
}

// Sets the scales to 1/√|aᵢᵢ|, or to 0 where the diagonal is, and returns whether it is nowhere.
bool takeDiagonalScales(const Csr& a, const ScaledPermutation& out, int threads) {
  allRows(a, threads, [&](int32_t row) {
    const int32_t at = diagonalAt(a, row);
    const bool isZero = at < 0 || magnitudeAt(a, at) == 0;
    out.rowScale[row] = out.colScale[row] = isZero ? 0 : 1 / std::sqrt(magnitudeAt(a, at));
    out.rowOrder[row] = out.colOrder[row] = row;
    return true;
  });
  return std::find(out.rowScale, out.rowScale + a.rows, 0) == out.rowScale + a.rows;
}

double largestInRow(const Csr& a, int32_t row, const double* colScale) {
  double largest = 0;
  for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
    largest = std::max(largest, magnitudeAt(a, at) * colScale[a.colIdx[at]]);
  }
  return largest;
}

bool isWithin(const Csr& a, double limit, const ScaledPermutation& scales, int threads) {
  return allRows(a, threads, [&](int32_t row) {
    prefetchAhead(a, row);
    return !(largestInRow(a, row, scales.colScale) * scales.rowScale[row] > limit);
  });
}

}  // namespace

bool scaleByDiagonal(const Csr& a, double limit, const ScaledPermutation& out, int threads) {
  return takeDiagonalScales(a, out, threads) && isWithin(a, limit, out, threads);
}

bool scaleSaddlePoint(const Csr& a, double limit, const ScaledPermutation& out, int threads) {
  if (takeDiagonalScales(a, out, threads)) return false;
  for (int32_t row = 0; row < a.rows; ++row) {
    if (out.rowScale[row] == 0) out.rowScale[row] = 1 / largestInRow(a, row, out.colScale);
    if (!std::isnormal(out.rowScale[row])) return false;
  }
  std::copy_n(out.rowScale, a.rows, out.colScale);
  return isWithin(a, limit, out, threads);
}

void pairWeakDiagonals(const Csr& a, const ScaledPermutation& matched, double weak, int32_t* partners) {
  const auto entry = [&](int32_t row, int32_t col) {
    const auto at = static_cast<int32_t>(positionOf(a, row, col));
    return at < 0 ? 0 : magnitudeAt(a, at) * matched.rowScale[row] * matched.colScale[col];
  };
  std::fill_n(partners, a.rows, -1);
  Indices cycle;
  for (int32_t first = 0; first < a.rows; ++first) {
    reportRow(first);
    cycle.clear();
    for (int32_t i = first; partners[i] < 0; i = matched.rowOrder[i]) cycle.push_back(partners[i] = i);
    if (cycle.size() > 2 && cycle.size() % 2 == 1) {
      // The one that is left over should be a pivot by itself.
      const auto strongest = std::ranges::max_element(cycle, {}, [&](int32_t i) { return entry(i, i); });
      std::rotate(cycle.begin(), strongest + 1, cycle.end());
    }
    for (size_t at = 1; at < cycle.size(); ++at) {
      const int32_t i = cycle[at - 1];
      const int32_t j = cycle[at];
      if (std::min(entry(i, i), entry(j, j)) >= weak || entry(i, j) == 0 || entry(j, i) == 0) continue;
      std::swap(partners[i], partners[j]);
      ++at;
    }
  }
}

void keepRowsInPlace(size_t size, bool alike, const ScaledPermutation& permutation) {
  const auto [rowOrder, colOrder, rowScale, colScale] = permutation;
  std::copy_n(colOrder, size, rowOrder);
  for (size_t i = 0; alike && i < size; ++i) {
    rowScale[i] = colScale[i] = std::sqrt(rowScale[i]) * std::sqrt(colScale[i]);
  }
}

}  // namespace rekrylov::factors
