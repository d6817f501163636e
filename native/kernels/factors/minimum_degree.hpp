// The approximate minimum degree ordering (Amestoy, Davis and Duff, SIMAX 17, 1996). Unlike the authors'
// library, this one takes weights, can be interrupted, and gives up when the fill passes a limit.
#pragma once

#include <exception>

#include "kernels/factors/graph.hpp"

namespace rekrylov::factors {

// Multiply-adds that eliminate the first `pivots` columns of a dense triangle of order `size`.
inline double updatesOf(double pivots, double size) {
  const double rest = size - pivots;
  return pivots * (size * size + size * rest + rest * rest) / 6;
}

// What one triangle of a factorisation takes.
struct Fill {
  double entries = 0;  // with the diagonal
  double updates = 0;  // multiply-adds

  void add(double pivots, double size) {
    entries += pivots * (size - (pivots - 1) / 2);
    updates += updatesOf(pivots, size);
  }
};

struct Ordering {
  Indices order;
  Fill fill;
};

struct TooMuchWork : std::exception {};

// Nodes with more neighbours than this would be visited at nearly every step, and are ordered last.
size_t denseDegree(const WeightedGraph& graph);

// The fill is counted as if the dense nodes' rows were full. Throws TooMuchWork as soon as it is plain that
// the others alone take more than `mostUpdates`.
Ordering orderByDegree(const WeightedGraph& graph, double mostUpdates);

}  // namespace rekrylov::factors
