#include "kernels/multigrid/grouping.hpp"

#include <array>
#include <atomic>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "kernels/monitor.hpp"
#include "kernels/multigrid/scaled_columns.hpp"

namespace rekrylov::multigrid {
namespace {

std::span<const int32_t> columnsOf(const Csr& a, int32_t row) {
  return {a.colIdx + a.rowPtr[row], a.colIdx + a.rowPtr[row + 1]};
}

bool followsAlike(const Csr& a, std::span<const int32_t> order, size_t at) {
  return at > 0 && std::ranges::equal(columnsOf(a, order[at]), columnsOf(a, order[at - 1]));
}

// With their rows and values, and room for wide indices. Empty if there are too many entries.
std::vector<RowGroup> findGroups(const Csr& a, std::span<const int32_t> order, int threads) {
  if (nonzeros(a) + order.size() + 2 * kMostGroupRows > INT32_MAX) return {};
  std::vector<uint8_t> isAlike(order.size());
  const int parts = partsFor(threads, a);
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(order.size(), parts, part);
    for (size_t at = begin; at < end; ++at) isAlike[at] = followsAlike(a, order, at) ? 1 : 0;
  });
  std::vector<RowGroup> groups;
  RowGroup next{};
  while (next.row < a.rows) {
    int32_t rows = 1;
    while (rows < int32_t{kMostGroupRows} && next.row + rows < a.rows && isAlike[next.row + rows] != 0)
      ++rows;
    next.columns = static_cast<int32_t>(columnsOf(a, order[next.row]).size());
    groups.push_back(next);
    next = {next.row + rows, 0, next.value + rows * next.columns, next.index + 1 + next.columns};
  }
  groups.push_back(next);
  return groups;
}

// Returns the words that it has taken.
int32_t writeIndices(std::span<const Column> columns, int32_t* words) {
  const auto count = static_cast<int32_t>(columns.size());
  int32_t first = count > 0 ? columns[0].place : 0;
  int32_t last = first;
  for (const Column& column : columns) {
    first = std::min(first, column.place);
    last = std::max(last, column.place);
  }
  if (last - first > UINT16_MAX) {
    words[0] = -1;
    for (int32_t k = 0; k < count; ++k) words[1 + k] = columns[k].place;
    return 1 + count;
  }
  words[0] = first;
  auto* const offsets = reinterpret_cast<NarrowIndex*>(words + 1);
  for (int32_t k = 0; k < count; ++k) offsets[k] = static_cast<uint16_t>(columns[k].place - first);
  return 1 + (count + 1) / 2;
}

// Those of a group, which is followed by another.
void readColumns(const Csr& a, const Numbering& rows, const ScaledColumns& scaled, const RowGroup* group,
                 std::vector<Column>& own) {
  for (int32_t at = group[1].row; at < std::min(a.rows, 2 * group[1].row - group->row); ++at)
    prefetchValues(a, a.rowPtr[rows.order[at]], a.rowPtr[rows.order[at] + 1]);
  const auto columns = columnsOf(a, rows.order[group->row]);
  own.resize(columns.size());
  std::ranges::transform(columns, own.begin(), [&](int32_t column) { return scaled.all[column]; });
}

// Returns the largest of them, which is infinite if a row does not fit the group.
template <size_t kRows = kMostGroupRows>
double writeValues(const Csr& a, const Numbering& rows, double unit, const RowGroup* group,
                   std::span<const Column> columns, float* values) {
  if constexpr (kRows > 1) {
    if (std::cmp_less(group[1].row - group->row, kRows))
      return writeValues<kRows - 1>(a, rows, unit, group, columns, values);
  }
  std::array<const double*, kRows> from{};
  std::array<double, kRows> factors{};
  std::array<double, kRows> largest{};
  for (size_t i = 0; i < kRows; ++i) {
    const int32_t row = rows.order[group->row + i];
    if (a.rowPtr[row + 1] - a.rowPtr[row] != group->columns) return std::numeric_limits<double>::infinity();
    from[i] = a.values + a.rowPtr[row];
    factors[i] = unit * factorOf(rows, group->row + i);
  }
  float* const to = values + group->value;
  for (size_t k = 0; k < columns.size(); ++k) {
    for (size_t i = 0; i < kRows; ++i) {
      const double value = from[i][k] * factors[i] * columns[k].factor;
      largest[i] = std::max(largest[i], std::abs(value));
      to[kRows * k + i] = static_cast<float>(value);
    }
  }
  // An overflowed factor makes NaN of a zero, which the maxima would not show.
  if (!std::isfinite(std::ranges::max(factors))) return std::numeric_limits<double>::infinity();
  return std::ranges::max(largest);
}

}  // namespace

bool refillGroups(const Csr& a, const Numbering& rows, const Numbering& columns, const GroupedMatrix& earlier,
                  float* values, int threads) {
  const ScaledColumns scaled(columns);
  const int parts = partsFor(threads, a);
  std::atomic<bool> fits = true;
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = evenShare(earlier.groupCount, parts, part);
    std::vector<Column> own;
    for (size_t at = begin; at < end; ++at) {
      reportRow(at);
      readColumns(a, rows, scaled, earlier.groups + at, own);
      if (!(writeValues(a, rows, scaled.unit, earlier.groups + at, own, values) < kLargestScaled))
        fits = false;
    }
  });
  return fits;
}

bool hasRowGroups(const Csr& a, std::span<const int32_t> order) {
  constexpr size_t kStretches = 16;
  constexpr size_t kRows = 24;
  size_t all = 0;
  size_t alike = 0;
  for (size_t stretch = 0; stretch < kStretches; ++stretch) {
    const size_t first = order.size() * stretch / kStretches;
    for (size_t at = first; at < std::min(first + kRows, order.size()); ++at) {
      const size_t length = columnsOf(a, order[at]).size();
      all += length;
      alike += followsAlike(a, order, at) ? length : 0;
    }
  }
  return 5 * alike > 2 * all;
}

int64_t groupRows(const Csr& a, const Numbering& rows, const Numbering& columns, int threads,
                  const std::function<GroupArrays(size_t, size_t, size_t)>& allocate) {
  const std::vector<RowGroup> groups = findGroups(a, rows.order, threads);
  if (groups.empty()) return -1;
  const ScaledColumns scaled(columns);
  const GroupArrays out = allocate(groups.size(), groups.back().index, groups.back().value + kMostGroupRows);
  std::ranges::copy(groups, out.groups);
  const size_t count = groups.size() - 1;
  const int parts = partsFor(threads, a);
  std::atomic<bool> isInRange = true;
  std::atomic<int64_t> words = groups.back().value;
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = evenShare(count, parts, part);
    std::vector<Column> own;
    int32_t index = groups[begin].index;
    double largest = 0;
    for (size_t at = begin; at < end; ++at) {
      reportRow(at);
      const RowGroup& group = groups[at];
      readColumns(a, rows, scaled, &group, own);
      out.groups[at].index = index;
      index += writeIndices(own, out.indices + index);
      largest = std::max(largest, writeValues(a, rows, scaled.unit, &group, own, out.values));
    }
    if (!(largest < kLargestScaled)) isInRange = false;
    words += index - groups[begin].index;
  });
  return isInRange ? words.load() : -1;
}

}  // namespace rekrylov::multigrid
