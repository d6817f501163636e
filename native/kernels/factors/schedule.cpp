// Level scheduling over chunks of rows. On a grid in its natural order this finds the pipeline in which one
// thread starts a plane while another finishes the plane before.
#include <numeric>

#include "kernels/factors/incomplete.hpp"

namespace rekrylov::factors {
namespace {

// Times, counted in entries of a sweep.
constexpr double kRowWeight = 3;
constexpr double kLevelWeight = 4000;  // handing out a level, and fetching what other cores wrote
constexpr double kChunkWeight = 600;   // starting new streams from memory

double weightOf(const Incomplete& f, int32_t begin, int32_t end) {
  const auto entries = [&](const Triangle& t) {
    return static_cast<double>(t.rowPtr[end] - t.rowPtr[begin]);
  };
  return (entries(f.lower) + entries(f.upper)) / 2 + kRowWeight * (end - begin);
}

// The first row of each chunk, then n. A row that needs none of the `length` before it may open a new front,
// so a chunk starts there. The stretches between such rows are cut evenly, into a multiple of `threads` if
// they can be.
Indices cutRows(const Incomplete& f, int32_t length, int threads) {
  Indices cuts;
  int32_t front = 0;
  for (int32_t i = 1; i <= f.size; ++i) {
    if (i < f.size) {
      const int32_t end = f.lower.rowPtr[i + 1];
      if (i - front < length || (end > f.lower.rowPtr[i] && i - f.lower.colIdx[end - 1] < length)) continue;
    }
    int64_t pieces = std::max(1, (i - front) / length);
    if (pieces > threads) pieces -= pieces % threads;
    for (int64_t k = 0; k < pieces; ++k)
      cuts.push_back(front + static_cast<int32_t>((i - front) * k / pieces));
    front = i;
  }
  cuts.push_back(f.size);
  return cuts;
}

// The earliest level of each chunk.
Indices levelsOf(const Incomplete& f, const Indices& cuts) {
  const auto count = static_cast<int32_t>(cuts.size()) - 1;
  Indices chunkOf(f.size);
  for (int32_t c = 0; c < count; ++c) std::fill(chunkOf.begin() + cuts[c], chunkOf.begin() + cuts[c + 1], c);
  Indices level(count);
  for (int32_t c = 0; c < count; ++c) {
    int32_t own = level[c];
    for (int32_t at = f.lower.rowPtr[cuts[c]]; at < f.lower.rowPtr[cuts[c + 1]]; ++at) {
      if (f.lower.colIdx[at] < cuts[c]) own = std::max(own, level[chunkOf[f.lower.colIdx[at]]] + 1);
    }
    for (int32_t at = f.upper.rowPtr[cuts[c]]; at < f.upper.rowPtr[cuts[c + 1]]; ++at) {
      int32_t& later = level[chunkOf[f.upper.colIdx[at]]];
      if (later <= own) later = own + 1;
    }
    level[c] = own;
  }
  return level;
}

Plan planWith(const Incomplete& f, int32_t length, int threads) {
  const Indices cuts = cutRows(f, length, threads);
  const Indices level = levelsOf(f, cuts);
  Plan plan{Indices(*std::max_element(level.begin(), level.end()) + 2), Indices(2 * level.size()), 0};
  for (const int32_t of : level) ++plan.levelPtr[of + 1];
  std::partial_sum(plan.levelPtr.begin(), plan.levelPtr.end(), plan.levelPtr.begin());
  Indices next = plan.levelPtr;
  for (size_t c = 0; c < level.size(); ++c) {
    std::copy_n(&cuts[c], 2, &plan.chunks[2 * static_cast<size_t>(next[level[c]]++)]);
  }
  for (size_t l = 0; l + 1 < plan.levelPtr.size(); ++l) {
    const Range chunks = chunksOf({plan.levelPtr, plan.chunks}, l);
    const int parts = partsFor(threads, chunks.end - chunks.begin, 1);
    double longest = 0;
    for (int part = 0; part < parts; ++part) {
      double own = 0;
      for (size_t at = shareOf(chunks, parts, part); at < shareOf(chunks, parts, part + 1); ++at) {
        own += kChunkWeight + weightOf(f, plan.chunks[2 * at], plan.chunks[2 * at + 1]);
      }
      longest = std::max(longest, own);
    }
    plan.share += (longest + (parts > 1 ? kLevelWeight : 0)) / weightOf(f, 0, f.size);
  }
  return plan;
}

}  // namespace

Plan planSchedule(const Incomplete& factors, int threads) {
  Plan best{{0, 1}, {0, factors.size}, 1};
  const double total = weightOf(factors, 0, factors.size);
  if (threads < 2 || total < 50 * kLevelWeight) return best;
  for (const double weight : {16 * kLevelWeight, 4 * kLevelWeight, kLevelWeight}) {
    Plan plan = planWith(factors, std::max(1, static_cast<int32_t>(weight / total * factors.size)), threads);
    if (plan.share < 0.85 * best.share) best = std::move(plan);
    if (best.share < 1.3 / threads) break;
  }
  return best;
}

}  // namespace rekrylov::factors
