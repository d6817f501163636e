#include "kernels/spmv_analysis.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cstring>

#include "kernels/hashing.hpp"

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
      sum += mixBits(term + (i + 1) * kGoldenRatio);
    }
    total += sum;
  });
  return total;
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

}  // namespace rekrylov
