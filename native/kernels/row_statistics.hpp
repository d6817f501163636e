// What kind of operator a square matrix is, judged from a small part of it: an even sample of its rows, or
// the neighbourhood of one.
#pragma once

#include "kernels/csr.hpp"

namespace rekrylov {

// Averages over the rows that have a diagonal entry and others. None depends on the units of the matrix. Each
// row is first turned so that its diagonal entry is positive.
struct RowStatistics {
  // Σ|Re(aᵢⱼ − aⱼᵢ)| / Σ(|aᵢⱼ| + |aⱼᵢ|), as a root mean square: 0 for diffusion, 1 for pure convection.
  double skew = 0;
  // The share of Σ|aᵢⱼ| that is not negative real: 0 for an M-matrix, near 1/2 for elasticity.
  double positive = 0;
  // Σ|aᵢⱼ| / (|aᵢᵢ| + Σ|aᵢⱼ|): 1/2 for a Laplacian, less if the diagonal dominates.
  double offDiagonal = 0;
  // The share of the rows whose diagonal entry is under a hundredth of Σ|aᵢⱼ|, as that of a constraint is.
  double weak = 0;
};

RowStatistics rowStatisticsOf(const Csr& a);

// A guess at the rows that it takes to cut the graph of the matrix in two: about √n on a flat mesh, and
// n^(2/3) on a solid one. It comes from how fast a neighbourhood of one row grows, up to a few thousand rows.
double separatorOf(const Csr& a);

// The entries of A² over those of A, in a few rows: under 3 on a flat mesh, and 4 to 6 on a solid one.
double reachOf(const Csr& a);

}  // namespace rekrylov
