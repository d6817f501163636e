// Smoothed aggregation (Vaněk, Mandel and Brezina, Computing 56, 1996).
#pragma once

#include "kernels/multigrid/rows.hpp"

namespace rekrylov::multigrid {

constexpr int32_t kNoAggregate = -1;

// What an entry of the matrix means for coarsening.
enum class Link : uint8_t {
  kFixed,   // to a row that its diagonal dominates, which acts as a Dirichlet boundary
  kWeak,    // also the diagonal
  kStrong,  // for its row
  kMutual,  // strong by the measure of its column's row too
};

// A matrix with the weights of smootherWeights, and one link per entry.
struct Graph {
  Csr a;
  const double* weights;
  Link* links;
};

// Fills the links. A coupling is strong from `threshold` times the strongest of the row.
void classifyLinks(const Graph& graph, double threshold, int threads);

// Gives each row the number of its aggregate, or kNoAggregate. Returns how many there are.
int32_t aggregate(const Graph& graph, int32_t* aggregates, int threads);

// P = (I − damping·W·F)·T. T is 1 where a row belongs to an aggregate, F is A with its weak couplings added
// to the diagonal, and W divides each row of F by its 1-norm.
//
// P is real also for a complex A, so that Pᵀ·A·P is Hermitian or complex symmetric whenever A is.
Rows prolongator(const Graph& graph, const int32_t* aggregates, int32_t count, double damping, int threads);

}  // namespace rekrylov::multigrid
