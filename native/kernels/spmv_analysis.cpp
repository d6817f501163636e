#include "kernels/spmv_analysis.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>
#include <cstring>

#include "kernels/monitor.hpp"

namespace rekrylov {
namespace {

constexpr int32_t kShortestRun = 8;

bool shiftsRowAbove(const Csr& a, int32_t row) {
  const int32_t width = a.rowPtr[row + 1] - a.rowPtr[row];
  if (width != a.rowPtr[row] - a.rowPtr[row - 1] || width == 0 || width > int32_t{kMaxRunWidth}) return false;
  // The product reads values in whole vectors, up to 7 past the row's end.
  if (static_cast<size_t>(a.rowPtr[row + 1]) + 7 > nonzeros(a)) return false;
  const int32_t* const columns = a.colIdx + a.rowPtr[row];
  return std::equal(columns, columns + width, columns - width,
                    [](int32_t own, int32_t above) { return own == above + 1; });
}

bool repeatsRowAbove(const Csr& a, int32_t row) {
  const int32_t width = a.rowPtr[row + 1] - a.rowPtr[row];
  const double* const values = a.values + a.rowPtr[row];
  return std::equal(values, values + width, values - width);
}

// Whether the rows [begin, end) are those `lag` above, with their columns shifted by as much.
bool repeatsRows(const Csr& a, int32_t begin, int32_t end, int32_t lag) {
  const int32_t first = a.rowPtr[begin];
  const int32_t last = a.rowPtr[end];
  const int32_t earlier = a.rowPtr[begin - lag];
  const auto apart = [](int32_t by) {
    return [by](int32_t own, int32_t above) { return own - above == by; };
  };
  return std::equal(a.rowPtr + begin, a.rowPtr + end + 1, a.rowPtr + begin - lag, apart(first - earlier)) &&
         std::equal(a.colIdx + first, a.colIdx + last, a.colIdx + earlier, apart(lag)) &&
         std::equal(a.values + first, a.values + last, a.values + earlier);
}

bool matchesRowAbove(const Csr& a, int32_t row) {
  const int32_t width = a.rowPtr[row + 1] - a.rowPtr[row];
  const int32_t* const columns = a.colIdx + a.rowPtr[row];
  return width >= 4 && width == a.rowPtr[row] - a.rowPtr[row - 1] &&
         std::equal(columns, columns + width, columns - width);
}

// Cuts rows with the same columns into groups, and joins each to the run before it if that has its size.
void addGroups(std::vector<Run>& runs, int32_t begin, int32_t end) {
  while (end - begin >= 2) {
    const int32_t left = end - begin;
    const int32_t size = left <= Run::kLargestGroup       ? left
                         : left % Run::kLargestGroup == 0 ? Run::kLargestGroup
                                                          : 3;
    if (runs.empty() || runs.back().end != begin || runs.back().kind != size)
      runs.push_back({begin, begin, size});
    runs.back().end = begin += size;
  }
}

// A sum of terms that each depend on a word and its position, so that the parts need no order.
template <class Word>
uint64_t hashOf(const Word* words, size_t count, int threads) {
  const int parts = partsFor(threads, count, 20000);
  std::atomic<uint64_t> total = 0;
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(count, parts, part);
    uint64_t sum = 0;
    for (size_t i = begin; i < end; ++i) {
      uint64_t term = 0;
      std::memcpy(&term, words + i, sizeof(Word));
      term += (i + 1) * 0x9e3779b97f4a7c15;
      term = (term ^ (term >> 32)) * 0xd6e8feb86659fd93;
      term = (term ^ (term >> 32)) * 0xd6e8feb86659fd93;
      sum += term ^ (term >> 32);
    }
    total += sum;
  });
  return total;
}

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

// The worst among a few entries of a large matrix, which spares most unsymmetric ones the search.
Asymmetry sampleAsymmetry(const Csr& a, bool conjugated) {
  constexpr size_t kSamples = 500;
  Asymmetry worst;
  for (size_t i = 0; i < kSamples && nonzeros(a) > 100 * kSamples; ++i) {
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

}  // namespace

std::vector<Run> findRuns(const Csr& a, int threads) {
  if (a.isComplex) return {};
  const int parts = partsFor(threads, a);
  enum Link : uint8_t { kNone, kMatched, kShifted, kRepeated };
  std::vector<Link> link(static_cast<size_t>(a.rows) + 1, kNone);  // of each row to the one above
  parallel(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    for (auto row = static_cast<int32_t>(std::max<size_t>(begin, 1)); row < static_cast<int32_t>(end);
         ++row) {
      if (shiftsRowAbove(a, row)) link[row] = repeatsRowAbove(a, row) ? kRepeated : kShifted;
      if (matchesRowAbove(a, row)) link[row] = kMatched;
    }
  });
  std::vector<Run> runs;
  for (int32_t begin = 0, end = 0; begin < a.rows; begin = end) {
    end = begin + 1;
    if (link[end] == kMatched) {
      while (link[end] == kMatched) ++end;
      addGroups(runs, begin, end);
      continue;
    }
    bool constant = true;
    for (; link[end] >= kShifted; ++end) constant &= link[end] == kRepeated;
    if (end - begin >= kShortestRun) runs.push_back({begin, end, constant ? Run::kConstant : Run::kShifted});
  }
  return runs;
}

std::vector<int32_t> findLags(const Csr& a) {
  std::vector<int32_t> lags(a.runCount, 0);
  for (size_t i = 1; i < a.runCount; ++i) {
    const Run& run = a.runs[i];
    const Run& above = a.runs[i - 1];
    const int32_t lag = run.end - above.end;
    const bool alike = run.kind == Run::kConstant && above.kind == Run::kConstant &&
                       run.begin - above.begin == lag && above.end - lag == (i > 1 ? a.runs[i - 2].end : 0);
    // The first row of a constant run stands for the rest.
    if (alike && repeatsRows(a, above.end, run.begin + 1, lag)) lags[i] = lags[i - 1] + lag;
  }
  return lags;
}

int32_t bandwidthOf(const Csr& a) {
  if (a.bandwidth >= 0) return a.bandwidth;
  int32_t widest = 0;
  for (int32_t row = 0; row < a.rows; ++row) {
    if (a.rowPtr[row] == a.rowPtr[row + 1]) continue;
    widest = std::max({widest, row - a.colIdx[a.rowPtr[row]], a.colIdx[a.rowPtr[row + 1] - 1] - row});
  }
  return a.bandwidth = widest;
}

uint64_t fingerprint(const Csr& a, int threads) {
  return hashOf(a.values, nonzeros(a) * (a.isComplex ? 2 : 1), threads) +
         std::rotl(hashOf(a.colIdx, nonzeros(a), threads), 21) +
         std::rotl(hashOf(a.rowPtr, static_cast<size_t>(a.rows) + 1, threads), 42) + a.cols;
}

Asymmetry worstAsymmetry(const Csr& a, int threads, bool conjugated) {
  if (const Asymmetry sampled = sampleAsymmetry(a, conjugated); sampled.defect > kPlainDefect) return sampled;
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
