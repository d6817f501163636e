#include "kernels/multifrontal/tree.hpp"

#include <limits>
#include <new>
#include <numeric>
#include <utility>

#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

// A front costs a solve about as much as this many entries, and this many more for each row of its border.
constexpr double kEntriesPerFront = 48;
constexpr double kEntriesPerBorderRow = 2;

// Explicit zeros that a front may hold to spare a large contribution block, as a share of its entries.
constexpr double kZeroShare = 0.04;

constexpr int32_t kMostPivots = 640;

// Merges children into their parents where that stores few zeros (Ashcraft and Grimes, TOMS 15, 1989).
// Returns for each node the last node of its front.
Indices amalgamate(const WeightedGraph& graph, const EliminationTree& tree) {
  const int32_t n = graph.size();
  const Children children(tree.parent);
  Indices last(n);
  std::vector<double> pivots(n);
  std::vector<double> zeros(n);
  Indices candidates;
  for (int32_t node = 0; node < n; ++node) {
    last[node] = node;
    pivots[node] = graph.weight[tree.order[node]];
    candidates.clear();
    children.forEach(node, [&](int32_t child) { candidates.push_back(child); });
    std::sort(candidates.begin(), candidates.end(), [&](int32_t p, int32_t q) {
      return std::pair(tree.below[p], p) > std::pair(tree.below[q], q);
    });
    for (const int32_t child : candidates) {
      const double border = tree.below[child];
      const double added = pivots[child] * (pivots[node] + tree.below[node] - border);
      const double merged = pivots[child] + pivots[node];
      const double allZeros = added + zeros[child] + zeros[node];
      const bool isCheap =
          added <= kEntriesPerFront + kEntriesPerBorderRow * border &&
          (added == 0 || allZeros <= kEntriesPerFront + 0.3 * merged * (merged / 2 + tree.below[node]));
      const bool sparesMore =
          added <= border * border / 8 && allZeros <= kZeroShare * merged * (merged / 2 + tree.below[node]);
      if (!isCheap && !sparesMore) continue;
      last[child] = node;
      pivots[node] = merged;
      zeros[node] = allZeros;
    }
  }
  for (int32_t node = n - 1; node >= 0; --node) last[node] = last[last[node]];
  return last;
}

// Cuts a front with many pivots into a chain of fronts. Its panels take four times the memory of the triangle
// that they factor, and those of a chain far less.
void splitLongFronts(const WeightedGraph& graph, TreeOf<Indices>& tree) {
  Indices first{0};
  Indices firstPiece{0};
  for (int32_t front = 0; front < tree.fronts(); ++front) {
    const auto weightAt = [&](int32_t at) { return graph.weight[tree.order[at]]; };
    int32_t left = 0;
    for (int32_t at = tree.first[front]; at < tree.first[front + 1]; ++at) left += weightAt(at);
    for (int32_t at = tree.first[front], taken = 0; left - taken > kMostPivots / 2; ++at) {
      if (taken >= kMostPivots) {
        first.push_back(at);
        left -= std::exchange(taken, 0);
      }
      taken += weightAt(at);
    }
    first.push_back(tree.first[front + 1]);
    firstPiece.push_back(static_cast<int32_t>(first.size()) - 1);
  }
  Indices parent(firstPiece.back());
  std::iota(parent.begin(), parent.end(), 1);
  for (int32_t front = 0; front < tree.fronts(); ++front) {
    parent[firstPiece[front + 1] - 1] = firstPiece[tree.parent[front]];
  }
  tree.first = std::move(first);
  tree.parent = std::move(parent);
}

// The tree with supervariables for unknowns, and without `relative` or rows.
TreeOf<Indices> groupIntoFronts(const WeightedGraph& graph, const EliminationTree& nodes) {
  const int32_t n = graph.size();
  const Indices last = amalgamate(graph, nodes);
  Indices frontOf(static_cast<size_t>(n) + 1);
  int32_t fronts = 0;
  for (int32_t node = 0; node < n; ++node) {
    if (last[node] == node) frontOf[node] = fronts++;
  }
  frontOf[n] = fronts;
  for (int32_t node = 0; node < n; ++node) frontOf[node] = frontOf[last[node]];

  // The fronts' last nodes are in postorder, and so the fronts are.
  TreeOf<Indices> tree;
  tree.parent.resize(fronts);
  tree.first.resize(static_cast<size_t>(fronts) + 1);
  for (int32_t node = 0; node < n; ++node) {
    ++tree.first[frontOf[node] + 1];
    if (last[node] == node) tree.parent[frontOf[node]] = frontOf[nodes.parent[node]];
  }
  std::partial_sum(tree.first.begin(), tree.first.end(), tree.first.begin());
  Indices next = tree.first;
  tree.order.resize(n);
  for (int32_t node = 0; node < n; ++node) tree.order[next[frontOf[node]]++] = nodes.order[node];
  return tree;
}

void endFront(TreeOf<Indices>& tree) {
  if (tree.rows.size() > std::numeric_limits<int32_t>::max()) throw std::bad_alloc();
  tree.rowStart.push_back(static_cast<int32_t>(tree.rows.size()));
}

// A front's border is made of its pivots' neighbours and its children's borders.
void findRows(const WeightedGraph& graph, const Children& children, TreeOf<Indices>& tree) {
  const Indices position = inverseOf(tree.order);
  Indices seenBy(graph.size(), -1);
  tree.rowStart = {0};
  for (int32_t front = 0; front < tree.fronts(); ++front) {
    reportRow(front);
    const int32_t end = tree.first[front + 1];
    const auto add = [&](int32_t row) {
      if (row >= end && std::exchange(seenBy[row], front) != front) tree.rows.push_back(row);
    };
    children.forEach(front, [&](int32_t child) {
      for (int32_t at = tree.rowStart[child]; at < tree.rowStart[child + 1]; ++at) add(tree.rows[at]);
    });
    for (int32_t pivot = tree.first[front]; pivot < end; ++pivot) {
      for (const int32_t node : graph.neighbours(tree.order[pivot])) add(position[node]);
    }
    std::sort(tree.rows.begin() + tree.rowStart.back(), tree.rows.end());
    endFront(tree);
  }
}

// Replaces each supervariable by its unknowns.
TreeOf<Indices> expand(const Supervariables& supervariables, const TreeOf<Indices>& merged) {
  const Indices& weight = supervariables.graph.weight;
  Indices start(weight.size() + 1);
  for (size_t at = 0; at < weight.size(); ++at) start[at + 1] = start[at] + weight[merged.order[at]];
  TreeOf<Indices> tree{expandOrder(supervariables, merged.order), merged.first, merged.parent, {0}, {}, {}};
  for (int32_t& first : tree.first) first = start[first];
  size_t rows = 0;
  for (const int32_t row : merged.rows) rows += start[row + 1] - start[row];
  tree.rows.reserve(rows);
  for (int32_t front = 0; front < tree.fronts(); ++front) {
    for (int32_t at = merged.rowStart[front]; at < merged.rowStart[front + 1]; ++at) {
      for (int32_t row = start[merged.rows[at]]; row < start[merged.rows[at] + 1]; ++row)
        tree.rows.push_back(row);
    }
    endFront(tree);
  }
  return tree;
}

void findRelative(const Children& children, TreeOf<Indices>& tree) {
  Indices place(tree.order.size());
  tree.relative.resize(tree.rows.size());
  for (int32_t front = 0; front < tree.fronts(); ++front) {
    if (children.eldest[front] < 0) continue;
    int32_t count = 0;
    for (int32_t pivot = tree.first[front]; pivot < tree.first[front + 1]; ++pivot) place[pivot] = count++;
    for (int32_t at = tree.rowStart[front]; at < tree.rowStart[front + 1]; ++at)
      place[tree.rows[at]] = count++;
    children.forEach(front, [&](int32_t child) {
      for (int32_t at = tree.rowStart[child]; at < tree.rowStart[child + 1]; ++at) {
        tree.relative[at] = place[tree.rows[at]];
      }
    });
  }
}

}  // namespace

Children::Children(std::span<const int32_t> parent) : eldest(parent.size() + 1, -1), next(parent.size()) {
  for (auto node = static_cast<int32_t>(parent.size()) - 1; node >= 0; --node) {
    next[node] = std::exchange(eldest[parent[node]], node);
  }
}

TreeOf<Indices> assemblyTreeOf(const Supervariables& supervariables, const EliminationTree& nodes) {
  TreeOf<Indices> merged = groupIntoFronts(supervariables.graph, nodes);
  splitLongFronts(supervariables.graph, merged);
  const Children children(merged.parent);
  findRows(supervariables.graph, children, merged);
  TreeOf<Indices> tree = expand(supervariables, merged);
  findRelative(children, tree);
  return tree;
}

}  // namespace rekrylov::factors
