// The calls of METIS 5 (Karypis and Kumar, SISC 20, 1998). Any thread may make them, and gets the same
// result.
#pragma once

#include "kernels/factors/graph.hpp"

namespace rekrylov::factors::metis {

// For each node 0 or 1, its side of a small separator, or 2 if it lies in the separator.
Indices separate(const WeightedGraph& graph);

Indices nestedDissection(const WeightedGraph& graph);

// The part of each node, by recursive bisection. `edgeWeights` runs beside graph.adjacent.
Indices partition(const WeightedGraph& graph, const Indices& edgeWeights, int32_t parts);

}  // namespace rekrylov::factors::metis
