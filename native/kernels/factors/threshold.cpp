// ILUT with column pivoting (Saad, Iterative Methods for Sparse Linear Systems, 2nd ed., section 10.4).
//
// Pivoting moves columns, so U names them by their label, the place they had at first, until the end.
#include <functional>
#include <numeric>

#include "kernels/factors/incomplete.hpp"
#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

// A pivot below this share of the largest entry to its right changes places with it.
constexpr double kPivotThreshold = 0.01;

// Dropping can leave a row with no pivot at all. It then gets one that does little harm.
constexpr double kMissingPivot = 1e-13;
constexpr double kSubstitutePivot = 1e-4;

// A row may spend its own share of a triangle's room, and this part of what earlier rows left over.
constexpr double kCarryOver = 0.125;

template <class T>
struct Entry {
  int32_t index;
  double weight;
  T value;
};

// Leaves the `count` heaviest entries.
template <class T>
void keepHeaviest(std::vector<Entry<T>>& entries, size_t count) {
  if (entries.size() <= count) return;
  std::nth_element(entries.begin(), entries.begin() + count, entries.end(),
                   [](const Entry<T>& p, const Entry<T>& q) { return p.weight > q.weight; });
  entries.resize(count);
}

template <class T>
void sortByIndex(std::vector<Entry<T>>& entries) {
  std::sort(entries.begin(), entries.end(),
            [](const Entry<T>& p, const Entry<T>& q) { return p.index < q.index; });
}

template <class T>
void store(const std::vector<Entry<T>>& entries, const Triangle& triangle, int32_t i) {
  int32_t at = triangle.rowPtr[i];
  for (const Entry<T>& entry : entries) {
    triangle.colIdx[at] = entry.index;
    as<T>(triangle.values)[at++] = entry.value;
  }
  triangle.rowPtr[i + 1] = at;
}

template <class T>
class Threshold {
 public:
  Threshold(const Csr& a, double tolerance, const Incomplete& factors)
      : rows_(a, factors.permutation),
        f_(factors),
        tolerance_(tolerance),
        total_(static_cast<double>(nonzeros(a))),
        row_(a.rows),
        lastRow_(a.rows, -1),
        labelAt_(a.rows) {
    std::iota(labelAt_.begin(), labelAt_.end(), 0);
    placeOf_ = labelAt_;
  }

  Outcome factor() {
    f_.lower.rowPtr[0] = f_.upper.rowPtr[0] = 0;
    for (int32_t i = 0; i < f_.size; ++i) {
      if (i % 8 == 7) reportProgress(static_cast<double>(i) / f_.size);
      right_.clear();
      touch(i, labelAt_[i]);
      own_ = 0;
      rows_.forEach(i, [&](int32_t label, T value) {
        touch(i, label);
        row_[label] = value;
        ++own_;
      });
      if (!eliminateLeft(i) || !storeRight(i)) return {i, false, updates_};
      seen_ += own_;
    }
    replaceLabels();
    return {-1, false, updates_};
  }

 private:
  // Adds a column to the pattern of row i.
  void touch(int32_t i, int32_t label) {
    if (lastRow_[label] == i) return;
    lastRow_[label] = i;
    row_[label] = T{};
    if (placeOf_[label] > i) right_.push_back(label);
    if (placeOf_[label] >= i) return;
    left_.push_back(placeOf_[label]);
    std::push_heap(left_.begin(), left_.end(), std::greater{});
  }

  size_t roomIn(const Triangle& triangle, int32_t i) const {
    const double perEntry = triangle.capacity / total_;
    const double room = perEntry * own_ + kCarryOver * (perEntry * seen_ - triangle.rowPtr[i]);
    return static_cast<size_t>(std::clamp<double>(room, 0, triangle.capacity - triangle.rowPtr[i]));
  }

  bool eliminateLeft(int32_t i) {
    const size_t room = roomIn(f_.lower, i);
    const Triangle& upper = f_.upper;
    double tolerance = tolerance_;
    size_t tightenAt = 2 * room + 8;
    kept_.clear();
    while (!left_.empty()) {
      std::pop_heap(left_.begin(), left_.end(), std::greater{});
      const int32_t k = left_.back();
      left_.pop_back();
      const T entry = row_[labelAt_[k]];
      const T multiplier = entry * as<T>(f_.inversePivots)[k];
      if (!isFinite(multiplier)) return false;
      const double weight = std::max(magnitude(entry), magnitude(multiplier));
      if (weight <= tolerance) continue;
      kept_.push_back({k, weight, multiplier});
      for (int32_t p = upper.rowPtr[k]; p < upper.rowPtr[k + 1]; ++p) {
        touch(i, upper.colIdx[p]);
        row_[upper.colIdx[p]] -= entry * as<T>(upper.values)[p];
      }
      updates_ += upper.rowPtr[k + 1] - upper.rowPtr[k];
      // A row far beyond its room could go on to fill completely, and the time would be quadratic.
      if (kept_.size() < tightenAt) continue;
      tightenAt += room + 8;
      tolerance = std::max(10 * tolerance, 1e-8);
    }
    if (kept_.size() > room) {
      keepHeaviest(kept_, room);
      sortByIndex(kept_);
    }
    store(kept_, f_.lower, i);
    return true;
  }

  void choosePivot(int32_t i) {
    const auto largest = std::max_element(right_.begin(), right_.end(), [&](int32_t p, int32_t q) {
      return magnitude(row_[p]) < magnitude(row_[q]);
    });
    if (largest == right_.end() ||
        magnitude(row_[labelAt_[i]]) >= kPivotThreshold * magnitude(row_[*largest]))
      return;
    const int32_t old = labelAt_[i];
    labelAt_[i] = *largest;
    labelAt_[placeOf_[*largest]] = old;
    std::swap(placeOf_[old], placeOf_[*largest]);
    *largest = old;
  }

  bool storeRight(int32_t i) {
    choosePivot(i);
    T pivot = row_[labelAt_[i]];
    if (!isFinite(pivot)) return false;
    if (magnitude(pivot) < kMissingPivot) pivot = T{std::max(tolerance_, kSubstitutePivot)};
    const T inverse = as<T>(f_.inversePivots)[i] = reciprocal(pivot);
    kept_.clear();
    for (const int32_t label : right_) {
      const T value = row_[label] * inverse;
      if (!isFinite(value)) return false;
      const double weight = std::max(magnitude(row_[label]), magnitude(value));
      if (weight > tolerance_) kept_.push_back({label, weight, value});
    }
    keepHeaviest(kept_, roomIn(f_.upper, i));
    store(kept_, f_.upper, i);
    return true;
  }

  void replaceLabels() {
    const Triangle& upper = f_.upper;
    for (int32_t i = 0; i < f_.size; ++i) {
      reportRow(i);
      kept_.clear();
      for (int32_t at = upper.rowPtr[i]; at < upper.rowPtr[i + 1]; ++at) {
        kept_.push_back({placeOf_[upper.colIdx[at]], 0, as<T>(upper.values)[at]});
      }
      sortByIndex(kept_);
      store(kept_, upper, i);
    }
    reorder(f_.permutation.colOrder, labelAt_);
  }

  const PermutedRows<T> rows_;
  const Incomplete& f_;
  const double tolerance_;
  const double total_;  // entries of B,
  double seen_ = 0;     // of the rows before this one,
  double own_ = 0;      // and of this row
  double updates_ = 0;
  std::vector<T> row_;  // by label, valid where lastRow_ is this row
  Indices lastRow_;
  Indices labelAt_, placeOf_;
  Indices left_;   // a heap of the places still to eliminate
  Indices right_;  // the labels right of the diagonal
  std::vector<Entry<T>> kept_;
};

}  // namespace

Outcome factorByThreshold(const Csr& a, double tolerance, const Incomplete& factors) {
  return withScalar(a.isComplex, [&]<class T>(T) { return Threshold<T>(a, tolerance, factors).factor(); });
}

}  // namespace rekrylov::factors
