// The pressure equation of a system with several unknowns for each node: finding it, and decoupling it.
#pragma once

#include "kernels/multigrid/rows.hpp"

namespace rekrylov::multigrid {

constexpr int32_t kMostFields = 8;

// How the `total` unknowns of the whole matrix are numbered: node by node, or else field by field.
struct FieldOrder {
  int32_t total;
  int32_t blockSize;
  bool isInterleaved;

  int32_t nodeOf(int32_t id) const { return isInterleaved ? id / blockSize : id % (total / blockSize); }
  int32_t fieldOf(int32_t id) const { return isInterleaved ? id % blockSize : id / (total / blockSize); }
  int32_t idOf(int32_t node, int32_t field) const {
    return isInterleaved ? node * blockSize + field : field * (total / blockSize) + node;
  }
};

// Here and below, `ids` has the index of each column in the whole matrix, and the rows are the first columns.
//
// For each field, the sum over a sample of rows of how much its entries are like those of a Laplacian: the
// row's own node balances the others, and all of them take part. Each row gives from 0 to 1.
void scoreFields(const Csr& a, const int32_t* ids, FieldOrder order, double* scores);

// Sets labels[i] to the node of each unknown of this field, and to −1 for the others.
void labelField(std::span<const int32_t> ids, FieldOrder order, int32_t field, int32_t* labels);

// sums[blockSize·j + f] is the real part of the sum of column j over the rows of field f.
void sumColumnsByField(const Csr& a, const int32_t* ids, FieldOrder order, double* sums);

// A row for each own unknown of the pressure `field`, with the weights that combine the equations of its node
// into one without the other fields. Equations that another rank has are left out.
//
// In the column sums the fluxes between the nodes cancel, and what is left of the other fields is their
// accumulation. Eliminating that is the true IMPES decoupling. Where they do not cancel or leave nothing,
// the diagonal block takes their place: quasi-IMPES.
Rows decouplingWeights(const Csr& a, const int32_t* ids, FieldOrder order, int32_t field, const double* sums,
                       int threads);

// New values on the patterns of AE, the columns of A with a label, and of W·AE. Each row of A must be in at
// most one row of W.
struct PressurePatterns {
  Csr weights;
  Csr columns;
  Csr pressure;
};
void refreshPressure(const Csr& a, const int32_t* labels, const PressurePatterns& patterns, double* columns,
                     double* pressure, int threads);

}  // namespace rekrylov::multigrid
