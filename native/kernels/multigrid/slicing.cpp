#include "kernels/multigrid/slicing.hpp"

#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

#include "kernels/monitor.hpp"
#include "kernels/multigrid/scaled_columns.hpp"
#include "kernels/node_graph.hpp"

namespace rekrylov::multigrid {
namespace {

// Rows that are sorted by length together.
constexpr size_t kStretch = 256;

// A step of diagonals costs under half of one with indices, so a slice may have half as many again.
size_t mostDiagonals(size_t steps) { return std::min(steps + steps / 2, 2 * kMaxRunWidth); }

size_t longestIn(const Csr& a, const Numbering& rows, size_t slice) {
  int32_t longest = 0;
  for (size_t at = kSliceRows * slice; at < std::min(kSliceRows * (slice + 1), rows.order.size()); ++at) {
    longest = std::max(longest, a.rowPtr[rows.order[at] + 1] - a.rowPtr[rows.order[at]]);
  }
  return longest;
}

// Appends to an order each index when it is first seen.
class Visitor {
 public:
  Visitor(size_t size, int32_t* order) : seen_(size), order_(order) {}

  void visit(int32_t index) {
    if (std::exchange(seen_[index], 1) == 0) order_[count_++] = index;
  }

  // `ahead` is a row that will come soon. Ghost columns are passed over.
  void visitRow(const Csr& a, int32_t row, int32_t ahead) {
    __builtin_prefetch(a.colIdx + a.rowPtr[ahead]);
    for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
      if (static_cast<size_t>(a.colIdx[at]) < seen_.size()) visit(a.colIdx[at]);
    }
  }

  int32_t count() const { return count_; }

 private:
  std::vector<char> seen_;
  int32_t* order_;
  int32_t count_ = 0;
};

void prefetchAfter(const Csr& a, const Numbering& rows, size_t at) {
  const size_t last = rows.order.size() - 1;
  __builtin_prefetch(a.rowPtr + rows.order[std::min(at + 2 * kSliceRows, last)]);
  const int32_t ahead = a.rowPtr[rows.order[std::min(at + kSliceRows, last)]];
  __builtin_prefetch(a.colIdx + ahead);
  __builtin_prefetch(a.values + ahead);
  __builtin_prefetch(a.values + ahead + 8);
}

// One slice at a time, in the new numbering.
class Slicer {
 public:
  Slicer(const Csr& a, const Numbering& rows, const std::vector<Column>& columns, double unit)
      : a_(a), rows_(rows), places_(columns), unit_(unit) {}

  // Returns whether all its entries are in range. Zeros are left out.
  bool read(size_t slice) {
    columns_.assign(kSliceRows * longestIn(a_, rows_, slice), -1);
    values_.assign(columns_.size(), 0);
    int32_t* const columns = columns_.data();
    float* const values = values_.data();
    const Column* const places = places_.data();
    int32_t first = std::numeric_limits<int32_t>::max();
    int32_t last = 0;
    double largest = 0;
    steps_ = 0;
    for (size_t lane = 0, at = kSliceRows * slice; lane < kSliceRows && at < rows_.order.size();
         ++lane, ++at) {
      prefetchAfter(a_, rows_, at);
      const int32_t row = rows_.order[at];
      const double factor = unit_ * factorOf(rows_, at);
      size_t to = lane;
      for (int32_t k = a_.rowPtr[row], end = a_.rowPtr[row + 1]; k < end; ++k) {
        if (a_.values[k] == 0) continue;
        const Column column = places[a_.colIdx[k]];
        const double value = a_.values[k] * factor * column.factor;
        largest = std::max(largest, std::abs(value));
        columns[to] = column.place;
        values[to] = static_cast<float>(value);
        to += kSliceRows;
        first = std::min(first, column.place);
        last = std::max(last, column.place);
      }
      steps_ = std::max(steps_, to / kSliceRows);
    }
    first_ = std::min(first, last);
    isNarrow_ = last - first_ < 65536;
    return largest < kLargestScaled;
  }

  // Writes it from `start` on, into arrays of zeros, and returns where it ends.
  Slice write(Slice& start, const SliceArrays& out) {
    float* const values = out.values + kSliceRows * start.step;
    int32_t* const words = out.indices + start.index;
    const size_t count = kSliceRows * steps_;
    size_t used = count;
    const bool isScattered = rows_.isStencil && findDiagonals();
    if (isScattered) {
      start.kind = SliceKind::kDiagonals;
      steps_ = used = diagonals_.size();
      std::copy(diagonals_.begin(), diagonals_.end(), words);
      for (size_t at = 0; at < count; ++at) {
        if (columns_[at] >= 0) values[kSliceRows * diagonalOf(at) + at % kSliceRows] = values_[at];
      }
    } else if (isNarrow_) {
      start.kind = SliceKind::kNarrow;
      used = 1 + count / 2;
      words[0] = first_;
      auto* const offsets = reinterpret_cast<NarrowIndex*>(words + 1);
      for (size_t at = 0; at < count; ++at)
        offsets[at] = static_cast<uint16_t>(std::max(0, columns_[at] - first_));
    } else {
      start.kind = SliceKind::kWide;
      for (size_t at = 0; at < count; ++at) words[at] = std::max(columns_[at], first_);
    }
    if (!isScattered) std::copy_n(values_.begin(), count, values);
    start.steps = static_cast<int32_t>(steps_);
    return {start.step + start.steps, 0, start.index + static_cast<int32_t>(used), {}};
  }

 private:
  int32_t startOf(size_t at) const { return columns_[at] - static_cast<int32_t>(at % kSliceRows); }

  size_t diagonalOf(size_t at) const {
    const size_t step = at / kSliceRows;
    if (step < diagonals_.size() && diagonals_[step] == startOf(at)) return step;
    return std::find(diagonals_.begin(), diagonals_.end(), startOf(at)) - diagonals_.begin();
  }

  bool findDiagonals() {
    diagonals_.clear();
    for (size_t at = 0; at < kSliceRows * steps_; ++at) {
      if (columns_[at] < 0 || diagonalOf(at) < diagonals_.size()) continue;
      const int32_t start = startOf(at);
      if (diagonals_.size() == mostDiagonals(steps_) || start < 0 || start + kSliceRows > places_.size())
        return false;
      diagonals_.push_back(start);
    }
    return true;
  }

  const Csr& a_;
  const Numbering& rows_;
  const std::vector<Column>& places_;
  double unit_;
  std::vector<int32_t> columns_;  // step by step, and -1 in the padding
  std::vector<float> values_;
  std::vector<int32_t> diagonals_;  // the column that each has in the first row
  size_t steps_ = 0;
  int32_t first_ = 0;
  bool isNarrow_ = false;
};

// Writes the values of one slice. stepOf(lane, column, from) is the step, from that one on, that has the
// column, or −1. Returns the largest value, which is infinite if a nonzero one has no place.
template <class StepOf>
double refillSlice(const Csr& a, const Numbering& rows, const ScaledColumns& scaled, size_t first,
                   float* values, const StepOf& stepOf) {
  const Column* const places = scaled.all.data();
  double largest = 0;
  for (size_t lane = 0; lane < std::min(kSliceRows, rows.order.size() - first); ++lane) {
    prefetchAfter(a, rows, first + lane);
    const int32_t row = rows.order[first + lane];
    const double factor = scaled.unit * factorOf(rows, first + lane);
    int32_t next = 0;
    for (int32_t k = a.rowPtr[row], end = a.rowPtr[row + 1]; k < end; ++k) {
      if (a.values[k] == 0) [[unlikely]] {
        const int32_t step = stepOf(lane, places[a.colIdx[k]].place, next);
        if (step >= 0) values[kSliceRows * step + lane] = 0;
        next = std::max(next, step + 1);
        continue;
      }
      const Column column = places[a.colIdx[k]];
      const int32_t step = stepOf(lane, column.place, next);
      if (step < 0) return std::numeric_limits<double>::infinity();
      const double value = a.values[k] * factor * column.factor;
      largest = std::max(largest, std::abs(value));
      values[kSliceRows * step + lane] = static_cast<float>(value);
      next = step + 1;
    }
  }
  return largest;
}

}  // namespace

bool refillSlices(const Csr& a, const Numbering& rows, const Numbering& columns, const SlicedMatrix& earlier,
                  float* values, int threads) {
  const ScaledColumns scaled(columns);
  const int parts = partsFor(threads, a);
  std::atomic<bool> fits = true;
  forEachPart(parts, [&](int part) {
    double largest = 0;
    for (size_t at = earlier.sliceCount * part / parts; at < earlier.sliceCount * (part + 1) / parts; ++at) {
      reportRow(at);
      const Slice slice = earlier.slices[at];
      const int32_t* const words = earlier.indices + slice.index;
      const int32_t steps = slice.steps;
      const auto refill = [&](const auto& stepOf) {
        largest = std::max(
            largest, refillSlice(a, rows, scaled, kSliceRows * at, values + kSliceRows * slice.step, stepOf));
      };
      const auto indexed = [steps](const auto* indices, int32_t base) {
        return [=](size_t lane, int32_t column, int32_t from) {
          if (from < steps && base + indices[kSliceRows * from + lane] == column) [[likely]]
            return from;
          return -1;
        };
      };
      if (slice.kind == SliceKind::kNarrow) {
        refill(indexed(reinterpret_cast<const NarrowIndex*>(words + 1), words[0]));
      } else if (slice.kind == SliceKind::kWide) {
        refill(indexed(words, 0));
      } else {
        refill([=](size_t lane, int32_t column, int32_t from) {
          const int32_t start = column - static_cast<int32_t>(lane);
          if (from < steps && words[from] == start) [[likely]]
            return from;
          const auto step = static_cast<int32_t>(std::find(words, words + steps, start) - words);
          return step < steps ? step : -1;
        });
      }
    }
    if (!(largest < kLargestScaled)) fits = false;
  });
  return fits;
}

void orderNaturally(std::span<int32_t> order) { std::iota(order.begin(), order.end(), 0); }

void orderByDistance(const Csr& a, int32_t* order) {
  if (isBanded(a)) return orderNaturally({order, static_cast<size_t>(a.rows)});
  Visitor visitor(a.rows, order);
  for (int32_t done = 0, root = 0; done < a.rows; ++done) {
    reportRow(done);
    while (visitor.count() == done) visitor.visit(root++);
    visitor.visitRow(a, order[done], order[std::min(done + 8, visitor.count() - 1)]);
  }
}

void orderLikeFine(const Csr& p, const int32_t* fineOrder, std::span<int32_t> order) {
  Visitor visitor(order.size(), order.data());
  for (int32_t at = 0; at < p.rows; ++at) {
    reportRow(at);
    visitor.visitRow(p, fineOrder[at], fineOrder[std::min(at + 8, p.rows - 1)]);
  }
  for (int32_t column = 0; std::cmp_less(column, order.size()); ++column) visitor.visit(column);
}

void groupByLength(const Csr& a, int32_t* order) {
  std::array<uint32_t, kStretch> keys{};
  std::array<int32_t, kStretch> rows{};
  for (size_t first = 0; first < static_cast<size_t>(a.rows); first += kStretch) {
    reportProgress();
    const size_t count = std::min(kStretch, a.rows - first);
    // A counting sort, in which all rows of 255 entries or more are alike.
    std::array<uint32_t, 257> starts{};
    for (size_t i = 0; i < count; ++i) {
      rows[i] = order[first + i];
      keys[i] = std::min(255, a.rowPtr[rows[i] + 1] - a.rowPtr[rows[i]]);
      ++starts[keys[i] + 1];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (size_t i = 0; i < count; ++i) order[first + starts[keys[i]]++] = rows[i];
  }
}

double scaleLevel(std::span<const int32_t> order, const double* weights, double* scales, int32_t* places) {
  constexpr uint64_t kExponent = uint64_t{0x7ff} << 52;
  double least = std::numeric_limits<double>::infinity();
  double largest = 0;
  for (size_t at = 0; at < order.size(); ++at) {
    const double root = std::numbers::sqrt2 * std::sqrt(std::abs(weights[order[at]]));
    scales[at] = std::bit_cast<double>(std::bit_cast<uint64_t>(root) & kExponent);
    places[order[at]] = static_cast<int32_t>(at);
    if (scales[at] > 0) least = std::min(least, scales[at]);
    largest = std::max(largest, scales[at]);
  }
  return largest / least;
}

double scaleWeights(std::span<const int32_t> order, const double* weights, const double* scales,
                    float* scaled) {
  double least = 1;
  double largest = 1;
  for (size_t at = 0; at < order.size(); ++at) {
    if (weights[order[at]] == 0 && scales[at] == 0) continue;
    const double weight = weights[order[at]] / scales[at] / scales[at];
    least = std::min(least, std::abs(weight));
    largest = std::max(largest, std::abs(weight));
    scaled[at] = static_cast<float>(weight);
  }
  return std::max(largest, 1 / least);
}

int64_t slice(const Csr& a, const Numbering& rows, const Numbering& columns, int threads,
              const std::function<SliceArrays(size_t)>& allocate) {
  const ScaledColumns scaled(columns);
  const size_t count = (a.rows + kSliceRows - 1) / kSliceRows;
  const int parts = partsFor(threads, a);
  // Each part gets room for the most that its slices can take. What it does not touch takes no memory.
  std::vector<size_t> steps(parts + 1);
  forEachPart(parts, [&](int part) {
    size_t sum = 0;
    for (size_t at = count * part / parts; at < count * (part + 1) / parts; ++at) {
      const size_t longest = std::max<size_t>(1, longestIn(a, rows, at));
      sum += std::max(longest, rows.isStencil ? mostDiagonals(longest) : 0);
    }
    steps[part + 1] = sum;
  });
  std::partial_sum(steps.begin(), steps.end(), steps.begin());
  if (kSliceRows * steps.back() > INT32_MAX) return -1;
  const SliceArrays out = allocate(kSliceRows * steps.back());
  std::atomic<bool> isInRange = true;
  std::atomic<int64_t> words = 0;
  forEachPart(parts, [&](int part) {
    Slicer slicer(a, rows, scaled.all, scaled.unit);
    const Slice first{
        static_cast<int32_t>(steps[part]), 0, static_cast<int32_t>(kSliceRows * steps[part]), {}};
    Slice next = first;
    for (size_t at = count * part / parts; at < count * (part + 1) / parts; ++at) {
      reportRow(at);
      if (!slicer.read(at)) isInRange = false;
      next = slicer.write(out.slices[at] = next, out);
    }
    words += static_cast<int64_t>(kSliceRows) * (next.step - first.step) + (next.index - first.index);
  });
  return isInRange ? words.load() : -1;
}

}  // namespace rekrylov::multigrid
