#include "kernels/multifrontal/solve.hpp"

namespace rekrylov::factors {

Determinant determinantOf(const CompleteFactors& f) {
  Determinant out;
  withStoredScalar(f.isComplex, f.isSingle, [&]<class T>(T) {
    for (const StoredFront& front : f.fronts) {
      const auto inverse = [&](int32_t at) { return converted<DoubleOf<T>>(valuesOf<T>(f, front)[at]); };
      for (int32_t i = 0; i < front.pivots; ++i) {
        auto block = inverse(i);
        out.negatives += realPart(block) < 0 ? 1 : 0;
        if (f.form != Form::kGeneral && magnitude(inverse(front.pivots + i)) > 0) {
          const auto below = inverse(front.pivots + i);
          const bool isNegative = realPart(block) < 0;
          block = block * inverse(++i) - below * (f.form == Form::kHermitian ? conjugate(below) : below);
          // The two eigenvalues differ in sign, or have that of the diagonal.
          out.negatives += (realPart(block) < 0) != isNegative ? 1 : 0;
        }
        out.divideBy(block);
      }
    }
  });
  out.undo({f.rowOrder, f.colOrder, f.rowScale, f.colScale}, f.size);
  return out;
}

}  // namespace rekrylov::factors
