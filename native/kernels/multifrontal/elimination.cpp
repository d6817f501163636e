#include "kernels/multifrontal/elimination.hpp"

#include <numeric>
#include <utility>

#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

// Liu's algorithm with path compression (SIMAX 11, 1990).
Indices parentsOf(const WeightedGraph& graph, const Indices& order) {
  const int32_t n = graph.size();
  const Indices position = inverseOf(order);
  Indices parent(n, n);
  Indices shortcut(n, n);
  for (int32_t i = 0; i < n; ++i) {
    reportRow(i);
    for (const int32_t node : graph.neighbours(order[i])) {
      for (int32_t j = position[node]; j < i;) {
        if (shortcut[j] == n) parent[j] = i;
        j = std::exchange(shortcut[j], i);
      }
    }
  }
  return parent;
}

// Entries below the diagonal in each column of L, in nearly O(edges) (Gilbert, Ng and Peyton, SIMAX 15,
// 1994). Row i of L is the union of the tree's paths from i's neighbours up to i. Each path adds the weight
// of i at its start and takes it off where it joins the one before, so a sum over the subtree of j counts the
// rows that pass through j.
Indices columnCounts(const WeightedGraph& graph, const Indices& order, const Indices& parent) {
  const int32_t n = graph.size();
  const Indices position = inverseOf(order);
  std::vector<int64_t> count(order.size() + 1);
  Indices open(order.size() + 1);  // leads to the lowest ancestor that is not finished
  std::iota(open.begin(), open.end(), 0);
  Indices previous = open;
  for (int32_t j = 0; j < n; ++j) {
    reportRow(j);
    for (const int32_t node : graph.neighbours(order[j])) {
      const int32_t i = position[node];
      if (i <= j) continue;
      int32_t join = std::exchange(previous[i], j);
      while (open[join] != join) join = open[join] = open[open[join]];
      count[j] += graph.weight[node];
      count[join] -= graph.weight[node];
    }
    open[j] = parent[j];
    count[parent[j]] += count[j];
  }
  return {count.begin(), count.end() - 1};
}

}  // namespace

Indices postorder(const Indices& parent) {
  const auto n = static_cast<int32_t>(parent.size());
  Indices size(parent.size() + 1, 1);
  for (int32_t j = 0; j < n; ++j) size[parent[j]] += size[j];
  // Children take their places downwards from just below their parent's.
  Indices place(parent.size() + 1, n);
  Indices free = place;
  for (int32_t j = n - 1; j >= 0; --j) {
    free[j] = place[j] = free[parent[j]] - 1;
    free[parent[j]] -= size[j];
  }
  return place;
}

EliminationTree eliminate(const WeightedGraph& graph, const Indices& order) {
  const Indices parent = parentsOf(graph, order);
  const Indices place = postorder(parent);
  EliminationTree tree{order, parent, {}, {}};
  for (int32_t j = 0; j < graph.size(); ++j) {
    tree.order[place[j]] = order[j];
    tree.parent[place[j]] = place[parent[j]];
  }
  tree.below = columnCounts(graph, tree.order, tree.parent);
  for (int32_t j = 0; j < graph.size(); ++j) {
    const double pivots = graph.weight[tree.order[j]];
    tree.fill.add(pivots, pivots + tree.below[j]);
  }
  return tree;
}

}  // namespace rekrylov::factors
