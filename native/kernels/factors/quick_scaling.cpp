#include "kernels/factors/quick_scaling.hpp"

#include <limits>
#include <numeric>
#include <utility>

#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

// Rows or columns that differ by more than this are taken to be in different units.
constexpr double kWideScales = 1e6;

// Calls visit(column, magnitude) for each entry of the row.
template <class Visit>
void forEachMagnitude(const Csr& a, int32_t row, const Visit& visit) {
  for (int32_t at = a.rowPtr[row], end = a.rowPtr[row + 1]; at < end; ++at)
    visit(a.colIdx[at], magnitudeAt(a, at));
}

double inverseOrOne(double largest) { return largest > 0 ? 1 / std::clamp(largest, 1e-305, 1e305) : 1; }

bool areWide(const double* scales, int32_t count) {
  double least = scales[0];
  double most = least;
  for (const double scale : std::span(scales, count)) {
    least = std::min(least, scale);
    most = std::max(most, scale);
  }
  return most > kWideScales * least;
}

void scaleRowsThenColumns(const Csr& a, const ScaledPermutation& out) {
  std::vector<double> inColumn(a.rows);
  for (int32_t row = 0; row < a.rows; ++row) {
    reportRow(row);
    double largest = 0;
    forEachMagnitude(a, row, [&](int32_t, double size) { largest = std::max(largest, size); });
    const double scale = out.rowScale[row] = inverseOrOne(largest);
    forEachMagnitude(
        a, row, [&](int32_t col, double size) { inColumn[col] = std::max(inColumn[col], size * scale); });
  }
  std::ranges::transform(inColumn, out.colScale, inverseOrOne);
}

// Ruiz's iteration (RAL-TR-2001-034). Each sweep takes the square root of what is left to do.
void scaleAlike(const Csr& a, const ScaledPermutation& out) {
  for (double worst = 0; worst < 0.1;) {
    worst = 1;
    for (int32_t row = 0; row < a.rows; ++row) {
      reportRow(row);
      double largest = 0;
      forEachMagnitude(
          a, row, [&](int32_t col, double size) { largest = std::max(largest, size * out.colScale[col]); });
      const double scale = out.colScale[row];
      const double next = out.rowScale[row] =
          std::clamp(scale * std::sqrt(inverseOrOne(largest * scale)), 1e-153, 1e153);
      worst = std::min(worst, std::min(scale / next, next / scale));
    }
    worst *= worst;
    std::copy_n(out.rowScale, a.rows, out.colScale);
  }
}

class Transversal {
 public:
  Transversal(const Csr& a, const ScaledPermutation& scales)
      : a_(a), scales_(scales), rowOf_(scales.rowOrder), colOf_(a.rows, -1), from_(a.rows), seen_(a.rows) {
    std::fill_n(rowOf_, a.rows, -1);
  }

  void match(int32_t row, int32_t col) {
    rowOf_[col] = row;
    colOf_[row] = col;
  }

  // Gives each unmatched row its largest free entry, if that is above `least`.
  void takeFree(double least) {
    for (int32_t row = 0; row < a_.rows; ++row) {
      const int32_t col = colOf_[row] < 0 ? largestFree(row, least) : -1;
      if (col >= 0) match(row, col);
    }
  }

  // With the entries above `least`. Returns whether all rows are matched.
  bool extend(double least) {
    takeFree(least);
    std::ranges::fill(seen_, -1);
    for (int32_t row = 0; row < a_.rows; ++row) {
      if (colOf_[row] < 0) augment(row, least);
    }
    return std::ranges::find(colOf_, -1) == colOf_.end();
  }

  // Gives the unmatched rows the unmatched columns, each its own if that is free.
  void complete() {
    for (int32_t row = 0; row < a_.rows; ++row) {
      if (colOf_[row] < 0 && rowOf_[row] < 0) match(row, row);
    }
    for (int32_t row = 0, col = 0; row < a_.rows; ++row) {
      if (colOf_[row] >= 0) continue;
      while (rowOf_[col] >= 0) ++col;
      match(row, col);
    }
  }

 private:
  static constexpr int32_t kDeadEnd = std::numeric_limits<int32_t>::max();

  int32_t largestFree(int32_t row, double least) const {
    int32_t best = -1;
    least /= scales_.rowScale[row];
    forEachMagnitude(a_, row, [&](int32_t col, double size) {
      if (rowOf_[col] >= 0 || size * scales_.colScale[col] <= least) return;
      least = size * scales_.colScale[col];
      best = col;
    });
    return best;
  }

  // Breadth first, so that few rows move.
  void augment(int32_t root, double least) {
    queue_.clear();
    size_t head = 0;
    for (int32_t row = root;; row = rowOf_[queue_[head++]]) {
      reportRow(++scanned_);
      const double bound = least / scales_.rowScale[row];
      for (int32_t at = a_.rowPtr[row]; at < a_.rowPtr[row + 1]; ++at) {
        int32_t col = a_.colIdx[at];
        if (seen_[col] >= root || magnitudeAt(a_, at) * scales_.colScale[col] <= bound) continue;
        seen_[col] = root;
        from_[col] = row;
        queue_.push_back(col);
        if (rowOf_[col] >= 0) continue;
        while (col >= 0) {
          rowOf_[col] = from_[col];
          col = std::exchange(colOf_[from_[col]], col);
        }
        return;
      }
      if (head == queue_.size()) break;
    }
    // No later path can lead through these columns either.
    for (const int32_t col : queue_) seen_[col] = kDeadEnd;
  }

  const Csr& a_;
  const ScaledPermutation& scales_;
  int32_t* rowOf_;
  Indices colOf_;
  Indices from_;
  Indices seen_;  // the last root whose search reached each column
  Indices queue_;
  size_t scanned_ = 0;
};

double scaledEntry(const Csr& a, const ScaledPermutation& scales, int32_t row, int32_t col) {
  const auto at = static_cast<int32_t>(positionOf(a, row, col));
  return at < 0 ? 0 : magnitudeAt(a, at) * scales.rowScale[row] * scales.colScale[col];
}

}  // namespace

bool scaleByLargest(const Csr& a, bool alike, const ScaledPermutation& out) {
  std::iota(out.rowOrder, out.rowOrder + a.rows, 0);
  std::iota(out.colOrder, out.colOrder + a.rows, 0);
  if (a.rows == 0) return false;
  scaleRowsThenColumns(a, out);
  const bool isWide = areWide(out.rowScale, a.rows) || areWide(out.colScale, a.rows);
  if (alike) {
    keepRowsInPlace(a.rows, true, out);
    scaleAlike(a, out);
  }
  return isWide;
}

void pairGreedily(const Csr& a, const ScaledPermutation& scales, double weak, int32_t* partners) {
  std::iota(partners, partners + a.rows, 0);
  for (int32_t row = 0; row < a.rows; ++row) {
    reportRow(row);
    if (partners[row] != row) continue;
    const double diagonal = scaledEntry(a, scales, row, row);
    if (diagonal >= weak) continue;
    int32_t best = row;
    double largest = diagonal / weak / scales.rowScale[row];
    forEachMagnitude(a, row, [&](int32_t col, double size) {
      if (size * scales.colScale[col] <= largest || partners[col] != col) return;
      largest = size * scales.colScale[col];
      best = col;
    });
    const double product = largest * scales.rowScale[row] * scaledEntry(a, scales, best, row);
    if (product > weak * weak) std::swap(partners[row], partners[best]);
  }
}

void findTransversal(const Csr& a, const int32_t* partners, double weak, const ScaledPermutation& scales) {
  Transversal transversal(a, scales);
  Indices strong;
  for (int32_t row = 0; row < a.rows; ++row) {
    if (scaledEntry(a, scales, row, row) >= weak) strong.push_back(row);
  }
  // If the diagonal is mostly weak, the rest of it is there by chance.
  if (2 * strong.size() >= static_cast<size_t>(a.rows)) {
    for (const int32_t row : strong) transversal.match(row, row);
    for (int32_t row = 0; row < a.rows; ++row) {
      if (partners[row] != row) transversal.match(row, partners[row]);
    }
  }
  transversal.takeFree(0.9);
  for (const double least : {weak, weak * weak * weak, 0.0}) {
    if (transversal.extend(least)) return;
  }
  transversal.complete();
}

}  // namespace rekrylov::factors
