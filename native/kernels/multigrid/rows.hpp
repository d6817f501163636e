// Building a sparse matrix row by row, when the lengths of the rows are not known beforehand.
#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <memory>
#include <span>
#include <type_traits>
#include <vector>

#include "kernels/multigrid/entries.hpp"
#include "kernels/ranking.hpp"

namespace rekrylov::multigrid {

// Consecutive rows, as one part of the pool makes them. Complex values are interleaved.
struct RowBatch {
  std::vector<int32_t> lengths;
  std::vector<int32_t> columns;
  std::vector<double> values;
};

// The batches of all parts, in order.
struct Rows {
  int32_t cols = 0;
  std::vector<RowBatch> batches;

  size_t nonzeros() const;
  void copyTo(int32_t* rowPtr, int32_t* colIdx, double* values) const;
};

// A sum of sparse rows.
template <class T>
class RowSum {
 public:
  explicit RowSum(size_t cols) : sums_(cols), seen_(cols), columns_(new int32_t[cols + 1]) {}

  // Adds factor times the entries [begin, end).
  template <class Factor, class Value>
  void add(Factor factor, const int32_t* columns, const Value* values, size_t begin, size_t end) {
    addWhile([](int32_t) { return true; }, factor, columns, values, begin, end);
  }

  // The same for those with a column under `limit`, which come first. Returns where they end.
  template <class Factor, class Value>
  size_t addBelow(int32_t limit, Factor factor, const int32_t* columns, const Value* values, size_t begin,
                  size_t end) {
    return addWhile([limit](int32_t column) { return column < limit; }, factor, columns, values, begin, end);
  }

  void add(int32_t column, T value) { add(1.0, &column, &value, 0, 1); }

  // Makes these columns part of the row, for the caller to add to their `sums`. Most must be in it already,
  // or the branch is mispredicted.
  void include(std::span<const int32_t> columns) {
    Mark* const seen = seen_.data();
    for (const int32_t column : columns) {
      if (seen[column] == Mark::kYes) [[likely]]
        continue;
      seen[column] = Mark::kYes;
      columns_[count_++] = column;
    }
  }

  T* sums() { return sums_.data(); }

  std::span<const int32_t> columns() const { return {columns_.get(), count_}; }

  // Calls visit(column, sum) for each entry, and starts a new row.
  template <class Visit>
  void drain(const Visit& visit) {
    for (size_t i = 0; i < count_; ++i) {
      const int32_t column = columns_[i];
      visit(column, sums_[column]);
      sums_[column] = T{};
      seen_[column] = Mark::kNo;
    }
    count_ = 0;
  }

  void sort() {
    if (count_ <= 4) return std::sort(columns_.get(), columns_.get() + count_);
    unsorted_.assign(columns_.get(), columns_.get() + count_);
    rankDistinct(unsorted_, ranks_);
    for (size_t i = 0; i < count_; ++i) columns_[ranks_[i]] = unsorted_[i];
  }

  void drainInto(RowBatch& batch) {
    sort();
    batch.lengths.push_back(static_cast<int32_t>(count_));
    drain([&](int32_t column, T sum) {
      batch.columns.push_back(column);
      batch.values.push_back(std::real(sum));
      if constexpr (std::is_same_v<T, Complex>) batch.values.push_back(sum.imag());
    });
  }

 private:
  enum class Mark : uint8_t { kNo, kYes };  // not a character type, which could alias the other arrays

  template <class Holds, class Factor, class Value>
  size_t addWhile(const Holds& holds, Factor factor, const int32_t* columns, const Value* values, size_t at,
                  size_t end) {
    T* const sums = sums_.data();
    Mark* const seen = seen_.data();
    int32_t* next = columns_.get() + count_;
    for (; at < end && holds(columns[at]); ++at) {
      const int32_t column = columns[at];
      // No branch, as it could not be predicted.
      *next = column;
      next += static_cast<size_t>(Mark::kYes) - static_cast<size_t>(seen[column]);
      seen[column] = Mark::kYes;
      sums[column] += factor * values[at];
    }
    count_ = next - columns_.get();
    return at;
  }

  std::vector<T> sums_;
  std::vector<Mark> seen_;
  std::unique_ptr<int32_t[]> columns_;
  size_t count_ = 0;
  std::vector<int32_t> unsorted_;
  std::vector<int32_t> ranks_;
};

}  // namespace rekrylov::multigrid
