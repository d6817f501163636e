#include "kernels/multifrontal/supervariables.hpp"

#include <new>
#include <utility>

#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

uint32_t hashOf(int32_t node) {
  const uint32_t product = (static_cast<uint32_t>(node) + 1) * 0x9E3779B1U;
  return product ^ (product >> 15);
}

// For two neighbours. Each counts as its own neighbour, whether or not it has a diagonal entry.
bool haveSameNeighbours(const Graph& graph, int32_t p, int32_t q) {
  const auto first = graph.neighbours(p);
  const auto second = graph.neighbours(q);
  if (std::equal(first.begin(), first.end(), second.begin(), second.end())) return true;
  for (size_t i = 0, j = 0;; ++i, ++j) {
    while (i < first.size() && (first[i] == p || first[i] == q)) ++i;
    while (j < second.size() && (second[j] == p || second[j] == q)) ++j;
    if (i == first.size() || j == second.size()) return i == first.size() && j == second.size();
    if (first[i] != second[j]) return false;
  }
}

}  // namespace

Supervariables findSupervariables(const Graph& graph, std::span<const int32_t> partners) {
  const int32_t n = graph.size();
  const auto partnerOf = [&](int32_t node) { return partners.empty() ? node : partners[node]; };
  std::vector<uint32_t> hash(n);
  for (int32_t node = 0; node < n; ++node) {
    uint32_t sum = hashOf(node);
    for (const int32_t next : graph.neighbours(node)) sum += next == node ? 0 : hashOf(next);
    hash[node] = sum;
    reportRow(node);
  }

  Supervariables out{{}, Indices(n, -1)};
  Indices leaders;
  Indices& weights = out.graph.weight;
  leaders.reserve(n);
  weights.reserve(n);
  size_t edges = 0;
  for (int32_t node = 0; node < n; ++node) {
    reportRow(node);
    if (out.of[node] >= 0) continue;
    out.of[node] = out.of[partnerOf(node)] = static_cast<int32_t>(leaders.size());
    leaders.push_back(node);
    weights.push_back(partnerOf(node) == node ? 1 : 2);
    edges += graph.neighbours(node).size();
    if (partnerOf(node) != node) {
      edges += graph.neighbours(partnerOf(node)).size();
      continue;
    }
    for (const int32_t next : graph.neighbours(node)) {
      if (hash[next] != hash[node] || out.of[next] >= 0 || partnerOf(next) != next ||
          !haveSameNeighbours(graph, node, next))
        continue;
      out.of[next] = out.of[node];
      ++weights.back();
    }
  }

  if (edges > kMostEdges) throw std::bad_alloc();
  out.graph.adjacent.resize(edges + 1);
  out.graph.start.resize(leaders.size() + 1);
  Indices seenBy(leaders.size(), -1);
  int32_t used = 0;
  for (int32_t merged = 0; merged < out.graph.size(); ++merged) {
    reportRow(merged);
    seenBy[merged] = merged;
    const auto addNeighbours = [&](int32_t node) {
      for (const int32_t next : graph.neighbours(node)) {
        const int32_t other = out.graph.adjacent[used] = out.of[next];
        used += std::exchange(seenBy[other], merged) == merged ? 0 : 1;
      }
    };
    addNeighbours(leaders[merged]);
    if (partnerOf(leaders[merged]) != leaders[merged]) addNeighbours(partnerOf(leaders[merged]));
    out.graph.start[merged + 1] = used;
  }
  out.graph.adjacent.resize(used);
  return out;
}

Indices expandOrder(const Supervariables& supervariables, const Indices& order) {
  if (order.size() == supervariables.of.size()) return order;
  Indices next(order.size());
  int32_t count = 0;
  for (const int32_t merged : order)
    next[merged] = std::exchange(count, count + supervariables.graph.weight[merged]);
  Indices expanded(count);
  for (int32_t node = 0; node < count; ++node) expanded[next[supervariables.of[node]]++] = node;
  return expanded;
}

WeightedGraph subgraph(const WeightedGraph& graph, const Indices& nodes) {
  Indices place(graph.size(), -1);
  size_t edges = 0;
  for (size_t at = 0; at < nodes.size(); ++at) {
    place[nodes[at]] = static_cast<int32_t>(at);
    edges += graph.neighbours(nodes[at]).size();
  }
  WeightedGraph out;
  out.adjacent.reserve(edges);
  for (const int32_t node : nodes) {
    for (const int32_t next : graph.neighbours(node)) {
      if (place[next] >= 0) out.adjacent.push_back(place[next]);
    }
    out.endNode(graph.weight[node]);
  }
  return out;
}

}  // namespace rekrylov::factors
