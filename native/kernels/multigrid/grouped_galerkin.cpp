#include "kernels/multigrid/grouped_galerkin.hpp"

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

// Calls visit(position in `rows`, block) for the blocks that these rows of a matrix fall into. Returns their
// entries.
template <class Visit>
size_t forBlocks(const Csr& a, const std::vector<uint8_t>& alike, std::span<const int32_t> rows,
                 const Visit& visit) {
  const size_t step = a.isComplex ? 2 : 1;
  size_t entries = 0;
  for (size_t at = 0; at < rows.size();) {
    const int32_t row = rows[at];
    size_t size = 1;
    while (size < alike[row] && at + size < rows.size() && rows[at + size] == rows[at + size - 1] + 1) ++size;
    const size_t begin = a.rowPtr[row];
    const size_t length = a.rowPtr[row + 1] - begin;
    for (size_t ahead = at + kRowsAhead; ahead < std::min(at + kRowsAhead + size, rows.size()); ++ahead)
      prefetchRow(a, rows[ahead], ahead == at + kRowsAhead);
    visit(at, RowBlock{size, length, a.colIdx + begin, a.values + step * begin, step, length});
    entries += size * length;
    at += size;
  }
  return entries;
}

// The factors of a product, and which of their rows are alike.
struct GroupedFactors {
  GroupedFactors(const Csr& r, const Csr& a, const Csr& p, int threads)
      : r(r),
        a(a),
        p(p),
        alikeInR(alikeRows(r, kProductLanes, threads)),
        alikeInA(alikeRows(a, kMostBlockRows, threads)),
        alikeInP(alikeRows(p, kMostBlockRows, threads)) {}

  // A group belongs to the part in which its run of equal rows starts, so the work does not depend on parts.
  Range share(int parts, int part) const {
    const auto startOfRun = [&](size_t row) {
      while (row > 0 && alikeInR[row - 1] > 1) ++row;
      return row;
    };
    const Range rows = rowShare(r, parts, part);
    return {startOfRun(rows.begin), startOfRun(rows.end)};
  }

  const Csr& r;
  const Csr& a;
  const Csr& p;
  std::vector<uint8_t> alikeInR;
  std::vector<uint8_t> alikeInA;
  std::vector<uint8_t> alikeInP;
};

// For each row, how many of its entries are left of its run of alike rows, and how many are not right of it.
using Halves = std::vector<std::array<int32_t, 2>>;

Halves halvesOf(const Csr& a, const std::vector<uint8_t>& alike) {
  Halves halves(a.rows);
  for (int32_t first = 0, end = 0; first < a.rows; first = end) {
    while (alike[end++] > 1) continue;
    const int32_t* const columns = a.colIdx + a.rowPtr[first];
    const auto below = [&](int32_t row) {
      return static_cast<int32_t>(std::lower_bound(columns, a.colIdx + a.rowPtr[first + 1], row) - columns);
    };
    std::fill(halves.begin() + first, halves.begin() + end, std::array{below(first), below(end)});
  }
  return halves;
}

// The rows of R·A·P for one group at a time.
template <size_t kParts>
class GroupProduct {
 public:
  // With `halves`, the product is R·H·P.
  explicit GroupProduct(const GroupedFactors& factors, const Halves* halves = nullptr)
      : sum(factors.p.cols), f_(factors), halves_(halves), ra_(factors.a.cols) {}

  // Adds the group that starts at `row` to `sum`, whose columns are listed only if `findsColumns`. Returns
  // the multiplications.
  size_t add(size_t row, bool findsColumns) {
    const size_t size = f_.alikeInR[row];
    const size_t begin = f_.r.rowPtr[row];
    const size_t length = f_.r.rowPtr[row + 1] - begin;
    size_t work = forBlocks(f_.a, f_.alikeInA, {f_.r.colIdx + begin, length}, [&](size_t at, RowBlock block) {
      Lanes<kMostBlockRows> factors;
      for (size_t i = 0; i < block.rows; ++i) {
        for (size_t lane = 0; lane < size; ++lane)
          factors.values[kProductLanes * i + lane] = f_.r.values[begin + lane * length + at + i];
      }
      if (halves_ != nullptr) {
        const auto [lower, upTo] = (*halves_)[f_.r.colIdx[begin + at]];
        block.count = lower;
        addRows(block, factors);
        for (double& factor : factors.values) factor *= 0.5;
        block.columns += lower;
        block.values += block.step * lower;
        block.count = upTo - lower;
      }
      addRows(block, factors);
    });
    const auto* const ofRa = reinterpret_cast<const double*>(ra_.sums());
    auto* const ofRap = reinterpret_cast<double*>(sum.sums());
    work += forBlocks(f_.p, f_.alikeInP, ra_.columns(), [&](size_t at, const RowBlock& block) {
      if (findsColumns) sum.include({block.columns, block.count});
      for (size_t first = 0; first < kStep; first += kProductLanes)
        add_(block, ofRa + kStep * ra_.columns()[at] + first, kStep, ofRap + first, kStep);
    });
    ra_.drain([](int32_t, const Lanes<kParts>&) {});
    return work;
  }

  RowSum<Lanes<kParts>> sum;

 private:
  static constexpr size_t kStep = Lanes<kParts>::kDoubles;

  void addRows(RowBlock block, const Lanes<kMostBlockRows>& factors) {
    ra_.include({block.columns, block.count});
    for (size_t first = 0; first < kStep; first += kProductLanes, ++block.values)
      add_(block, factors.values.data(), kProductLanes, reinterpret_cast<double*>(ra_.sums()) + first, kStep);
  }

  const GroupedFactors& f_;
  const Halves* halves_;
  RowSum<Lanes<kParts>> ra_;
  decltype(RowBlockKernels::add) add_ = kernelsOf<RowBlockKernels>().add;
};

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
  const GroupedFactors factors(r, a, p, threads);
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = factors.share(parts, part);
    GroupProduct<kParts> product(factors);
    RowBatch batch;
    batch.columns.reserve(nonzeros(a) / parts);
    batch.values.reserve(kParts * batch.columns.capacity());
    for (size_t row = begin; row < end && withinLimit(); row += factors.alikeInR[row]) {
      totalWork += product.add(row, true);
      totalEntries += factors.alikeInR[row] * product.sum.columns().size();
      appendGroup(product.sum, factors.alikeInR[row], batch);
      reportProgress();
    }
    out.batches[part] = std::move(batch);
  });
  if (!withinLimit()) return std::nullopt;
  return out;
}

template <size_t kParts>
void valuesOfGroups(const GroupedFactors& factors, const Halves* halves, const Csr& pattern, double* values,
                    int threads) {
  const int parts = partsFor(threads, nonzeros(factors.a), 2000);
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = factors.share(parts, part);
    GroupProduct<kParts> product(factors, halves);
    Lanes<kParts>* const sums = product.sum.sums();
    for (size_t row = begin; row < end; row += factors.alikeInR[row]) {
      product.add(row, false);
      for (size_t lane = 0; lane < factors.alikeInR[row]; ++lane) {
        for (size_t at = pattern.rowPtr[row + lane]; std::cmp_less(at, pattern.rowPtr[row + lane + 1]);
             ++at) {
          for (size_t i = 0; i < kParts; ++i)
            values[kParts * at + i] = sums[pattern.colIdx[at]].values[kProductLanes * i + lane];
        }
      }
      for (int32_t at = pattern.rowPtr[row]; at < pattern.rowPtr[row + 1]; ++at)
        sums[pattern.colIdx[at]] = {};
      reportProgress();
    }
  });
}

}  // namespace

void groupedValues(const Csr& r, const Csr& a, const Csr& p, const Csr& pattern, bool isHalf, double* values,
                   int threads) {
  const GroupedFactors factors(r, a, p, threads);
  const Halves halves = isHalf ? halvesOf(a, factors.alikeInA) : Halves{};
  (a.isComplex ? valuesOfGroups<2> : valuesOfGroups<1>)(factors, isHalf ? &halves : nullptr, pattern, values,
                                                        threads);
}

std::optional<Rows> groupedGalerkinProduct(const Csr& r, const Csr& a, const Csr& p, size_t limit,
                                           int threads) {
  return (a.isComplex ? tripleProduct<2> : tripleProduct<1>)(r, a, p, limit, threads);
}

}  // namespace rekrylov::multigrid
