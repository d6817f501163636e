#include <array>
#include <atomic>

#include "kernels/multigrid/galerkin.hpp"

namespace rekrylov::multigrid {
namespace {

// Rows of R that are multiplied at once: the rigid-body modes of one aggregate.
constexpr size_t kLanes = 6;

// Multiplications of a whole group allowed per entry of the limit.
constexpr size_t kWorkPerEntry = 200;

// One column of a group of rows.
template <class T>
struct Lanes {
  std::array<T, kLanes> values{};

  Lanes& operator+=(const Lanes& other) {
    for (size_t lane = 0; lane < kLanes; ++lane) values[lane] += other.values[lane];
    return *this;
  }

  template <class Factor>
  auto operator*(Factor factor) const {
    Lanes<decltype(values[0] * factor)> product;
    for (size_t lane = 0; lane < kLanes; ++lane) product.values[lane] = values[lane] * factor;
    return product;
  }
};

// How many rows from `row` on have its pattern.
size_t groupAt(const Csr& r, size_t row, size_t end) {
  const auto columns = [&](size_t at) { return r.colIdx + r.rowPtr[at]; };
  size_t size = 1;
  while (size < kLanes && row + size < end &&
         std::equal(columns(row), columns(row + 1), columns(row + size), columns(row + size + 1)))
    ++size;
  return size;
}

template <class T>
void appendGroup(RowSum<Lanes<T>>& sum, size_t size, RowBatch& batch) {
  const size_t length = sum.columns().size();
  size_t at = batch.columns.size();
  batch.lengths.insert(batch.lengths.end(), size, static_cast<int32_t>(length));
  batch.columns.resize(at + size * length);
  batch.values.resize(batch.columns.size() * sizeof(T) / sizeof(double));
  sum.sort();
  sum.drain([&](int32_t column, const Lanes<T>& entries) {
    for (size_t lane = 0; lane < size; ++lane) {
      batch.columns[at + lane * length] = column;
      reinterpret_cast<T*>(batch.values.data())[at + lane * length] = entries.values[lane];
    }
    ++at;
  });
}

template <class T>
std::optional<Rows> tripleProduct(const Csr& r, const Csr& a, const Csr& p, size_t limit, int threads) {
  const int parts = partsFor(threads, nonzeros(a), 2000);
  Rows out{p.cols, std::vector<RowBatch>(parts)};
  std::atomic<size_t> totalWork = 0;
  std::atomic<size_t> totalEntries = 0;
  const auto withinLimit = [&] { return totalEntries <= limit && totalWork <= kWorkPerEntry * limit; };
  forEachPart(parts, [&](int part) {
    // A group belongs to the part in which its run of equal rows starts, so the work does not depend on
    // parts.
    const auto startOfRun = [&](size_t row) {
      while (row > 0 && groupAt(r, row - 1, r.rows) > 1) ++row;
      return row;
    };
    const Range share = rowShare(r, parts, part);
    const size_t end = startOfRun(share.end);
    RowSum<Lanes<T>> ra(a.cols);
    RowSum<Lanes<T>> rap(p.cols);
    RowBatch batch;
    for (size_t row = startOfRun(share.begin); row < end && withinLimit();) {
      const size_t size = groupAt(r, row, end);
      const size_t length = r.rowPtr[row + 1] - r.rowPtr[row];
      size_t work = 0;
      for (int32_t at = r.rowPtr[row]; at < r.rowPtr[row + 1]; ++at) {
        Lanes<double> factors;
        for (size_t lane = 0; lane < size; ++lane) factors.values[lane] = r.values[at + lane * length];
        const int32_t i = r.colIdx[at];
        ra.add(factors, a.colIdx, valuesOf<T>(a), a.rowPtr[i], a.rowPtr[i + 1]);
        work += a.rowPtr[i + 1] - a.rowPtr[i];
      }
      ra.drain([&](int32_t j, const Lanes<T>& entries) {
        rap.add(entries, p.colIdx, p.values, p.rowPtr[j], p.rowPtr[j + 1]);
        work += p.rowPtr[j + 1] - p.rowPtr[j];
      });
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
  return (a.isComplex ? tripleProduct<Complex> : tripleProduct<double>)(r, a, p, limit, threads);
}

}  // namespace rekrylov::multigrid
