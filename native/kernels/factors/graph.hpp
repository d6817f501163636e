// The graph of a matrix, and orderings of its nodes. An ordering lists the nodes in their new sequence.
#pragma once

#include "kernels/factors/scaled_permutation.hpp"

namespace rekrylov::factors {

// In pattern and values. It ends at the first difference.
bool isExactlyHermitian(const Csr& a);

// Whether the rows are in place and the pattern of A is symmetric.
bool hasSymmetricPattern(const Csr& a, const int32_t* rowOrder);

class Graph {
 public:
  // The pattern of B + Bᵀ, where row i of B is row rowOrder[i] of A.
  Graph(const Csr& a, const int32_t* rowOrder, bool isSymmetric);
  Graph(const Csr& a, const int32_t* rowOrder) : Graph(a, rowOrder, hasSymmetricPattern(a, rowOrder)) {}
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  int32_t size() const { return static_cast<int32_t>(start_.size()) - 1; }
  size_t edges() const { return start_.back(); }

  // Ascending. A node with a diagonal entry is its own neighbour.
  std::span<const int32_t> neighbours(int32_t node) const {
    return {adjacent_ + start_[node], start_[node + 1] - start_[node]};
  }

 private:
  std::vector<size_t> start_;
  Indices merged_;
  const int32_t* adjacent_;  // the matrix's own indices if its pattern is symmetric
};

// The minimum-degree ordering needs room for more, within 32 bits.
constexpr size_t kMostEdges = 1'700'000'000;

// A graph without loops, as the ordering libraries take it. A node stands for `weight` unknowns.
struct WeightedGraph {
  Indices start{0};
  Indices adjacent;
  Indices weight;

  int32_t size() const { return static_cast<int32_t>(weight.size()); }
  std::span<const int32_t> neighbours(int32_t node) const {
    return {adjacent.data() + start[node], adjacent.data() + start[node + 1]};
  }
  // Adds a node, whose neighbours have been appended to `adjacent`.
  void endNode(int32_t nodeWeight);
};

// The share of the entries (i, j) for which (j, i) is stored too.
double patternSymmetry(const Csr& a);

// Keeps neighbours close, which suits an incomplete factorisation.
Indices reverseCuthillMcKee(const Graph& graph);

// Keeps the fill of a complete factorisation low: see minimum_degree.hpp.
Indices minimumDegree(const Graph& graph);

}  // namespace rekrylov::factors
