// The assignment problem with costs cᵢⱼ = −log|aᵢⱼ|, by shortest augmenting paths. Its duals satisfy
// uᵢ + vⱼ ≤ cᵢⱼ with equality on the matching, so exp(u) and exp(v) are the scales.
#include <functional>
#include <limits>
#include <utility>

#include "kernels/factors/arrangement.hpp"
#include "kernels/factors/diagonal.hpp"

namespace rekrylov::factors {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Along a chain of entries the duals grow without bound, and such scales would magnify every rounding error.
constexpr double kMaxDualDrift = 30;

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

  int32_t solve(const Arrangement& out) {
    if (const int32_t empty = equilibrate(); empty >= 0) return empty;
    const std::vector<double> firstU = u_;
    const std::vector<double> firstV = v_;
    matchGreedily();
    for (int32_t row = 0; row < a_.rows; ++row) {
      if (colOf_[row] < 0 && !augment(row)) return row;
    }
    double drift = 0;
    for (int32_t i = 0; i < a_.rows; ++i) drift = std::max(drift, firstV[i] - v_[i]);
    const auto scale = [&](double first, double last) {
      return std::exp(std::clamp(drift > kMaxDualDrift ? first : last, -700.0, 700.0));
    };
    for (int32_t i = 0; i < a_.rows; ++i) {
      out.rowOrder[i] = rowOf_[i];
      out.colOrder[i] = i;
      out.rowScale[i] = scale(firstU[i], u_[i]);
      out.colScale[i] = scale(firstV[i], v_[i]);
    }
    return -1;
  }

 private:
  double slack(int32_t row, int32_t at) const { return cost_[at] - u_[row] - v_[a_.colIdx[at]]; }

  // Duals that make the largest entry of each row and column 1. Returns a row of zeros, or -1.
  int32_t equilibrate() {
    for (int32_t row = 0; row < a_.rows; ++row) {
      u_[row] = kInfinity;
      for (int32_t at = a_.rowPtr[row]; at < a_.rowPtr[row + 1]; ++at) {
        cost_[at] = -std::log(magnitudeAt(a_, at));
        u_[row] = std::min(u_[row], cost_[at]);
      }
      if (u_[row] == kInfinity) return row;
      for (int32_t at = a_.rowPtr[row]; at < a_.rowPtr[row + 1]; ++at) {
        v_[a_.colIdx[at]] = std::min(v_[a_.colIdx[at]], cost_[at] - u_[row]);
      }
    }
    std::replace(v_.begin(), v_.end(), kInfinity, 0.0);
    return -1;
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
    if (end < 0) return false;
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
};

}  // namespace

int32_t matchAndScale(const Csr& a, const Arrangement& out) { return Assignment(a).solve(out); }

}  // namespace rekrylov::factors
