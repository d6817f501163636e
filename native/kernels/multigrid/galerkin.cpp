#include "kernels/multigrid/galerkin.hpp"

#include <atomic>
#include <utility>

#include "kernels/monitor.hpp"
#include "kernels/multigrid/grouped_galerkin.hpp"

namespace rekrylov::multigrid {
namespace {

// Multiplications allowed per entry of the limit. A mesh needs under a tenth of this.
constexpr size_t kWorkPerEntry = 400;

// The rows that go into a sum lie in too many places for the processor to foresee.
void prefetchRow(const Csr& a, int32_t row) {
  const size_t at = a.rowPtr[row];
  const double* const values = a.values + (a.isComplex ? 2 * at : at);
  __builtin_prefetch(a.colIdx + at);
  __builtin_prefetch(values);
  __builtin_prefetch(values + 8);
}

// Calls visit(entry, begin, end) for each entry of a row of R·A, with the row of P that it multiplies. So
// R·A, the largest product of the set-up, is never stored. With kIsHalf, H takes the place of A: its
// lower triangle and half its diagonal. Returns the multiplications.
template <bool kIsHalf, class T, class Visit>
size_t forTermsOf(size_t row, const Csr& r, const Csr& a, const Csr& p, RowSum<T>& ra, const Visit& visit) {
  size_t work = 0;
  for (int32_t at = r.rowPtr[row]; at < r.rowPtr[row + 1]; ++at) {
    const int32_t i = r.colIdx[at];
    if constexpr (kIsHalf) {
      const size_t end = a.rowPtr[i + 1];
      const size_t stop = ra.addBelow(i, r.values[at], a.colIdx, valuesOf<T>(a), a.rowPtr[i], end);
      if (stop < end && a.colIdx[stop] == i)
        ra.add(0.5 * r.values[at], a.colIdx, valuesOf<T>(a), stop, stop + 1);
    } else {
      ra.add(r.values[at], a.colIdx, valuesOf<T>(a), a.rowPtr[i], a.rowPtr[i + 1]);
    }
    work += a.rowPtr[i + 1] - a.rowPtr[i];
  }
  for (const int32_t j : ra.columns()) prefetchRow(p, j);
  for (int32_t at = r.rowPtr[row + 1]; std::cmp_less(row + 1, r.rows) && at < r.rowPtr[row + 2]; ++at)
    prefetchRow(a, r.colIdx[at]);
  ra.drain([&](int32_t j, T entry) {
    visit(entry, p.rowPtr[j], p.rowPtr[j + 1]);
    work += p.rowPtr[j + 1] - p.rowPtr[j];
  });
  return work;
}

template <class T>
std::optional<Rows> tripleProduct(const Csr& r, const Csr& a, const Csr& p, size_t limit, int threads) {
  const int parts = partsFor(threads, nonzeros(a), 2000);
  Rows out{p.cols, std::vector<RowBatch>(parts)};
  std::atomic<size_t> totalWork = 0;
  std::atomic<size_t> totalEntries = 0;
  const auto withinLimit = [&] { return totalEntries <= limit && totalWork <= kWorkPerEntry * limit; };
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(r, parts, part);
    RowSum<T> ra(a.cols);
    RowSum<T> rap(p.cols);
    RowBatch batch;
    batch.columns.reserve(nonzeros(a) / parts);
    batch.values.reserve(nonzeros(a) / parts * (a.isComplex ? 2 : 1));
    size_t work = 0;
    size_t reported = 0;
    for (size_t row = begin; row < end; ++row) {
      work += forTermsOf<false>(row, r, a, p, ra, [&](T entry, int32_t first, int32_t stop) {
        rap.add(entry, p.colIdx, p.values, first, stop);
      });
      rap.drainInto(batch);
      if (work < 100000 && row + 1 < end) continue;
      totalWork += std::exchange(work, 0);
      totalEntries += batch.columns.size() - std::exchange(reported, batch.columns.size());
      if (!withinLimit()) return;
      reportProgress();
    }
    out.batches[part] = std::move(batch);
  });
  if (!withinLimit()) return std::nullopt;
  return out;
}

template <bool kIsHalf, class T>
void valuesOfProduct(const Csr& r, const Csr& a, const Csr& p, const Csr& pattern, T* values, int threads) {
  const int parts = partsFor(threads, nonzeros(a), 2000);
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(r, parts, part);
    RowSum<T> ra(a.cols);
    std::vector<T> row(p.cols);
    T* const sums = row.data();
    for (size_t i = begin; i < end; ++i) {
      if (i % 16 == 0) reportProgress();
      forTermsOf<kIsHalf>(i, r, a, p, ra, [&](T entry, int32_t first, int32_t stop) {
        for (int32_t at = first; at < stop; ++at) sums[p.colIdx[at]] += entry * p.values[at];
      });
      for (int32_t at = pattern.rowPtr[i]; at < pattern.rowPtr[i + 1]; ++at)
        values[at] = std::exchange(sums[pattern.colIdx[at]], T{});
    }
  });
}

// C + Cᴴ in place of C. Each pair of entries is left to the part that has the lower one.
template <class T>
void addAdjoint(const Csr& pattern, T* values, int threads) {
  const int parts = partsFor(threads, pattern);
  const int32_t* const columns = pattern.colIdx;
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(pattern, parts, part);
    // In each row, the entry after the last one that was met, or 0 before the first.
    std::vector<int32_t> cursors(end);
    for (auto row = static_cast<int32_t>(begin); std::cmp_less(row, end); ++row) {
      reportRow(row);
      int32_t at = pattern.rowPtr[row];
      for (; at < pattern.rowPtr[row + 1] && columns[at] < row; ++at) {
        const int32_t other = columns[at];
        const int32_t stop = pattern.rowPtr[other + 1];
        int32_t mirror = cursors[other];
        if (mirror == 0 || mirror == stop || columns[mirror] != row) [[unlikely]] {
          mirror = static_cast<int32_t>(positionOf(pattern, other, row));
          if (mirror < 0) continue;
        }
        cursors[other] = mirror + 1;
        if constexpr (std::is_same_v<T, Complex>) {
          values[mirror] = std::conj(values[at] += std::conj(values[mirror]));
        } else {
          values[mirror] = values[at] += values[mirror];
        }
      }
      if (at == pattern.rowPtr[row + 1] || columns[at] != row) continue;
      values[at] = 2 * std::real(values[at]);
      cursors[row] = at + 1;
    }
  });
}

template <class T>
void refreshValuesOf(const Csr& r, const Csr& a, const Csr& p, const Csr& pattern, Refresh how,
                     double* values, int threads) {
  T* const entries = reinterpret_cast<T*>(values);
  if (how.isGrouped) {
    groupedValues(r, a, p, pattern, how.isHermitian, values, threads);
  } else {
    (how.isHermitian ? valuesOfProduct<true, T> : valuesOfProduct<false, T>)(r, a, p, pattern, entries,
                                                                             threads);
  }
  if (how.isHermitian) addAdjoint(pattern, entries, threads);
}

}  // namespace

void transpose(const Csr& a, int32_t* rowPtr, int32_t* colIdx, double* values, int threads) {
  // Each part counts every column, so many parts would cost more than they save.
  const int parts = partsFor(threads, nonzeros(a), std::max<size_t>(kEntryGrain, a.cols));
  std::vector<std::vector<int32_t>> next(parts);  // where a part puts its next entry of each column
  parallel(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    next[part].resize(a.cols);
    for (int32_t at = a.rowPtr[begin]; at < a.rowPtr[end]; ++at) ++next[part][a.colIdx[at]];
  });
  int32_t total = 0;
  for (int32_t column = 0; column < a.cols; ++column) {
    rowPtr[column] = total;
    for (auto& places : next) total += std::exchange(places[column], total);
  }
  rowPtr[a.cols] = total;
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    for (size_t row = begin; row < end; ++row) {
      reportRow(row);
      for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
        const int32_t place = next[part][a.colIdx[at]]++;
        colIdx[place] = static_cast<int32_t>(row);
        if (a.isComplex) {
          reinterpret_cast<Complex*>(values)[place] = valuesOf<Complex>(a)[at];
        } else {
          values[place] = a.values[at];
        }
      }
    }
  });
}

std::optional<Rows> galerkinProduct(const Csr& r, const Csr& a, const Csr& p, size_t limit, int threads) {
  return (a.isComplex ? tripleProduct<Complex> : tripleProduct<double>)(r, a, p, limit, threads);
}

void galerkinValues(const Csr& r, const Csr& a, const Csr& p, const Csr& pattern, Refresh how, double* values,
                    int threads) {
  (a.isComplex ? refreshValuesOf<Complex> : refreshValuesOf<double>)(r, a, p, pattern, how, values, threads);
}

}  // namespace rekrylov::multigrid
