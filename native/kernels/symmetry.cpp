#include "kernels/symmetry.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <memory>
#include <numeric>
#include <vector>

#include "kernels/hashing.hpp"
#include "kernels/monitor.hpp"

namespace rekrylov {
namespace {

// For an entry some way ahead. On a mesh without locality, each mirror image is a miss.
[[gnu::always_inline]] inline void prefetchMirror(const Csr& a, int32_t row, size_t at) {
  const int32_t col = a.colIdx[std::min(at + 24, nonzeros(a) - 1)];
  if (col > row - 4096) return;
  const size_t middle = (static_cast<size_t>(a.rowPtr[col]) + a.rowPtr[col + 1]) / 2;
  __builtin_prefetch(a.colIdx + middle);
  prefetchValues(a, middle, middle + 9);
}

// |aᵢⱼ − conj(aⱼᵢ)| or |aᵢⱼ − aⱼᵢ| in the 1-norm, for the entries at two positions; -1 stands for a zero.
double mirrorGap(const Csr& a, ptrdiff_t at, ptrdiff_t mirror, bool conjugated) {
  const bool stored = mirror >= 0;
  if (!a.isComplex) return std::abs(a.values[at] - (stored ? a.values[mirror] : 0));
  return std::abs(a.values[2 * at] - (stored ? a.values[2 * mirror] : 0)) +
         std::abs((conjugated ? 1 : -1) * a.values[2 * at + 1] + (stored ? a.values[2 * mirror + 1] : 0));
}

double scaleOfRow(const Csr& a, size_t row) {
  const size_t width = a.isComplex ? 2 : 1;
  return std::sqrt(largestIn(a.values + a.rowPtr[row] * width, a.values + a.rowPtr[row + 1] * width));
}

// positionOf, for columns that ascend in each row. In long rows a cursor for each is quicker than a search.
class MirrorFinder {
 public:
  MirrorFinder(const Csr& a, int parts)
      : a_(a), cursors_(nonzeros(a) > static_cast<size_t>(10) * parts * a.rows ? a.rows : 0, -1) {}

  ptrdiff_t find(int32_t row, int32_t col) {
    if (cursors_.empty()) return positionOf(a_, row, col);
    int32_t& at = cursors_[row];
    const int32_t end = a_.rowPtr[row + 1];
    if (at < 0)
      at = static_cast<int32_t>(std::lower_bound(a_.colIdx + a_.rowPtr[row], a_.colIdx + end, col) -
                                a_.colIdx);
    while (at < end && a_.colIdx[at] < col) ++at;
    return at < end && a_.colIdx[at] == col ? at++ : -1;
  }

 private:
  const Csr& a_;
  std::vector<int32_t> cursors_;
};

// No rounding explains a defect of this size.
constexpr double kPlainDefect = 1e-6;

constexpr size_t kSamples = 500;

bool isLarge(const Csr& a) { return nonzeros(a) > 100 * kSamples; }

// The worst among a few entries of a large matrix, which spares most unsymmetric ones the search.
Asymmetry sampleAsymmetry(const Csr& a, bool conjugated) {
  Asymmetry worst;
  for (size_t i = 0; i < kSamples && isLarge(a); ++i) {
    const auto at = static_cast<int32_t>(i * 2654435761U % nonzeros(a));
    const auto row = static_cast<int32_t>(std::upper_bound(a.rowPtr, a.rowPtr + a.rows, at) - a.rowPtr - 1);
    const int32_t col = a.colIdx[at];
    const double gap = mirrorGap(a, at, positionOf(a, col, row), conjugated);
    const double defect = gap == 0 ? 0 : gap / scaleOfRow(a, row) / scaleOfRow(a, col);
    if (defect > worst.defect) worst = {defect, row, col};
    if (defect > kPlainDefect) break;
  }
  return worst;
}

using Pair = double __attribute__((vector_size(16)));

// Two pseudo-random numbers from -2 to 2.
Pair randomPair(uint64_t index) {
  const uint64_t bits = mixBits((index + 1) * kGoldenRatio);
  return 0x1p-30 * Pair{static_cast<double>(static_cast<int32_t>(bits)),
                        static_cast<double>(static_cast<int32_t>(bits >> 32))};
}

// |uᵀA·v − vᵀA·u| for random u and v over the rows' scales: the sum of all defects, each times a random
// number near 1 (Freivalds, IFIP Congress 1977). It reads the rows in order, which the search for mirror
// images cannot.
double randomDefect(const Csr& a, int threads) {
  const int parts = partsFor(threads, a);
  const std::unique_ptr<Pair[]> vectors(new Pair[a.rows]);
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    for (size_t row = begin; row < end; ++row) {
      reportRow(row);
      prefetchAhead(a, row);
      // The scale of a row of zeros must not hide the entries of its column.
      const double scale = scaleOfRow(a, row);
      vectors[row] = randomPair(row) * (scale > 0 ? 1 / scale : 1e150);
    }
  });
  std::vector<double> sums(parts);
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    const Pair* const uv = vectors.get();
    const auto term = [&](ptrdiff_t at) { return a.values[at] * uv[a.colIdx[at]]; };
    double sum = 0;
    double lost = 0;  // Kahan's summation
    for (size_t row = begin; row < end; ++row) {
      reportRow(row);
      prefetchAhead(a, row);
      Pair even{};
      Pair odd{};
      ptrdiff_t at = a.rowPtr[row];
      for (; at + 2 <= a.rowPtr[row + 1]; at += 2) {
        even += term(at);
        odd += term(at + 1);
      }
      if (at < a.rowPtr[row + 1]) even += term(at);
      even += odd;
      const double added = (uv[row][0] * even[1] - uv[row][1] * even[0]) + lost;
      const double next = sum + added;
      lost = added - (next - sum);
      sum = next;
    }
    sums[part] = sum;
  });
  return std::abs(std::accumulate(sums.begin(), sums.end(), 0.0));
}

}  // namespace

Asymmetry worstAsymmetry(const Csr& a, int threads, bool conjugated, double negligible) {
  if (const Asymmetry sampled = sampleAsymmetry(a, conjugated); sampled.defect > kPlainDefect) return sampled;
  if (negligible > 0 && !a.isComplex && isLarge(a) && randomDefect(a, threads) <= negligible) return {};
  const int parts = partsFor(threads, a);
  std::vector<double> scale(a.rows);
  parallel(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    for (size_t row = begin; row < end; ++row) scale[row] = scaleOfRow(a, row);
  });
  std::vector<Asymmetry> worst(parts);
  std::atomic<ptrdiff_t> unseen = 0;  // entries above the diagonal that were no other entry's mirror image
  // The lower triangle goes first, as its mirror images are in rows that have just been fetched.
  const auto scan = [&](bool upper) {
    forEachPart(parts, [&](int part) {
      const auto [begin, end] = rowShare(a, parts, part);
      Asymmetry found = worst[part];
      ptrdiff_t balance = 0;
      MirrorFinder mirrors(a, parts);
      for (auto row = static_cast<int32_t>(begin); row < static_cast<int32_t>(end); ++row) {
        reportRow(row);
        const int32_t* const columns = a.colIdx + a.rowPtr[row];
        const auto above = static_cast<int32_t>(
            std::count_if(columns, a.colIdx + a.rowPtr[row + 1], [row](int32_t col) { return col > row; }));
        const int32_t split = a.rowPtr[row + 1] - above;
        balance += above;
        prefetchValues(a, split, a.rowPtr[row + 1]);
        for (int32_t at = upper ? split : a.rowPtr[row]; at < (upper ? a.rowPtr[row + 1] : split); ++at) {
          prefetchMirror(a, row, at);
          const int32_t col = a.colIdx[at];
          const ptrdiff_t mirror = mirrors.find(col, row);
          if (col < row && mirror >= 0) --balance;
          const double gap = mirrorGap(a, at, mirror, conjugated);
          if (gap <= found.defect * scale[row] * scale[col]) continue;
          const double defect = gap / scale[row] / scale[col];
          if (defect > found.defect)
            found = mirror < 0 ? Asymmetry{defect, row, col} : Asymmetry{defect, col, row};
        }
      }
      worst[part] = found;
      unseen += balance;
    });
  };
  scan(false);
  if (unseen > 0) scan(true);
  return *std::max_element(worst.begin(), worst.end(),
                           [](const auto& x, const auto& y) { return x.defect < y.defect; });
}

}  // namespace rekrylov
