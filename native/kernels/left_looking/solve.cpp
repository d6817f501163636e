#include <memory>

#include "kernels/left_looking/factors.hpp"

namespace rekrylov::factors {
namespace {

// T is the scalar type of the factors, and X that of the vectors.
template <class T, class X>
struct SparseSubstitution {
  const LeftLookingFactors& f;
  bool conjugates;  // Ā⁻¹x is the conjugate of A⁻¹x̄
  X* w;

  X mirrored(X value) const { return conjugates ? conjugate(value) : value; }

  X lessRow(const SparseTriangle& triangle, int32_t k, X sum) const {
    for (int32_t at = triangle.start[k], end = triangle.start[k + 1]; at < end; ++at)
      sum -= as<T>(triangle.values)[at] * w[triangle.indices[at]];
    return sum;
  }

  void subtractRow(const SparseTriangle& triangle, int32_t k) const {
    const X factor = w[k];
    for (int32_t at = triangle.start[k], end = triangle.start[k + 1]; at < end; ++at)
      w[triangle.indices[at]] -= as<T>(triangle.values)[at] * factor;
  }

  void plain(const X* x, X* y) const {
    const auto [rowOrder, colOrder, rowScale, colScale] = f.permutation;
    for (int32_t block = 0; block < f.blocks; ++block) {
      const int32_t first = f.blockStart[block];
      const int32_t end = f.blockStart[block + 1];
      for (int32_t k = first; k < end; ++k)
        w[k] = as<T>(f.inverse)[k] * lessRow(f.l, k, mirrored(x[rowOrder[k]]) * rowScale[k]);
      for (int32_t k = end - 2; k >= first; --k) w[k] = lessRow(f.u, k, w[k]);
    }
    for (int32_t k = 0; k < f.size; ++k) y[colOrder[k]] = mirrored(w[k]) * colScale[k];
  }

  void transposed(const X* x, X* y) const {
    const auto [rowOrder, colOrder, rowScale, colScale] = f.permutation;
    for (int32_t k = 0; k < f.size; ++k) w[k] = mirrored(x[colOrder[k]]) * colScale[k];
    for (int32_t block = f.blocks - 1; block >= 0; --block) {
      const int32_t first = f.blockStart[block];
      const int32_t end = f.blockStart[block + 1];
      for (int32_t k = first; k < end - 1; ++k) subtractRow(f.u, k);
      for (int32_t k = end - 1; k >= first; --k) {
        w[k] = as<T>(f.inverse)[k] * w[k];
        subtractRow(f.l, k);
        y[rowOrder[k]] = mirrored(w[k]) * rowScale[k];
      }
    }
  }
};

}  // namespace

void solve(const LeftLookingFactors& factors, Operation operation, bool isComplex, const double* x,
           double* y) {
  const std::unique_ptr<double[]> work(new double[static_cast<size_t>(factors.size) * (isComplex ? 2 : 1)]);
  withScalars(factors.isComplex != 0, isComplex, [&]<class T, class X>(T, X) {
    const SparseSubstitution<T, X> substitution{factors, operation.conjugates, as<X>(work.get())};
    if (operation.transposes) return substitution.transposed(as<X>(x), as<X>(y));
    substitution.plain(as<X>(x), as<X>(y));
  });
}

}  // namespace rekrylov::factors
