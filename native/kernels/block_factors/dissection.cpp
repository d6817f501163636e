// The order of elimination. No edge joins two subdomains, so the threads factor and sweep them side by side,
// and the result is still the incomplete factorisation of one reordered matrix.
#include <atomic>

#include "kernels/block_factors/pattern.hpp"

namespace rekrylov::block_factors {
namespace {

// One thread does a separator, so a cut gains nothing if that holds more of the nodes.
constexpr double kLargestSeparator = 0.3;

// A diagonal block this far below the rest of its rows is no pivot.
constexpr double kWeakDiagonal = 1e-6;

class Dissector {
 public:
  Dissector(const Csr& graph, const Indices& order, int threads, bool twists)
      : graph_(graph),
        order_(order),
        threads_(threads),
        twists_(twists),
        places_(factors::inverseOf(order)),
        extent_(static_cast<int32_t>(meanExtent(graph, order.empty() ? nullptr : places_.data()))),
        isTaken_(graph.rows) {}

  // Places [begin, end) of the banded order. Returns the level of the schedule that follows their last.
  size_t split(int32_t begin, int32_t end, int parts, bool isUpperHalf) {
    // The separator is taken from the upper half, and holds about half the extent of a row. Moving the cut by
    // half of that evens the two out.
    const auto middle = static_cast<int32_t>(int64_t{end - begin} * (parts / 2) / parts);
    const int32_t cut = begin + middle - std::min(middle / 8, extent_ / 4);
    Indices separator = parts > 1 ? separatorAt(begin, cut, end) : Indices{};
    if (parts == 1 || static_cast<double>(separator.size()) > kLargestSeparator * (end - begin)) {
      addSubdomain(begin, end, isUpperHalf);
      return 1;
    }
    for (const int32_t place : separator) isTaken_[place] = 1;
    const size_t lower = split(begin, cut, parts / 2, false);
    const size_t level = std::max(lower, split(cut, end, parts - parts / 2, true));
    for (int32_t& place : separator) place = nodeAt(place);
    add(level, std::move(separator));
    return level + 1;
  }

  Dissection result() const {
    Dissection all{{}, {0}, {}};
    all.sequence.reserve(graph_.rows);
    for (const std::vector<Indices>& level : levels_) {
      for (const Indices& chunk : level) {
        all.chunks.push_back(static_cast<int32_t>(all.sequence.size()));
        all.sequence.insert(all.sequence.end(), chunk.begin(), chunk.end());
        all.chunks.push_back(static_cast<int32_t>(all.sequence.size()));
      }
      all.levelPtr.push_back(static_cast<int32_t>(all.chunks.size() / 2));
    }
    return all;
  }

 private:
  int32_t nodeAt(int32_t place) const { return order_.empty() ? place : order_[place]; }
  int32_t placeOf(int32_t node) const { return order_.empty() ? node : places_[node]; }

  // The places from `cut` on that share an edge, in either direction, with one before it.
  Indices separatorAt(int32_t begin, int32_t cut, int32_t end) const {
    std::vector<std::atomic<bool>> touches(end - cut);
    const auto scan = [&](int32_t place) {
      const int32_t* const first = graph_.colIdx + graph_.rowPtr[nodeAt(place)];
      const int32_t* const last = graph_.colIdx + graph_.rowPtr[nodeAt(place) + 1];
      if (isTaken_[place] || first == last) return;
      if (order_.empty() && (place < cut ? last[-1] < cut : *first >= cut)) return;
      for (const int32_t* at = first; at < last; ++at) {
        const int32_t other = placeOf(*at);
        if ((other < cut) != (place < cut) && other >= begin && other < end && !isTaken_[other])
          touches[std::max(place, other) - cut].store(true, std::memory_order_relaxed);
      }
    };
    forEachPart(threads_, [&](int part) {
      const Range own = evenShare(end - begin, threads_, part);
      for (size_t at = own.begin; at < own.end; ++at) {
        reportRow(at);
        scan(begin + static_cast<int32_t>(at));
      }
    });
    Indices separator;
    for (int32_t place = cut; place < end; ++place) {
      if (touches[place - cut].load(std::memory_order_relaxed)) separator.push_back(place);
    }
    return separator;
  }

  void addSubdomain(int32_t begin, int32_t end, bool isUpperHalf) {
    Indices nodes;
    nodes.reserve(end - begin);
    for (int32_t place = begin; place < end; ++place) {
      if (!isTaken_[place]) nodes.push_back(nodeAt(place));
    }
    if (twists_ && isUpperHalf) std::reverse(nodes.begin(), nodes.end());
    add(0, std::move(nodes));
  }

  void add(size_t level, Indices nodes) {
    if (nodes.empty()) return;
    levels_.resize(std::max(levels_.size(), level + 1));
    levels_[level].push_back(std::move(nodes));
  }

  const Csr& graph_;
  const Indices& order_;
  int threads_;
  bool twists_;
  Indices places_;
  int32_t extent_;
  std::vector<uint8_t> isTaken_;  // by a separator
  std::vector<std::vector<Indices>> levels_;
};

// Judged by the diagonal block's entries and a few others, as a zero block is what matters.
bool isWeak(const Csr& a, NodeLayout layout, int32_t node) {
  double inside = 0;
  double outside = 0;
  for (int32_t field = 0; field < layout.blockSize; ++field) {
    const int32_t row = layout.unknown(node, field);
    if (a.rowPtr[row] == a.rowPtr[row + 1]) continue;
    outside = std::max(
        {outside, factors::magnitudeAt(a, a.rowPtr[row]), factors::magnitudeAt(a, a.rowPtr[row + 1] - 1)});
    for (int32_t other = 0; other < layout.blockSize; ++other) {
      const auto at = static_cast<int32_t>(positionOf(a, row, layout.unknown(node, other)));
      if (at >= 0) inside = std::max(inside, factors::magnitudeAt(a, at));
    }
    if (inside > kWeakDiagonal * outside) return false;
  }
  return true;
}

}  // namespace

size_t chunkAt(const LevelSchedule& schedule, int32_t begin) {
  size_t chunk = 0;
  while (schedule.chunks[2 * chunk] != begin) ++chunk;
  return chunk;
}

Dissection dissect(const Csr& graph, const Indices& order, int parts, bool twists) {
  Dissector dissector(graph, order, parts, twists);
  dissector.split(0, graph.rows, parts, false);
  return dissector.result();
}

void delayWeakNodes(const Csr& a, NodeLayout layout, const Csr& graph, int threads, Dissection& dissection) {
  std::vector<uint8_t> weak(layout.count);
  const int parts = partsFor(threads, a);
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(weak.size(), parts, part);
    for (size_t node = begin; node < end; ++node) weak[node] = isWeak(a, layout, static_cast<int32_t>(node));
  });
  if (std::ranges::find(weak, 1) == weak.end()) return;
  Indices& sequence = dissection.sequence;
  const Indices places = factors::inverseOf(sequence);
  std::vector<int64_t> keys(layout.count);
  for (int32_t node = 0; node < layout.count; ++node) {
    int32_t last = places[node];
    for (int32_t at = graph.rowPtr[node]; weak[node] && at < graph.rowPtr[node + 1]; ++at) {
      if (!weak[graph.colIdx[at]]) last = std::max(last, places[graph.colIdx[at]]);
    }
    keys[node] = 2 * int64_t{last} + weak[node];
  }
  for (size_t at = 0; at < dissection.chunks.size(); at += 2) {
    std::stable_sort(sequence.begin() + dissection.chunks[at], sequence.begin() + dissection.chunks[at + 1],
                     [&](int32_t p, int32_t q) { return keys[p] < keys[q]; });
  }
}

}  // namespace rekrylov::block_factors
