// The prolongator of smoothed aggregation for a near-nullspace of several vectors.
#pragma once

#include "kernels/multigrid/rows.hpp"

namespace rekrylov::multigrid {

// The aggregate of each unknown's node, or −1 if the unknown is fixed.
void findOwners(const int32_t* nodes, const int32_t* fixed, const int32_t* aggregates,
                std::span<int32_t> owners);

// The QR factorisation of B, the near-nullspace, on each aggregate: B = T·R and T = B·C. T is orthonormal in
// the inner product of A's diagonal, and has no dependent vectors. Each aggregate has width² numbers in c, by
// columns, and in r, by rows.
struct AggregateFactors {
  int32_t* ranks;
  double* c;
  double* r;
};

// `members` has a row for each aggregate, which lists its unknowns. For each unknown, `roots` has √|aᵢᵢ|, and
// `modes` has a row of B with `width` numbers. The outputs are zero on entry.
void factorAggregates(const Csr& members, const double* roots, const double* modes, size_t width,
                      const AggregateFactors& out, int threads);

// The unknowns of the coarse level are the columns of T. Writes the aggregate of each, and moves the rows of
// R together, which makes them the coarse near-nullspace. Returns how many there are.
size_t listCoarseUnknowns(std::span<const int32_t> ranks, size_t width, double* r, int32_t* nodes);

// A level whose nodes have been aggregated.
struct NodalLevel {
  Csr a;
  const double* weights;  // of the smoother
  const double* modes;    // B, with a row for each column of A
  size_t width;
  const int32_t* nodes;  // of each row
  int32_t nodeCount;
  const int32_t* aggregates;  // of each node, or negative
  const int32_t* owners;      // the same for each column of A, and negative for a fixed unknown
  std::span<const int32_t> ranks;
  const double* c;
};

// P = (I − damping·W·A)·T. A block of P under `truncation` times that of T is added to the node's own
// aggregate, in such a way that P still reproduces B.
Rows nodalProlongator(const NodalLevel& level, double damping, double truncation, int threads);

}  // namespace rekrylov::multigrid
