// What the graph and an order say about a factorisation with pivots on the diagonal.
#pragma once

#include "kernels/factors/minimum_degree.hpp"

namespace rekrylov::factors {

// Its nodes are numbered by their places in `order`. Each subtree is contiguous and ends with its root.
struct EliminationTree {
  Indices order;
  Indices parent;  // the number of nodes, for a root
  Indices below;   // unknowns in each node's columns of L, below its own
  Fill fill;
};

EliminationTree eliminate(const WeightedGraph& graph, const Indices& order);

// New numbers for the nodes of a forest under which each subtree is contiguous. Parents come after their
// children in both numberings, and the list ends with the parent of the roots.
Indices postorder(const Indices& parent);

}  // namespace rekrylov::factors
