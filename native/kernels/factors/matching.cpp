// The assignment problem with costs cᵢⱼ = −log|aᵢⱼ|, by shortest augmenting paths. Its duals satisfy
// uᵢ + vⱼ ≤ cᵢⱼ with equality on the matching, so exp(u) and exp(v) are the scales.
#include <functional>
#include <limits>
#include <utility>

#include "kernels/factors/diagonal.hpp"
#include "kernels/factors/scaled_permutation.hpp"
#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Along a chain of entries the duals grow without bound, and such scales would magnify every rounding error.
constexpr double kMaxDualDrift = 30;

// Rows or columns that differ by more than about 10⁶ are taken to be in different units.
bool isWide(const std::vector<double>& duals) {
  const auto [least, most] = std::minmax_element(duals.begin(), duals.end());
  return !duals.empty() && *most - *least > 14;
}

class Assignment {
 public:
  explicit Assignment(const Csr& a)
      : a_(a),
        cost_(nonzeros(a)),
        u_(a.rows),
        v_(a.rows, kInfinity),
        rowOf_(a.rows, -1),
        colOf_(a.rows, -1),
        distance_(a.rows, kInfinity),
        from_(a.rows),
        settled_(a.rows) {}

  int32_t solve(bool removesUnits, const ScaledPermutation& out) {
    for (int32_t row = 0; row < a_.rows; ++row) {
      reportRow(row);
      for (int32_t at = a_.rowPtr[row]; at < a_.rowPtr[row + 1]; ++at)
        cost_[at] = -std::log(magnitudeAt(a_, at));
    }
    int32_t unmatched = equilibrate(std::vector<double>(a_.rows));
    if (removesUnits && (isWide(u_) || isWide(v_))) equilibrate(leastSquaresDuals());
    const std::vector<double> firstU = u_;
    const std::vector<double> firstV = v_;
    matchGreedily();
    for (int32_t row = 0; row < a_.rows; ++row) {
      reportRow(row);
      if (colOf_[row] < 0 && !augment(row) && unmatched < 0) unmatched = row;
    }
    if (unmatched >= 0) pairTheRest();
    double drift = 0;
    for (int32_t i = 0; i < a_.rows; ++i) drift = std::max(drift, firstV[i] - v_[i]);
    const auto scale = [&](double first, double last) {
      return std::exp(std::clamp(drift > kMaxDualDrift || unmatched >= 0 ? first : last, -700.0, 700.0));
    };
    for (int32_t i = 0; i < a_.rows; ++i) {
      out.rowOrder[i] = rowOf_[i];
      out.colOrder[i] = i;
      out.rowScale[i] = scale(firstU[i], u_[i]);
      out.colScale[i] = scale(firstV[i], v_[i]);
    }
    return unmatched;
  }

 private:
  double slack(int32_t row, int32_t at) const { return cost_[at] - u_[row] - v_[a_.colIdx[at]]; }

  // The v that minimises Σ(cᵢⱼ − uᵢ − vⱼ)² (Curtis and Reid, IMA J. Appl. Math. 10, 1972), roughly. Unlike
  // the largest entries, it does not depend on the units of the rows and columns.
  std::vector<double> leastSquaresDuals() const {
    std::vector<double> v(a_.rows);
    for (int sweep = 0; sweep < 30; ++sweep) {
      std::vector<double> sums(a_.rows);
      Indices counts(a_.rows);
      for (int32_t row = 0; row < a_.rows; ++row) {
        reportRow(row);
        double sum = 0;
        int32_t count = 0;
        forEachNonzero(row, [&](int32_t col, double cost) { sum += cost - v[col], ++count; });
        forEachNonzero(row,
                       [&](int32_t col, double cost) { sums[col] += cost - sum / count, ++counts[col]; });
      }
      for (int32_t col = 0; col < a_.rows; ++col) v[col] = sums[col] / std::max(1, counts[col]);
    }
    return v;
  }

  template <class Visit>
  void forEachNonzero(int32_t row, const Visit& visit) const {
    for (int32_t at = a_.rowPtr[row]; at < a_.rowPtr[row + 1]; ++at) {
      if (cost_[at] < kInfinity) visit(a_.colIdx[at], cost_[at]);
    }
  }

  // Duals that make the largest entry of each row and column 1, from these of the columns. Returns a row of
  // zeros, or -1.
  int32_t equilibrate(const std::vector<double>& start) {
    int32_t empty = -1;
    std::fill(v_.begin(), v_.end(), kInfinity);
    for (int32_t row = 0; row < a_.rows; ++row) {
      reportRow(row);
      u_[row] = kInfinity;
      forEachNonzero(row, [&](int32_t col, double cost) { u_[row] = std::min(u_[row], cost - start[col]); });
      if (u_[row] == kInfinity) {
        u_[row] = 0;
        if (empty < 0) empty = row;
      }
      forEachNonzero(row, [&](int32_t col, double cost) { v_[col] = std::min(v_[col], cost - u_[row]); });
    }
    std::replace(v_.begin(), v_.end(), kInfinity, 0.0);
    return empty;
  }

  // Gives the unmatched rows the unmatched columns, each its own if that is free.
  void pairTheRest() {
    for (int32_t row = 0; row < a_.rows; ++row) {
      if (colOf_[row] < 0 && rowOf_[row] < 0) colOf_[row] = rowOf_[row] = row;
    }
    for (int32_t row = 0, col = 0; row < a_.rows; ++row) {
      if (colOf_[row] >= 0) continue;
      while (rowOf_[col] >= 0) ++col;
      rowOf_[col] = row;
    }
  }

  // Diagonal entries go first, so that ties keep the matrix's own structure.
  void matchGreedily() {
    const auto take = [&](int32_t row, int32_t at) {
      if (rowOf_[a_.colIdx[at]] >= 0 || slack(row, at) > 0) return;
      colOf_[row] = a_.colIdx[at];
      rowOf_[a_.colIdx[at]] = row;
    };
    for (int32_t row = 0; row < a_.rows; ++row) {
      if (const int32_t at = diagonalAt(a_, row); at >= 0) take(row, at);
    }
    for (int32_t row = 0; row < a_.rows; ++row) {
      for (int32_t at = a_.rowPtr[row]; at < a_.rowPtr[row + 1] && colOf_[row] < 0; ++at) take(row, at);
    }
  }

  // Dijkstra's search from an unmatched row. Returns the nearest unmatched column, or -1.
  int32_t search(int32_t root) {
    int32_t nearest = -1;
    double shortest = kInfinity;
    double reached = 0;
    for (int32_t row = root;;) {
      if (++scanned_ % 1024 == 0) reportProgress();
      for (int32_t at = a_.rowPtr[row]; at < a_.rowPtr[row + 1]; ++at) {
        const int32_t col = a_.colIdx[at];
        const double length = reached + std::max(0.0, slack(row, at));
        if (length >= shortest || length >= distance_[col]) continue;
        if (distance_[col] == kInfinity) touched_.push_back(col);
        distance_[col] = length;
        from_[col] = row;
        if (rowOf_[col] < 0) {
          nearest = col;
          shortest = length;
        } else {
          heap_.push_back({length, pushes_++, col});
          std::push_heap(heap_.begin(), heap_.end(), std::greater{});
        }
      }
      while (!heap_.empty() && settled_[heap_.front().col]) {
        std::pop_heap(heap_.begin(), heap_.end(), std::greater{});
        heap_.pop_back();
      }
      if (heap_.empty() || heap_.front().length >= shortest) return nearest;
      reached = heap_.front().length;
      settled_[heap_.front().col] = true;
      row = rowOf_[heap_.front().col];
    }
  }

  bool augment(int32_t root) {
    const int32_t end = search(root);
    if (end < 0) {
      // No later path can lead through these columns either.
      for (const int32_t col : touched_) distance_[col] = -kInfinity;
      touched_.clear();
      return false;
    }
    const double shortest = distance_[end];
    u_[root] += shortest;
    for (const int32_t col : touched_) {
      if (settled_[col]) {
        u_[rowOf_[col]] += shortest - distance_[col];
        v_[col] -= shortest - distance_[col];
      }
      settled_[col] = false;
      distance_[col] = kInfinity;
    }
    touched_.clear();
    heap_.clear();
    for (int32_t col = end; col >= 0;) {
      rowOf_[col] = from_[col];
      col = std::exchange(colOf_[from_[col]], col);
    }
    return true;
  }

  // Among equal lengths the oldest is first: on a stencil's many ties the search is then breadth-first.
  struct Candidate {
    double length;
    uint32_t age;
    int32_t col;
    bool operator>(const Candidate& other) const {
      return length != other.length ? length > other.length : age > other.age;
    }
  };

  const Csr& a_;
  std::vector<double> cost_, u_, v_;
  Indices rowOf_, colOf_;
  std::vector<double> distance_;
  Indices from_, touched_;
  std::vector<bool> settled_;
  std::vector<Candidate> heap_;
  uint32_t pushes_ = 0;
  uint32_t scanned_ = 0;
};

}  // namespace

int32_t matchAndScale(const Csr& a, bool removesUnits, const ScaledPermutation& out) {
  return Assignment(a).solve(removesUnits, out);
}

}  // namespace rekrylov::factors
