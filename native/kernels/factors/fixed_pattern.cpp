// Elimination on a pattern that is known beforehand: ILU(0), IC(0), and new numbers for ILUT's pattern.
#include <functional>
#include <numeric>

#include "kernels/factors/diagonal.hpp"
#include "kernels/factors/incomplete.hpp"
#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

// A pivot below this share of its diagonal entry is rounding error.
constexpr double kZeroPivot = 1e-14;

template <class T>
class alignas(64) Eliminator {
 public:
  Eliminator(const PermutedRows<T>& rows, const Incomplete& factors, double shift, bool needPositive)
      : rows_(rows), f_(factors), shift_(shift), needPositive_(needPositive) {}

  void eliminate(int32_t begin, int32_t end) {
    if (outcome_.badRow >= 0) return;
    row_.resize(f_.size);
    for (int32_t i = begin; i < end && outcome_.badRow < 0; ++i) {
      if (!eliminateRow(i)) outcome_.badRow = i;
    }
  }

  const Outcome& outcome() const { return outcome_; }

 private:
  // Updates outside the pattern are made too, which spares a test: no row reads a place before clearing it.
  bool eliminateRow(int32_t i) {
    const Triangle& lower = f_.lower;
    const Triangle& upper = f_.upper;
    if (i % 64 == 63) reportProgress();
    T* const row = row_.data();
    T* const inverse = as<T>(f_.inversePivots);
    for (int32_t at = lower.rowPtr[i]; at < lower.rowPtr[i + 1]; ++at) row[lower.colIdx[at]] = T{};
    for (int32_t at = upper.rowPtr[i]; at < upper.rowPtr[i + 1]; ++at) row[upper.colIdx[at]] = T{};
    row[i] = T{};
    rows_.forEach(i, [&](int32_t j, T value) { row[j] = value; });
    row[i] = row[i] * (1 + shift_);
    const double floor = kZeroPivot * magnitude(row[i]);

    bool finite = true;
    int64_t updates = 0;
    for (int32_t at = lower.rowPtr[i]; at < lower.rowPtr[i + 1]; ++at) {
      const int32_t k = lower.colIdx[at];
      const T entry = row[k];
      finite &= isFinite(as<T>(lower.values)[at] = entry * inverse[k]);
      for (int32_t p = upper.rowPtr[k]; p < upper.rowPtr[k + 1]; ++p) {
        row[upper.colIdx[p]] -= entry * as<T>(upper.values)[p];
      }
      updates += upper.rowPtr[k + 1] - upper.rowPtr[k];
    }
    const T pivot = row[i];
    finite &= isFinite(pivot) && isFinite(inverse[i] = reciprocal(pivot));
    for (int32_t at = upper.rowPtr[i]; at < upper.rowPtr[i + 1]; ++at) {
      finite &= isFinite(as<T>(upper.values)[at] = row[upper.colIdx[at]] * inverse[i]);
    }
    outcome_.updates += static_cast<double>(updates);
    outcome_.positive &= isPositive(pivot);
    return finite && magnitude(pivot) > floor && (outcome_.positive || !needPositive_);
  }

  const PermutedRows<T>& rows_;
  const Incomplete& f_;
  double shift_;
  bool needPositive_;
  std::vector<T> row_;
  Outcome outcome_;
};

void mirror(const Triangle& lower, const Triangle& upper, int32_t size) {
  std::fill_n(upper.rowPtr, size + 1, 0);
  for (int32_t at = 0; at < lower.rowPtr[size]; ++at) ++upper.rowPtr[lower.colIdx[at]];
  // From each row's end, filling moves the pointer back to its start.
  std::partial_sum(upper.rowPtr, upper.rowPtr + size + 1, upper.rowPtr);
  for (int32_t i = size - 1; i >= 0; --i) {
    reportRow(i);
    for (int32_t at = lower.rowPtr[i]; at < lower.rowPtr[i + 1]; ++at) {
      upper.colIdx[--upper.rowPtr[lower.colIdx[at]]] = i;
    }
  }
}

}  // namespace

PatternCount countPattern(const Csr& a, bool needPositive) {
  PatternCount count;
  for (int32_t row = 0; row < a.rows; ++row) {
    const int32_t at = diagonalAt(a, row);
    if (at < 0 || (needPositive && a.values[static_cast<size_t>(at) * (a.isComplex ? 2 : 1)] <= 0))
      return {0, 0, row};
    count.lower += at - a.rowPtr[row];
    count.upper += a.rowPtr[row + 1] - at - 1;
  }
  return count;
}

void copyPattern(const Csr& a, bool mirrored, const Incomplete& factors) {
  const auto copy = [&](const Triangle& triangle, const auto& belongs) {
    int32_t count = triangle.rowPtr[0] = 0;
    for (int32_t row = 0; row < a.rows; ++row) {
      reportRow(row);
      for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
        if (belongs(a.colIdx[at], row) && count < triangle.capacity) triangle.colIdx[count++] = a.colIdx[at];
      }
      triangle.rowPtr[row + 1] = count;
    }
  };
  copy(factors.lower, std::less{});
  if (mirrored) return mirror(factors.lower, factors.upper, a.rows);
  copy(factors.upper, std::greater{});
}

Outcome factorOnPattern(const Csr& a, double shift, bool needPositive, int threads,
                        const Incomplete& factors) {
  return withScalar(a.isComplex, [&]<class T>(T) {
    const PermutedRows<T> rows(a, factors.permutation);
    std::vector<Eliminator<T>> parts(std::clamp(threads, 1, kMaxParts), {rows, factors, shift, needPositive});
    forEachChunk(factors.schedule, threads, false,
                 [&](int part, int32_t begin, int32_t end) { parts[part].eliminate(begin, end); });
    Outcome all;
    for (const Eliminator<T>& part : parts) {
      const Outcome& own = part.outcome();
      if (own.badRow >= 0 && (all.badRow < 0 || own.badRow < all.badRow)) all.badRow = own.badRow;
      all.positive &= own.positive;
      all.updates += own.updates;
    }
    return all;
  });
}

}  // namespace rekrylov::factors
