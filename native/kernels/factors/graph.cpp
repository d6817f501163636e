#include "kernels/factors/graph.hpp"

#include <iterator>
#include <new>
#include <numeric>

#include "kernels/monitor.hpp"

namespace rekrylov::factors {

double patternSymmetry(const Csr& a) {
  // Going down the rows meets each column's entries in order, so one cursor per row finds all mirror images.
  Indices cursor(a.rowPtr, a.rowPtr + a.rows);
  size_t mirrored = 0;
  for (int32_t row = 0; row < a.rows; ++row) {
    reportRow(row);
    for (int32_t at = a.rowPtr[row + 1] - 1; at >= a.rowPtr[row] && a.colIdx[at] >= row; --at) {
      const int32_t col = a.colIdx[at];
      int32_t& next = cursor[col];
      while (next < a.rowPtr[col + 1] && a.colIdx[next] < row) ++next;
      if (next == a.rowPtr[col + 1] || a.colIdx[next] != row) continue;
      mirrored += col == row ? 1 : 2;
      ++next;
    }
  }
  return mirrored == nonzeros(a) ? 1 : static_cast<double>(mirrored) / static_cast<double>(nonzeros(a));
}

void WeightedGraph::endNode(int32_t nodeWeight) {
  if (adjacent.size() + weight.size() > kMostEdges) throw std::bad_alloc();
  start.push_back(static_cast<int32_t>(adjacent.size()));
  weight.push_back(nodeWeight);
}

namespace {

// Whether each entry has a mirror image, and agree(entry, image) holds of their positions.
template <class Agree>
bool allMirrored(const Csr& a, const Agree& agree) {
  // Going down the rows, each entry must be the next in the row of its image.
  Indices cursor(a.rowPtr, a.rowPtr + a.rows);
  for (int32_t row = 0; row < a.rows; ++row) {
    reportRow(row);
    for (int32_t at = cursor[row], end = a.rowPtr[row + 1]; at < end; ++at) {
      const int32_t image = cursor[a.colIdx[at]]++;
      if (image >= a.rowPtr[a.colIdx[at] + 1] || a.colIdx[image] != row || !agree(at, image)) return false;
    }
  }
  return true;
}

}  // namespace

bool isExactlyHermitian(const Csr& a) {
  return withScalar(a.isComplex, [&]<class T>(T) {
    const T* const values = as<T>(a.values);
    return allMirrored(
        a, [&](int32_t at, int32_t image) { return magnitude(values[at] - conjugate(values[image])) == 0; });
  });
}

bool hasSymmetricPattern(const Csr& a, const int32_t* rowOrder) {
  return std::is_sorted(rowOrder, rowOrder + a.rows) && allMirrored(a, [](int32_t, int32_t) { return true; });
}

Graph::Graph(const Csr& a, const int32_t* rowOrder, bool isSymmetric)
    : start_(a.rowPtr, a.rowPtr + a.rows + 1), adjacent_(a.colIdx) {
  if (isSymmetric) return;
  const auto rowOf = [&](int32_t node) {
    return std::span(a.colIdx + a.rowPtr[rowOrder[node]], a.colIdx + a.rowPtr[rowOrder[node] + 1]);
  };
  // Filling column j moves colPtr[j + 1] from the column's start to its end.
  Indices colPtr(static_cast<size_t>(a.rows) + 2);
  Indices rowIdx(nonzeros(a));
  for (size_t at = 0; at < nonzeros(a); ++at) ++colPtr[static_cast<size_t>(a.colIdx[at]) + 2];
  std::partial_sum(colPtr.begin(), colPtr.end(), colPtr.begin());
  for (int32_t node = 0; node < a.rows; ++node) {
    reportRow(node);
    for (const int32_t col : rowOf(node)) rowIdx[colPtr[col + 1]++] = node;
  }
  merged_.reserve(2 * nonzeros(a));
  for (int32_t node = 0; node < a.rows; ++node) {
    const auto row = rowOf(node);
    std::set_union(row.begin(), row.end(), rowIdx.begin() + colPtr[node], rowIdx.begin() + colPtr[node + 1],
                   std::back_inserter(merged_));
    start_[node + 1] = merged_.size();
    reportRow(node);
  }
  adjacent_ = merged_.data();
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
      reportRow(head);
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
