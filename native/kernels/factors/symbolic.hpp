// What the pattern alone says about a complete factorisation with diagonal pivots.
#pragma once

#include "kernels/factors/graph.hpp"

namespace rekrylov::factors {

constexpr int kMaxSubtrees = 8;

struct Symbolic {
  Indices order;
  // The columns from bounds[p] to bounds[p + 1] do not touch those of another p. All touch the rest, the top.
  Indices bounds;
  double entries = 0;  // of L, below the diagonal
  double updates = 0;  // multiply-adds of LU; Cholesky takes half
  double span = 0;     // entries on the longest path through the parts and the top
};

Symbolic analyse(const Graph& graph, int threads);

}  // namespace rekrylov::factors
