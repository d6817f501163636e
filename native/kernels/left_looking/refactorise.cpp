#include <utility>

#include "kernels/flush_to_zero.hpp"
#include "kernels/left_looking/factors.hpp"
#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

template <class T>
double refactoriseRows(const Csr& a, const LeftLookingFactors& f, double mostGrowth) {
  std::vector<T> work(f.size);
  T* const x = work.data();
  T* const l = as<T>(f.l.values);
  T* const u = as<T>(f.u.values);
  double leastPivot = 1;
  for (int32_t block = 0, k = 0; block < f.blocks; ++block) {
    for (const int32_t first = k; k < f.blockStart[block + 1]; ++k) {
      reportRow(k);
      const int32_t row = f.permutation.rowOrder[k];
      const double rowScale = f.permutation.rowScale[k];
      double scale = 0;
      int32_t lower = f.l.start[k];
      for (int32_t at = a.rowPtr[row], end = a.rowPtr[row + 1]; at < end; ++at) {
        const int32_t column = f.position[a.colIdx[at]];
        const T value = as<T>(a.values)[at] * rowScale * f.permutation.colScale[column];
        if (column < first) {
          l[lower++] = value;
        } else {
          x[column] = value;
          scale = std::max(scale, magnitude(value));
        }
      }
      for (const int32_t lowerEnd = f.l.start[k + 1]; lower < lowerEnd; ++lower) {
        const int32_t j = f.l.indices[lower];
        const T factor = l[lower] = std::exchange(x[j], T{});
        for (int32_t at = f.u.start[j], end = f.u.start[j + 1]; at < end; ++at)
          x[f.u.indices[at]] -= factor * u[at];
      }
      const T pivot = std::exchange(x[k], T{});
      const T inverse = as<T>(f.inverse)[k] = reciprocal(pivot);
      double largest = 0;
      for (int32_t at = f.u.start[k], end = f.u.start[k + 1]; at < end; ++at) {
        u[at] = std::exchange(x[f.u.indices[at]], T{}) * inverse;
        largest = std::max(largest, magnitude(u[at]));
      }
      if (largest > mostGrowth || !isFinite(pivot * inverse)) return 0;
      if (magnitude(pivot) < leastPivot * scale) leastPivot = magnitude(pivot) / scale;
    }
  }
  return leastPivot;
}

}  // namespace

double refactorise(const Csr& a, const LeftLookingFactors& factors, double mostGrowth) {
  [[maybe_unused]] const FlushToZero flush;
  return withScalar(a.isComplex, [&]<class T>(T) { return refactoriseRows<T>(a, factors, mostGrowth); });
}

}  // namespace rekrylov::factors
