#include "kernels/row_statistics.hpp"

#include <cmath>
#include <complex>
#include <span>
#include <vector>

#include "kernels/hashing.hpp"

namespace rekrylov {
namespace {

constexpr size_t kSampledEntries = 2048;
constexpr size_t kLargestBall = 3000;
constexpr size_t kFewestRows = 100;

// A row with less than this beside its diagonal imposes a boundary value, and says nothing of the operator.
constexpr double kPenalty = 1e-6;

constexpr double kWeak = 1e-2;

template <class T>
T entryOf(const Csr& a, int32_t row, int32_t column) {
  const ptrdiff_t at = positionOf(a, row, column);
  return at >= 0 ? reinterpret_cast<const T*>(a.values)[at] : T{};
}

// Adds a row to the sums, and says whether it counts.
template <class T>
bool addRow(const Csr& a, int32_t row, RowStatistics& sums) {
  const T diagonal = entryOf<T>(a, row, row);
  if (diagonal == 0.0) return false;
  const T phase = std::abs(diagonal) / diagonal;
  double own = 0;
  double compared = 0;
  double mirrored = 0;
  double gap = 0;
  double signedSum = 0;
  for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
    if (a.colIdx[at] == row) continue;
    const T entry = phase * reinterpret_cast<const T*>(a.values)[at];
    own += std::abs(entry);
    signedSum += std::real(entry);
    if (a.colIdx[at] >= a.rows) continue;  // the mirror image is on another rank
    const T mirror = phase * entryOf<T>(a, a.colIdx[at], row);
    compared += std::abs(entry);
    mirrored += std::abs(mirror);
    gap += std::abs(std::real(entry - mirror));
  }
  if (own <= kPenalty * std::abs(diagonal) || !std::isfinite(own + mirrored + std::abs(diagonal)))
    return false;
  const double skew = gap > 0 ? gap / (compared + mirrored) : 0;
  sums.skew += skew * skew;
  sums.positive += (1 + signedSum / own) / 2;
  sums.offDiagonal += own / (std::abs(diagonal) + own);
  sums.weak += std::abs(diagonal) < kWeak * own ? 1 : 0;
  return true;
}

// An ordering leaves hubs to the end, so they are no short cuts.
bool isHub(const Csr& a, int32_t row) {
  return static_cast<size_t>(a.rowPtr[row + 1] - a.rowPtr[row]) > 8 * (nonzeros(a) / a.rows + 1);
}

}  // namespace

RowStatistics rowStatisticsOf(const Csr& a) {
  const size_t rows = a.rows;
  const size_t samples = std::min(rows, std::max(kFewestRows, kSampledEntries * rows / (nonzeros(a) + 1)));
  const auto add = a.isComplex ? addRow<std::complex<double>> : addRow<double>;
  RowStatistics sums;
  double counted = 0;
  for (size_t i = 0; i < samples; ++i) {
    counted += add(a, samples == rows ? static_cast<int32_t>(i) : scatteredIndex(i, a.rows), sums) ? 1 : 0;
  }
  if (counted == 0) return {};
  return {std::sqrt(sums.skew / counted), sums.positive / counted, sums.offDiagonal / counted,
          sums.weak / counted};
}

double separatorOf(const Csr& a) {
  if (a.rows == 0) return 0;
  std::vector<int32_t> ball{static_cast<int32_t>(0.382 * a.rows)};
  std::vector<bool> isInside(a.rows);
  isInside[ball[0]] = true;
  std::vector<double> sizes{1};  // of the ball, by its radius
  double front = 0;
  for (size_t done = 0; done < ball.size() && ball.size() < kLargestBall;) {
    for (const size_t end = ball.size(); done < end; ++done) {
      const int32_t first = a.rowPtr[ball[done]];
      const int32_t stop = a.rowPtr[ball[done] + 1];
      if (done > 0 && isHub(a, ball[done])) continue;
      for (int32_t at = first; at < stop; ++at) {
        if (!isInside[a.colIdx[at]]) ball.push_back(a.colIdx[at]);
        isInside[a.colIdx[at]] = true;
      }
    }
    front = std::max(front, static_cast<double>(ball.size() - done));
    sizes.push_back(static_cast<double>(ball.size()));
  }
  // In d dimensions a ball grows as r^d, and a cut as n^(1 − 1/d). A flat cut is about a third of a sphere.
  const double dimension = std::log2(sizes.back() / sizes[(sizes.size() - 1) / 2]);
  const double growth = ball.size() < kLargestBall ? 1 : a.rows / sizes.back();
  return front / 3 * std::pow(growth, 1 - 1 / std::max(1.0, dimension));
}

double reachOf(const Csr& a) {
  constexpr int kRows = 8;
  const auto columnsOf = [&](int32_t row) {
    return std::span(a.colIdx + a.rowPtr[row], isHub(a, row) ? 0 : a.rowPtr[row + 1] - a.rowPtr[row]);
  };
  double near = 0;
  double far = 0;
  for (int sample = 1; sample <= kRows && a.rows > 0; ++sample) {
    const auto neighbours = columnsOf(scatteredIndex(sample - 1, a.rows));
    std::vector<bool> isReached(a.rows);
    for (const int32_t next : neighbours) {
      for (const int32_t col : columnsOf(next)) {
        far += isReached[col] ? 0 : 1;
        isReached[col] = true;
      }
    }
    near += static_cast<double>(neighbours.size());
  }
  return std::max(1.0, far / std::max(1.0, near));
}

}  // namespace rekrylov
