// A fill-reducing order for a complete factorisation.
#pragma once

#include "kernels/multifrontal/elimination.hpp"

namespace rekrylov::factors {

// Orders by minimum degree. If that leaves more than `updatesPerEdge` multiply-adds for each edge of the
// graph, it orders by nested dissection too, and returns the better. Dense rows come last.
EliminationTree orderForFill(const WeightedGraph& graph, double updatesPerEdge, int threads);

}  // namespace rekrylov::factors
