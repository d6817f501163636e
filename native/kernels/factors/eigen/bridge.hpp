// Eigen's view of our numbers and matrices.
#pragma once

#include <Eigen/SparseCore>
#include <bit>
#include <complex>

#include "kernels/factors/arrangement.hpp"

namespace rekrylov::factors {

template <class T>
using EigenScalar = std::conditional_t<kIsComplex<T>, std::complex<double>, double>;

template <class T>
using EigenMatrix = Eigen::SparseMatrix<EigenScalar<T>>;

// Eigen stores columns, so the rows of B make Bᵀ. Neither factorisation needs them sorted.
template <class T>
EigenMatrix<T> transposeOf(const Csr& a, const Arrangement& arrangement, bool lowerOnly) {
  EigenMatrix<T> out(a.rows, a.rows);
  out.resizeNonZeros(static_cast<Eigen::Index>(nonzeros(a)));
  const ArrangedRows<T> rows(a, arrangement);
  int32_t count = 0;
  for (int32_t i = 0; i < a.rows; ++i) {
    rows.forEach(i, [&](int32_t j, T value) {
      if (lowerOnly && j > i) return;
      out.innerIndexPtr()[count] = j;
      out.valuePtr()[count++] = std::bit_cast<EigenScalar<T>>(value);
    });
    out.outerIndexPtr()[i + 1] = count;
  }
  out.resizeNonZeros(count);
  return out;
}

template <class Scalar>
const double* doublesOf(const Scalar* values) {
  return reinterpret_cast<const double*>(values);
}

}  // namespace rekrylov::factors
