// The diagonal of a matrix as a preconditioner.
#pragma once

#include "kernels/csr.hpp"
#include "kernels/sweeps.hpp"

namespace rekrylov::factors {

// Where row `row` stores its diagonal entry, or -1.
inline int32_t diagonalAt(const Csr& a, int32_t row) {
  const int32_t* end = a.colIdx + a.rowPtr[row + 1];
  const int32_t* found = std::lower_bound(a.colIdx + a.rowPtr[row], end, row);
  return found != end && *found == row ? static_cast<int32_t>(found - a.colIdx) : -1;
}

struct DiagonalReport {
  int32_t badRow = -1;   // the first row whose diagonal entry has no finite inverse
  bool positive = true;  // whether all entries are real and positive
};

DiagonalReport invertDiagonal(const Csr& a, double* inverse, int threads);

// yᵢ = dᵢ·xᵢ for i < size.
void multiplyByDiagonal(const Layout& layout, size_t size, const double* d, bool isComplex, const double* x,
                        double* y);

}  // namespace rekrylov::factors
