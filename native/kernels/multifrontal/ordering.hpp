// A fill-reducing order for a complete factorisation.
#pragma once

#include <optional>

#include "kernels/multifrontal/elimination.hpp"

namespace rekrylov::factors {

// Each is about the multiply-adds that minimum degree leaves for one triangle.
struct OrderingLimits {
  double updatesPerEntry;  // up to which the factors are too sparse for fronts
  double updatesPerEdge;   // from which nested dissection is tried too
  double mostUpdates;
  double mostInTheEnd;  // of the better of the two orders
  double mostEdges;     // of a graph that needs nested dissection
  bool wantsTree;
  int threads;

  bool isSparse(const Fill& fill) const { return fill.updates <= updatesPerEntry * fill.entries; }
};

struct FillOrder {
  Ordering ordering;                    // by minimum degree; with a tree, it may have only the fill
  std::optional<EliminationTree> tree;  // of the best order, if it is wanted and the factors are not sparse
  double dissectedEdges = 0;
};

// Dense rows come last. Throws TooMuchWork, at the latest after the first separator.
FillOrder orderForFill(const WeightedGraph& graph, const OrderingLimits& limits);

}  // namespace rekrylov::factors
