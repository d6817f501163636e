// The diagonal of a matrix as a preconditioner.
#pragma once

#include "kernels/csr.hpp"
#include "kernels/sweeps.hpp"

namespace rekrylov::factors {

// Where row `row` stores its diagonal entry, or -1.
inline int32_t diagonalAt(const Csr& a, int32_t row) { return static_cast<int32_t>(positionOf(a, row, row)); }

struct DiagonalReport {
  int32_t badRow = -1;    // the first row whose diagonal entry has no finite inverse
  int32_t emptyRow = -1;  // the first row with no nonzero entry
  bool positive = true;   // whether all entries are real and positive
  bool negative = true;
};

// A row with no nonzero entry gets 0, and counts for neither badRow nor the signs.
DiagonalReport invertDiagonal(const Csr& a, double* inverse, int threads);

// yᵢ = dᵢ·xᵢ for i < size.
void multiplyByDiagonal(const Layout& layout, size_t size, const double* d, bool isComplex, const double* x,
                        double* y);

}  // namespace rekrylov::factors
