#include "kernels/multifrontal/outmatching.hpp"

#include <numeric>
#include <utility>

#include "kernels/hashing.hpp"
#include "kernels/monitor.hpp"
#include "kernels/multifrontal/supervariables.hpp"

namespace rekrylov::factors {
namespace {

// Quadratic triangles have 10.5 neighbours for each node. A network has fewer, and suits minimum degree.
constexpr size_t kLeastMeanDegree = 8;

// A node with so many times the mean degree is no vertex of a mesh, and would leave too many without an
// order.
constexpr size_t kMostDegreeRatio = 8;

constexpr int32_t kSamples = 64;

class Search {
 public:
  explicit Search(const WeightedGraph& graph)
      : graph_(graph),
        mostDegree_(kMostDegreeRatio * graph.adjacent.size() / graph.size()),
        markedBy_(graph.size(), -1) {}

  // Appends the nodes that `node` outmatches.
  void listOutmatched(int32_t node, Indices& out) {
    if (!mark(node)) return;
    for (const int32_t next : graph_.neighbours(node)) {
      if (isWithin(next, node)) out.push_back(next);
    }
  }

  bool isOutmatched(int32_t node) {
    return std::ranges::any_of(graph_.neighbours(node), [&](int32_t next) {
      return degreeOf(next) > degreeOf(node) && mark(next) && isWithin(node, next);
    });
  }

  size_t degreeOf(int32_t node) const { return graph_.neighbours(node).size(); }

 private:
  bool mark(int32_t node) {
    if (degreeOf(node) > mostDegree_) return false;
    markedBy_[node] = node;
    for (const int32_t next : graph_.neighbours(node)) markedBy_[next] = node;
    return true;
  }

  // `marked` is the node that was marked last.
  bool isWithin(int32_t node, int32_t marked) const {
    return degreeOf(node) < degreeOf(marked) &&
           std::ranges::all_of(graph_.neighbours(node),
                               [&](int32_t next) { return markedBy_[next] == marked; });
  }

  const WeightedGraph& graph_;
  size_t mostDegree_;
  Indices markedBy_;
};

// By falling degree, and so each after all that outmatch it.
Indices byDegree(const WeightedGraph& graph) {
  const int32_t n = graph.size();
  const auto keyOf = [&](int32_t node) { return n - graph.neighbours(node).size(); };
  Indices next(static_cast<size_t>(n) + 2);
  for (int32_t node = 0; node < n; ++node) ++next[keyOf(node) + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  Indices nodes(n);
  for (int32_t node = 0; node < n; ++node) nodes[next[keyOf(node)]++] = node;
  return nodes;
}

}  // namespace

std::optional<Outmatching> findOutmatching(const WeightedGraph& graph) {
  const int32_t n = graph.size();
  if (n == 0 || graph.adjacent.size() < kLeastMeanDegree * n) return {};
  Search search(graph);
  int32_t hits = 0;
  for (int32_t sample = 0; sample < kSamples; ++sample)
    hits += search.isOutmatched(scatteredIndex(sample, n)) ? 1 : 0;
  if (3 * hits < kSamples) return {};

  Outmatching out;
  std::vector<Range> lists(n);
  std::vector<char> isOutmatched(n);
  size_t visited = 0;
  for (const int32_t node : byDegree(graph)) {
    if (isOutmatched[node] != 0) continue;
    reportRow(visited++);
    const size_t begin = out.outmatched.size();
    search.listOutmatched(node, out.outmatched);
    lists[node] = {begin, out.outmatched.size()};
    for (size_t at = begin; at < out.outmatched.size(); ++at) isOutmatched[out.outmatched[at]] = 1;
  }
  if (2 * visited > static_cast<size_t>(n)) return {};
  for (int32_t node = 0; node < n; ++node) {
    if (isOutmatched[node] != 0) continue;
    out.kept.push_back(node);
    out.lists.push_back(lists[node]);
  }
  return out;
}

WeightedGraph keptGraph(const WeightedGraph& graph, const Outmatching& outmatching) {
  WeightedGraph kept = subgraph(graph, outmatching.kept);
  for (int32_t place = 0; place < kept.size(); ++place) {
    int32_t weight = 0;
    for (const int32_t node : outmatching.outmatchedBy(place)) weight += graph.weight[node];
    kept.weight[place] += weight / 2;
  }
  return kept;
}

Indices extendOrder(const WeightedGraph& graph, const Outmatching& outmatching, const Indices& order) {
  std::vector<char> isPlaced(graph.size());
  Indices all;
  all.reserve(graph.size());
  for (const int32_t place : order) {
    const auto first = static_cast<ptrdiff_t>(all.size());
    for (const int32_t node : outmatching.outmatchedBy(place)) {
      if (std::exchange(isPlaced[node], 1) == 0) all.push_back(node);
    }
    std::ranges::sort(all.begin() + first, all.end(), {},
                      [&](int32_t node) { return std::pair(graph.neighbours(node).size(), node); });
    all.push_back(outmatching.kept[place]);
  }
  return all;
}

}  // namespace rekrylov::factors
