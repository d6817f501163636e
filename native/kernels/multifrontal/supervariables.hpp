// Merges the nodes of a graph that have the same neighbours, as the unknowns of one mesh node do (Ashcraft,
// SISC 16, 1995). The ordering and the symbolic factorisation then work on a much smaller graph.
#pragma once

#include "kernels/factors/graph.hpp"

namespace rekrylov::factors {

struct Supervariables {
  WeightedGraph graph;
  Indices of;  // each node's supervariable
};

// If there are `partners`, a node that has another for its partner is merged with that alone.
Supervariables findSupervariables(const Graph& graph, std::span<const int32_t> partners);

// From an order of the supervariables to one of their nodes.
Indices expandOrder(const Supervariables& supervariables, const Indices& order);

// The graph of `nodes`, which are numbered by their places in that list.
WeightedGraph subgraph(const WeightedGraph& graph, const Indices& nodes);

}  // namespace rekrylov::factors
