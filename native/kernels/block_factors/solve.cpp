#include "kernels/block_factors/factors.hpp"
#include "kernels/permutation.hpp"

namespace rekrylov::block_factors {

void solve(const Factors& factors, const Layout& layout, const double* x, double* work, double* y) {
  const Pattern& pattern = factors.pattern;
  const size_t size = static_cast<size_t>(pattern.nodes) * pattern.blockSize;
  double* const w = pattern.isInPlace ? y : work;
  const auto sweep = [&, kernel = kernelsOf<TriangularKernels>().sweep](
                         const SlicedTriangle& triangle, const double* pivots, const double* from) {
    const TriangularSweep s{pattern.blockSize,
                            factors.isSingle,
                            factors.isComplex,
                            layout.isComplex,
                            triangle.slices,
                            triangle.indices,
                            triangle.nodes,
                            triangle.values,
                            pivots,
                            from,
                            w};
    forEachChunk({pattern.schedule.levelPtr, triangle.chunks}, layout.threads, pivots != nullptr,
                 [&](int, int32_t begin, int32_t end) { kernel(s, begin, end); });
  };
  if (!pattern.isInPlace) permuteVector({pattern.unknowns, size}, layout.isComplex, x, w, layout.threads);
  sweep(factors.lower, nullptr, pattern.isInPlace ? x : w);
  sweep(factors.upper, factors.inversePivots, w);
  if (!pattern.isInPlace) permuteVector({pattern.places, size}, layout.isComplex, w, y, layout.threads);
}

}  // namespace rekrylov::block_factors
