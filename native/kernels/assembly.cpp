#include "kernels/assembly.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <functional>
#include <vector>

namespace rekrylov {
namespace {

// Sorts the rows in `rows`, and tells whether any has a column twice.
bool sortRows(const CsrArrays& a, Range rows) {
  const size_t width = a.isComplex ? 2 : 1;
  std::vector<uint64_t> keys;  // column, then position: equal columns keep their order
  std::vector<double> unsorted;
  bool duplicates = false;
  for (size_t row = rows.begin; row < rows.end; ++row) {
    int32_t* const columns = a.colIdx + a.rowPtr[row];
    const size_t count = a.rowPtr[row + 1] - a.rowPtr[row];
    if (std::adjacent_find(columns, columns + count, std::greater_equal()) == columns + count) continue;
    double* const values = a.values + a.rowPtr[row] * width;
    unsorted.assign(values, values + count * width);
    keys.resize(count);
    for (size_t i = 0; i < count; ++i) keys[i] = static_cast<uint64_t>(columns[i]) << 32 | i;
    std::sort(keys.begin(), keys.end());
    for (size_t i = 0; i < count; ++i) {
      columns[i] = static_cast<int32_t>(keys[i] >> 32);
      std::copy_n(&unsorted[(keys[i] & 0xffffffff) * width], width, values + i * width);
      duplicates |= i > 0 && columns[i] == columns[i - 1];
    }
  }
  return duplicates;
}

void sumDuplicates(const CsrArrays& a) {
  const size_t width = a.isComplex ? 2 : 1;
  size_t kept = 0;
  size_t at = 0;
  for (int32_t row = 0; row < a.rows; ++row) {
    const size_t first = kept;
    for (; at < static_cast<size_t>(a.rowPtr[row + 1]); ++at) {
      const bool repeats = kept > first && a.colIdx[kept - 1] == a.colIdx[at];
      if (!repeats) a.colIdx[kept++] = a.colIdx[at];
      for (size_t part = 0; part < width; ++part) {
        double& total = a.values[(kept - 1) * width + part];
        total = repeats ? total + a.values[at * width + part] : a.values[at * width + part];
      }
    }
    a.rowPtr[row + 1] = static_cast<int32_t>(kept);
  }
}

template <size_t kWidth>
void sumAtPositions(std::span<const int32_t> positions, const double* values, std::span<double> sums) {
  const size_t limit = sums.size() / kWidth;
  for (size_t k = 0; k < positions.size(); ++k) {
    const auto to = static_cast<size_t>(positions[k]);
    if (to >= limit) continue;
    for (size_t part = 0; part < kWidth; ++part) sums[to * kWidth + part] += values[k * kWidth + part];
  }
}

}  // namespace

ptrdiff_t firstOutside(std::span<const int32_t> indices, int32_t limit) {
  const auto found =
      std::find_if(indices.begin(), indices.end(), [&](int32_t i) { return i < 0 || i >= limit; });
  return found == indices.end() ? -1 : found - indices.begin();
}

size_t countBelowDiagonal(const int32_t* rowIdx, const int32_t* colIdx, size_t count) {
  size_t below = 0;
  for (size_t k = 0; k < count; ++k) below += rowIdx[k] > colIdx[k] ? 1 : 0;
  return below;
}

void locateEntries(const Csr& a, const int32_t* rowIdx, const int32_t* colIdx, std::span<int32_t> positions,
                   int threads) {
  const int parts = partsFor(threads, positions.size(), 20000);
  parallel(parts, [&](int part) {
    const Range share = evenShare(positions.size(), parts, part);
    for (size_t k = share.begin; k < share.end; ++k) {
      const int32_t row = rowIdx[k];
      positions[k] = row < 0 || row >= a.rows ? -1 : static_cast<int32_t>(positionOf(a, row, colIdx[k]));
    }
  });
}

void sumAtPositions(std::span<const int32_t> positions, const double* values, bool isComplex,
                    std::span<double> sums) {
  return isComplex ? sumAtPositions<2>(positions, values, sums) : sumAtPositions<1>(positions, values, sums);
}

void copyDiagonal(const Csr& a, double* diagonal) {
  const size_t width = a.isComplex ? 2 : 1;
  for (int32_t i = 0; i < std::min(a.rows, a.cols); ++i) {
    const ptrdiff_t at = positionOf(a, i, i);
    if (at >= 0) std::copy_n(a.values + at * width, width, diagonal + i * width);
  }
}

size_t canonicalise(const CsrArrays& a, int threads) {
  const int parts = partsFor(threads, a.rowPtr[a.rows], 20000);
  std::atomic<bool> duplicates = false;
  parallel(parts, [&](int part) {
    if (sortRows(a, evenShare(a.rows, parts, part))) duplicates = true;
  });
  if (duplicates) sumDuplicates(a);
  return a.rowPtr[a.rows];
}

}  // namespace rekrylov
