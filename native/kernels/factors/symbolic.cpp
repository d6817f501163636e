#include "kernels/factors/symbolic.hpp"

#include <numeric>
#include <utility>

namespace rekrylov::factors {
namespace {

// Entries that a part of a triangular solve needs to be worth a thread.
constexpr size_t kGrain = 15000;

// The time that a column costs a solve besides its entries, counted in entries.
constexpr double kColumnWeight = 12;

// In all trees here a parent comes after its children, and the parent of a root is n.
Indices eliminationTree(const Graph& graph, const Indices& order) {
  const int32_t n = graph.size();
  const Indices position = inverseOf(order);
  Indices parent(n, n);
  Indices shortcut(n, n);
  for (int32_t i = 0; i < n; ++i) {
    for (const int32_t node : graph.neighbours(order[i])) {
      for (int32_t j = position[node]; j < i;) {
        if (shortcut[j] == n) parent[j] = i;
        j = std::exchange(shortcut[j], i);
      }
    }
  }
  return parent;
}

// Renumbers the columns so that each subtree is contiguous. The fill stays the same.
void postorder(Indices& order, Indices& parent) {
  const auto n = static_cast<int32_t>(order.size());
  Indices size(order.size() + 1, 1);
  for (int32_t j = 0; j < n; ++j) size[parent[j]] += size[j];
  // Children take their places downwards from just below their parent's.
  Indices place(order.size() + 1, n);
  Indices free = place;
  for (int32_t j = n - 1; j >= 0; --j) {
    free[j] = place[j] = free[parent[j]] - 1;
    free[parent[j]] -= size[j];
  }
  const Indices oldOrder = order;
  const Indices oldParent = parent;
  for (int32_t j = 0; j < n; ++j) {
    order[place[j]] = oldOrder[j];
    parent[place[j]] = place[oldParent[j]];
  }
}

// Entries below the diagonal in each column of L, in nearly O(edges) (Gilbert, Ng and Peyton, SIMAX 15,
// 1994). Row i of L is the union of the tree's paths from i's neighbours up to i. Each path adds 1 at its
// start and −1 where it joins the one before, so a sum over the subtree of j counts the rows that pass
// through j.
std::vector<int64_t> columnCounts(const Graph& graph, const Indices& order, const Indices& parent) {
  const int32_t n = graph.size();
  const Indices position = inverseOf(order);
  std::vector<int64_t> count(order.size() + 1);
  Indices open(order.size() + 1);  // leads to the lowest ancestor that is not finished
  std::iota(open.begin(), open.end(), 0);
  Indices previous = open;
  for (int32_t j = 0; j < n; ++j) {
    for (const int32_t node : graph.neighbours(order[j])) {
      const int32_t i = position[node];
      if (i <= j) continue;
      int32_t join = std::exchange(previous[i], j);
      while (open[join] != join) join = open[join] = open[open[join]];
      ++count[j];
      --count[join];
    }
    open[j] = parent[j];
    count[parent[j]] += count[j];
  }
  count.pop_back();
  return count;
}

struct Split {
  Indices owner;  // each column's part, or `parts` for the top
  double span;
};

// Puts the subtrees heavier than `limit` in the top, and deals out the rest, heaviest first.
Split splitAt(const Indices& parent, const std::vector<double>& weight, int parts, double limit) {
  const auto n = static_cast<int32_t>(parent.size());
  Indices roots;
  for (int32_t j = 0; j < n; ++j) {
    if (weight[j] <= limit && weight[parent[j]] > limit) roots.push_back(j);
  }
  std::sort(roots.begin(), roots.end(),
            [&](int32_t p, int32_t q) { return std::pair(weight[p], q) > std::pair(weight[q], p); });
  Indices owner(parent.size(), parts);
  std::vector<double> load(parts);
  double top = weight[n];
  for (const int32_t root : roots) {
    owner[root] = static_cast<int32_t>(std::min_element(load.begin(), load.end()) - load.begin());
    load[owner[root]] += weight[root];
    top -= weight[root];
  }
  for (int32_t j = n - 1; j >= 0; --j) {
    if (weight[parent[j]] <= limit) owner[j] = owner[parent[j]];
  }
  return {std::move(owner), top + *std::max_element(load.begin(), load.end())};
}

// Groups the columns into independent parts and a top, if that shortens a solve.
void partition(const Indices& parent, const std::vector<int64_t>& count, int threads, Symbolic& out) {
  const auto n = static_cast<int32_t>(parent.size());
  out.bounds = {0, n};
  out.span = out.entries;
  const int parts = partsFor(std::min(threads, kMaxSubtrees), static_cast<size_t>(out.entries), kGrain);
  if (parts == 1) return;

  std::vector<double> weight(parent.size() + 1);
  for (int32_t j = 0; j < n; ++j) {
    weight[j] += static_cast<double>(count[j]) + kColumnWeight;
    weight[parent[j]] += weight[j];
  }
  Split best{{}, 0.85 * weight[n]};
  for (const double share : {1.0, 0.7, 0.45, 0.25, 0.1}) {
    Split split = splitAt(parent, weight, parts, share * weight[n] / parts);
    if (split.span < best.span) best = std::move(split);
  }
  if (best.owner.empty()) return;

  Indices next(parts + 2);
  for (const int32_t part : best.owner) ++next[part + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  out.bounds.assign(next.begin(), next.end() - 1);
  out.span *= best.span / weight[n];
  const Indices before = out.order;
  for (int32_t j = 0; j < n; ++j) out.order[next[best.owner[j]]++] = before[j];
}

}  // namespace

Symbolic analyse(const Graph& graph, int threads) {
  Symbolic out;
  out.order = minimumDegree(graph);
  Indices parent = eliminationTree(graph, out.order);
  postorder(out.order, parent);
  const std::vector<int64_t> count = columnCounts(graph, out.order, parent);
  for (const int64_t entries : count) {
    out.entries += static_cast<double>(entries);
    out.updates += static_cast<double>(entries * entries);
  }
  partition(parent, count, threads, out);
  return out;
}

}  // namespace rekrylov::factors
