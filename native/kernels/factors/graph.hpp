// The graph of a matrix, and orderings of its nodes. An ordering lists the nodes in their new sequence.
#pragma once

#include "kernels/factors/arrangement.hpp"

namespace rekrylov::factors {

class Graph {
 public:
  // The pattern of B + Bᵀ, where row i of B is row rowOrder[i] of A.
  Graph(const Csr& a, const int32_t* rowOrder);

  int32_t size() const { return static_cast<int32_t>(start_.size()) - 1; }
  size_t edges() const { return start_.back(); }

  // Ascending. A node with a diagonal entry is its own neighbour.
  std::span<const int32_t> neighbours(int32_t node) const {
    return {adjacent_.data() + start_[node], start_[node + 1] - start_[node]};
  }

 private:
  std::vector<size_t> start_;
  Indices adjacent_;
};

// Keeps neighbours close, which suits an incomplete factorisation.
Indices reverseCuthillMcKee(const Graph& graph);

// Approximate minimum degree, which keeps the fill of a complete factorisation low.
Indices minimumDegree(const Graph& graph);

}  // namespace rekrylov::factors
