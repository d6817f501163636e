// Transfers to the auxiliary spaces of edge elements and of saddle-point problems.
#pragma once

#include "kernels/multigrid/rows.hpp"

namespace rekrylov::multigrid {

// Values on the pattern of the discrete gradient G, with zeros in the rows that A fixes. Without an axis they
// are those of G. With the nodes' coordinates along one, they interpolate that component of a nodal vector
// field: an edge takes the mean of its two nodes, times its extent along the axis.
void edgeTransfer(const Csr& a, const Csr& gradient, const double* axis, double* values, int threads);

// Matrices of one scalar type, one under the other or along a block diagonal, without their zero entries.
Rows stack(std::span<const Csr> matrices, bool isDiagonal);

// Marks the constraints of a saddle-point matrix with 1, and returns their number. They are the rows whose
// diagonal entry is zero or tiny, or has the sign that fewer rows have.
int32_t findConstraints(const Csr& a, uint8_t* isConstraint, int threads);

// Marks the nonzero entries of a vector with 1, and returns their number.
int32_t markNonzeros(const double* x, bool isComplex, std::span<uint8_t> marks);

// The columns of the identity for the unknowns with this mark.
Rows injection(std::span<const uint8_t> marks, uint8_t mark);

// A matrix with `cols` columns, whose row i has a 1 in column labels[i], unless that is negative.
Rows indicator(std::span<const int32_t> labels, int32_t cols);

// For A = [K G; B C] in any numbering, the real part of [−diag(K)⁻¹·G; I].
Rows constraintExtension(const Csr& a, const uint8_t* isConstraint);

}  // namespace rekrylov::multigrid
