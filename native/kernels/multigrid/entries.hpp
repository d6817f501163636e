// Reading the entries of a real or complex matrix in the set-up of a hierarchy.
#pragma once

#include <cmath>
#include <complex>

#include "kernels/csr.hpp"
#include "kernels/monitor.hpp"

namespace rekrylov::multigrid {

using Complex = std::complex<double>;

template <class T>
const T* valuesOf(const Csr& a) {
  return reinterpret_cast<const T*>(a.values);
}

inline Complex entryAt(const Csr& a, size_t at) {
  return a.isComplex ? valuesOf<Complex>(a)[at] : a.values[at];
}

inline double magnitudeAt(const Csr& a, size_t at) {
  return a.isComplex ? std::abs(valuesOf<Complex>(a)[at]) : std::abs(a.values[at]);
}

inline Complex diagonalOf(const Csr& a, int32_t row) {
  const ptrdiff_t at = positionOf(a, row, row);
  return at < 0 ? 0 : entryAt(a, at);
}

// The real part of an entry of W·A, for a diagonal W of A's scalar type.
inline double weightedEntry(const Csr& a, const double* weights, size_t row, size_t at) {
  if (!a.isComplex) return weights[row] * a.values[at];
  return weights[2 * row] * a.values[2 * at] - weights[2 * row + 1] * a.values[2 * at + 1];
}

// Whether a row prescribes its unknown: it is that of the identity, or has a penalty on the diagonal.
inline bool isFixed(const Csr& a, int32_t row) {
  const double floor = 1e-12 * std::abs(diagonalOf(a, row));
  for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
    if (a.colIdx[at] != row && magnitudeAt(a, at) > floor) return false;
  }
  return true;
}

// Calls visit(row, begin, end) for each row, on several threads.
template <class Visit>
void forRows(const Csr& a, int threads, const Visit& visit) {
  const int parts = partsFor(threads, a);
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    for (size_t row = begin; row < end; ++row) {
      reportRow(row);
      visit(static_cast<int32_t>(row), a.rowPtr[row], a.rowPtr[row + 1]);
    }
  });
}

}  // namespace rekrylov::multigrid
