// A node is outmatched by a neighbour that has all its neighbours and more (George and Liu, SIAM Review 31,
// 1989). With elements of higher order, the vertices outmatch the unknowns of their edges, faces and cells.
// An outmatched node that is eliminated just before such a neighbour adds no fill to that neighbour's, so
// only the others need an order.
#pragma once

#include <optional>

#include "kernels/factors/graph.hpp"

namespace rekrylov::factors {

struct Outmatching {
  Indices kept;  // the nodes that none outmatches, ascending
  // For each of those, where the list of the nodes that it outmatches starts and ends.
  std::vector<Range> lists;
  Indices outmatched;

  std::span<const int32_t> outmatchedBy(int32_t place) const {
    return {outmatched.data() + lists[place].begin, outmatched.data() + lists[place].end};
  }
};

// Undefined unless most nodes are outmatched, and the graph is as dense as a mesh.
std::optional<Outmatching> findOutmatching(const WeightedGraph& graph);

// The graph of `kept`. A node weighs more if it outmatches many, since some of those join it in a separator.
WeightedGraph keptGraph(const WeightedGraph& graph, const Outmatching& outmatching);

// From an order of the places in `kept` to one of all the nodes.
Indices extendOrder(const WeightedGraph& graph, const Outmatching& outmatching, const Indices& order);

}  // namespace rekrylov::factors
