#include "kernels/factors/graph.hpp"

#include <iterator>
#include <numeric>

namespace rekrylov::factors {

Graph::Graph(const Csr& a, const int32_t* rowOrder) : start_(static_cast<size_t>(a.rows) + 1) {
  const auto rowOf = [&](int32_t node) {
    return std::span(a.colIdx + a.rowPtr[rowOrder[node]], a.colIdx + a.rowPtr[rowOrder[node] + 1]);
  };
  // Filling column j moves colPtr[j + 1] from the column's start to its end.
  Indices colPtr(static_cast<size_t>(a.rows) + 2);
  Indices rowIdx(nonzeros(a));
  for (size_t at = 0; at < nonzeros(a); ++at) ++colPtr[static_cast<size_t>(a.colIdx[at]) + 2];
  std::partial_sum(colPtr.begin(), colPtr.end(), colPtr.begin());
  for (int32_t node = 0; node < a.rows; ++node) {
    for (const int32_t col : rowOf(node)) rowIdx[colPtr[col + 1]++] = node;
  }
  adjacent_.reserve(2 * nonzeros(a));
  for (int32_t node = 0; node < a.rows; ++node) {
    const auto row = rowOf(node);
    std::set_union(row.begin(), row.end(), rowIdx.begin() + colPtr[node], rowIdx.begin() + colPtr[node + 1],
                   std::back_inserter(adjacent_));
    start_[node + 1] = adjacent_.size();
  }
}

Indices reverseCuthillMcKee(const Graph& graph) {
  const auto degree = [&](int32_t node) { return graph.neighbours(node).size(); };
  Indices order;
  order.reserve(graph.size());
  std::vector<char> seen(graph.size());
  const auto visit = [&](int32_t node) {
    if (!seen[node]) order.push_back(node);
    seen[node] = 1;
  };
  const auto sweepFrom = [&](int32_t root) {
    visit(root);
    for (size_t head = order.size() - 1; head < order.size(); ++head) {
      const auto first = static_cast<ptrdiff_t>(order.size());
      for (const int32_t next : graph.neighbours(order[head])) visit(next);
      std::sort(order.begin() + first, order.end(),
                [&](int32_t p, int32_t q) { return std::pair(degree(p), p) < std::pair(degree(q), q); });
    }
  };

  // A dense row would put all nodes in one level. These end up last.
  const auto dense = static_cast<size_t>(10 * std::sqrt(graph.size()));
  for (int32_t node = 0; node < graph.size(); ++node) {
    if (degree(node) > dense) visit(node);
  }
  for (int32_t node = 0; node < graph.size(); ++node) {
    if (seen[node]) continue;
    // The first sweep only finds a node at the rim of this component.
    const size_t first = order.size();
    sweepFrom(node);
    const int32_t rim = order.back();
    for (size_t at = first; at < order.size(); ++at) seen[order[at]] = 0;
    order.resize(first);
    sweepFrom(rim);
  }
  std::reverse(order.begin(), order.end());
  return order;
}

}  // namespace rekrylov::factors
