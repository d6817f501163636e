#include <array>
#include <atomic>
#include <utility>

#include "kernels/multigrid/galerkin.hpp"
#include "kernels/simd/row_blocks.hpp"

namespace rekrylov::multigrid {
namespace {

// Multiplications of a whole group allowed per entry of the limit.
constexpr size_t kGroupedWorkPerEntry = 200;

// One column of the rows of R that are multiplied at once: the modes of one aggregate. Real parts come first.
template <size_t kParts>
struct alignas(64) Lanes {
  static constexpr size_t kDoubles = kParts * kProductLanes;
  std::array<double, kDoubles> values{};
};

// For each row, how many rows from it on have its pattern, up to `most`.
std::vector<uint8_t> alikeRows(const Csr& a, uint8_t most, int threads) {
  std::vector<uint8_t> counts(a.rows);
  forRows(a, threads, [&](int32_t row, int32_t begin, int32_t end) {
    const int32_t* const columns = a.colIdx;
    const bool isLikeNext = row + 1 < a.rows && std::equal(columns + begin, columns + end, columns + end,
                                                           columns + a.rowPtr[row + 2]);
    counts[row] = isLikeNext ? 2 : 1;
  });
  for (size_t row = a.rows; row-- > 0;) {
    if (counts[row] > 1) counts[row] = static_cast<uint8_t>(std::min<int>(most, counts[row + 1] + 1));
  }
  return counts;
}

// The rows that go into a sum lie in too many places for the processor to foresee.
constexpr size_t kRowsAhead = 6;

[[gnu::always_inline]] inline void prefetchRow(const Csr& a, int32_t row, bool withColumns) {
  prefetchValues(a, a.rowPtr[row], a.rowPtr[row + 1]);
  for (size_t at = a.rowPtr[row]; withColumns && std::cmp_less(at, a.rowPtr[row + 1]); at += 16)
    __builtin_prefetch(a.colIdx + at);
}

// Calls visit(position in `rows`, block) for the blocks that these rows of a matrix fall into, after their
// columns have joined `sum`. Returns their entries.
template <class Sum, class Visit>
size_t forBlocks(const Csr& a, const std::vector<uint8_t>& alike, std::span<const int32_t> rows, Sum& sum,
                 const Visit& visit) {
  const size_t step = a.isComplex ? 2 : 1;
  size_t entries = 0;
  for (size_t at = 0; at < rows.size();) {
    const int32_t row = rows[at];
    size_t size = 1;
    while (size < alike[row] && at + size < rows.size() && rows[at + size] == rows[at + size - 1] + 1) ++size;
    const size_t begin = a.rowPtr[row];
    const size_t end = a.rowPtr[row + 1];
    for (size_t ahead = at + kRowsAhead; ahead < std::min(at + kRowsAhead + size, rows.size()); ++ahead)
      prefetchRow(a, rows[ahead], ahead == at + kRowsAhead);
    sum.include({a.colIdx + begin, a.colIdx + end});
    visit(at, RowBlock{size, end - begin, a.colIdx + begin, a.values + step * begin, step});
    entries += size * (end - begin);
    at += size;
  }
  return entries;
}

template <size_t kParts>
void appendGroup(RowSum<Lanes<kParts>>& sum, size_t size, RowBatch& batch) {
  const size_t length = sum.columns().size();
  size_t at = batch.columns.size();
  batch.lengths.insert(batch.lengths.end(), size, static_cast<int32_t>(length));
  batch.columns.resize(at + size * length);
  batch.values.resize(batch.columns.size() * kParts);
  sum.sort();
  sum.drain([&](int32_t column, const Lanes<kParts>& entries) {
    for (size_t lane = 0; lane < size; ++lane) {
      batch.columns[at + lane * length] = column;
      for (size_t part = 0; part < kParts; ++part)
        batch.values[kParts * (at + lane * length) + part] = entries.values[kProductLanes * part + lane];
    }
    ++at;
  });
}

template <size_t kParts>
std::optional<Rows> tripleProduct(const Csr& r, const Csr& a, const Csr& p, size_t limit, int threads) {
  const int parts = partsFor(threads, nonzeros(a), 2000);
  Rows out{p.cols, std::vector<RowBatch>(parts)};
  std::atomic<size_t> totalWork = 0;
  std::atomic<size_t> totalEntries = 0;
  const auto withinLimit = [&] { return totalEntries <= limit && totalWork <= kGroupedWorkPerEntry * limit; };
  const auto add = kernelsOf<RowBlockKernels>().add;
  const std::vector<uint8_t> alikeInR = alikeRows(r, kProductLanes, threads);
  const std::vector<uint8_t> alikeInA = alikeRows(a, kMostBlockRows, threads);
  const std::vector<uint8_t> alikeInP = alikeRows(p, kMostBlockRows, threads);
  forEachPart(parts, [&](int part) {
    // A group belongs to the part in which its run of equal rows starts, so the work does not depend on
    // parts.
    const auto startOfRun = [&](size_t row) {
      while (row > 0 && alikeInR[row - 1] > 1) ++row;
      return row;
    };
    const Range share = rowShare(r, parts, part);
    const size_t end = startOfRun(share.end);
    constexpr size_t kStep = Lanes<kParts>::kDoubles;
    RowSum<Lanes<kParts>> ra(a.cols);
    RowSum<Lanes<kParts>> rap(p.cols);
    auto* const ofRa = reinterpret_cast<double*>(ra.sums());
    auto* const ofRap = reinterpret_cast<double*>(rap.sums());
    RowBatch batch;
    for (size_t row = startOfRun(share.begin); row < end && withinLimit();) {
      const size_t size = alikeInR[row];
      const size_t begin = r.rowPtr[row];
      const size_t length = r.rowPtr[row + 1] - begin;
      size_t work = forBlocks(a, alikeInA, {r.colIdx + begin, length}, ra, [&](size_t at, RowBlock block) {
        Lanes<kMostBlockRows> factors;
        for (size_t i = 0; i < block.rows; ++i) {
          for (size_t lane = 0; lane < size; ++lane)
            factors.values[kProductLanes * i + lane] = r.values[begin + lane * length + at + i];
        }
        for (size_t first = 0; first < kStep; first += kProductLanes, ++block.values)
          add(block, factors.values.data(), kProductLanes, ofRa + first, kStep);
      });
      work += forBlocks(p, alikeInP, ra.columns(), rap, [&](size_t at, const RowBlock& block) {
        for (size_t first = 0; first < kStep; first += kProductLanes)
          add(block, ofRa + kStep * ra.columns()[at] + first, kStep, ofRap + first, kStep);
      });
      ra.drain([](int32_t, const Lanes<kParts>&) {});
      totalWork += work;
      totalEntries += size * rap.columns().size();
      appendGroup(rap, size, batch);
      row += size;
      reportProgress();
    }
    out.batches[part] = std::move(batch);
  });
  if (!withinLimit()) return std::nullopt;
  return out;
}

}  // namespace

std::optional<Rows> groupedGalerkinProduct(const Csr& r, const Csr& a, const Csr& p, size_t limit,
                                           int threads) {
  return (a.isComplex ? tripleProduct<2> : tripleProduct<1>)(r, a, p, limit, threads);
}

}  // namespace rekrylov::multigrid
