// The prolongator of smoothed aggregation for a near-nullspace of several vectors.
#pragma once

#include "kernels/multigrid/rows.hpp"

namespace rekrylov::multigrid {

// A level whose nodes have been aggregated. B, the near-nullspace, has a row of `width` numbers per unknown.
struct NodalLevel {
  Csr a;
  const double* weights;  // of the smoother
  const double* modes;    // B
  size_t width;
  const int32_t* nodes;  // of each row
  int32_t nodeCount;
  const int32_t* aggregates;  // of each node, or negative
  int32_t aggregateCount;
};

struct NodalProlongator {
  Rows p;
  std::vector<int32_t> coarseNodes;  // the aggregate of each coarse unknown
  std::vector<double> coarseModes;   // rows of `width` numbers, which P takes to the smoothed B
};

// P = (I − damping·W·A)·T. On each aggregate, T is a basis of B that is orthonormal in the inner product of
// A's diagonal, without its dependent vectors. A block of P under `truncation` times that of T is added to
// the node's own aggregate, in such a way that P still reproduces B.
NodalProlongator nodalProlongator(const NodalLevel& level, double damping, double truncation, int threads);

}  // namespace rekrylov::multigrid
