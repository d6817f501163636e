#include "kernels/multifrontal/supervariables.hpp"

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

Supervariables findSupervariables(const Graph& graph) {
  const int32_t n = graph.size();
  std::vector<uint32_t> hash(n);
  for (int32_t node = 0; node < n; ++node) {
    uint32_t sum = hashOf(node);
    for (const int32_t next : graph.neighbours(node)) sum += next == node ? 0 : hashOf(next);
    hash[node] = sum;
    reportRow(node);
  }

  Supervariables out{{}, Indices(n, -1)};
  Indices leaders;
  Indices weights;
  std::vector<char> isLeader(n);
  size_t edges = 0;
  for (int32_t node = 0; node < n; ++node) {
    reportRow(node);
    if (out.of[node] >= 0) continue;
    out.of[node] = static_cast<int32_t>(leaders.size());
    leaders.push_back(node);
    weights.push_back(1);
    isLeader[node] = 1;
    edges += graph.neighbours(node).size();
    for (const int32_t next : graph.neighbours(node)) {
      if (hash[next] != hash[node] || out.of[next] >= 0 || !haveSameNeighbours(graph, node, next)) continue;
      out.of[next] = out.of[node];
      ++weights.back();
    }
  }

  out.graph.adjacent.reserve(edges);
  for (const int32_t node : leaders) {
    reportRow(out.of[node]);
    for (const int32_t next : graph.neighbours(node)) {
      if (isLeader[next] && next != node) out.graph.adjacent.push_back(out.of[next]);
    }
    out.graph.endNode(weights[out.of[node]]);
  }
  return out;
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
