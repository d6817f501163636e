// A fill-reducing order for a complete factorisation.
#pragma once

#include <exception>

#include "kernels/multifrontal/elimination.hpp"

namespace rekrylov::factors {

// Orders by minimum degree. If that leaves more than `updatesPerEdge` multiply-adds for each edge of the
// graph, it orders by nested dissection too, and returns the better. Dense rows come last.
// Throws TooMuchWork, before any dissection, if minimum degree leaves more than `mostUpdates`.
EliminationTree orderForFill(const WeightedGraph& graph, double updatesPerEdge, double mostUpdates,
                             int threads);

struct TooMuchWork : std::exception {};

}  // namespace rekrylov::factors
