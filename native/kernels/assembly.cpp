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

// For the sums in `own` alone, which get their terms in order however the sums are divided.
template <size_t kWidth>
void sumInRange(std::span<const int32_t> positions, const double* values, Range own, double* sums) {
  constexpr size_t kStretch = 64;
  const auto isOwn = [first = static_cast<uint32_t>(own.begin),
                      count = static_cast<uint32_t>(own.end - own.begin)](int32_t to) {
    return static_cast<uint32_t>(to) - first < count;
  };
  std::array<uint8_t, kStretch> picked{};
  for (size_t start = 0; start < positions.size(); start += kStretch) {
    const auto stretch = positions.subspan(start, std::min(kStretch, positions.size() - start));
    const auto add = [&](size_t k) {
      for (size_t part = 0; part < kWidth; ++part)
        sums[kWidth * stretch[k] + part] += values[kWidth * (start + k) + part];
    };
    uint32_t count = 0;
    for (const int32_t to : stretch) count += isOwn(to) ? 1 : 0;
    if (count == stretch.size()) {
      for (size_t k = 0; k < count; ++k) add(k);
    } else if (count > 0) {
      // No branch, as on an unstructured mesh it could not be predicted.
      for (size_t k = 0, next = 0; k < stretch.size(); next += isOwn(stretch[k++]) ? 1 : 0)
        picked[next] = static_cast<uint8_t>(k);
      for (size_t i = 0; i < count; ++i) add(picked[i]);
    }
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
                    std::span<double> sums, int threads) {
  // Each part reads all the positions, so many would gain nothing.
  constexpr int kMostParts = 4;
  const int parts = partsFor(std::min(threads, kMostParts), positions.size(), 50000);
  const size_t count = std::min<size_t>(sums.size() / (isComplex ? 2 : 1), INT32_MAX);
  parallel(parts, [&](int part) {
    (isComplex ? sumInRange<2> : sumInRange<1>)(positions, values, evenShare(count, parts, part),
                                                sums.data());
  });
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
