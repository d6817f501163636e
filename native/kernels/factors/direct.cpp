#include "kernels/factors/direct.hpp"

#include <new>

namespace rekrylov::factors {

Direct factorDirectly(const Csr& a, const Arrangement& arrangement, const DirectSettings& settings) {
  Direct out;
  try {
    if (settings.tryHermitian) out.factors = factorHermitian(a, arrangement, settings.threshold);
    if (!out.factors) out.factors = factorGeneral(a, arrangement, settings);
    Factorisation& factors = *out.factors;
    out.pivots =
        factors.badRow < 0 ? invertPivots(factors.pivots, a.isComplex) : PivotReport{factors.badRow, false};
    if (out.pivots.badRow >= 0) return out;

    out.bounds = settings.bounds;
    if (factors.columnOrder.empty()) {
      if (settings.isHermitian) factors.lower.clear();
    } else {
      reorder(arrangement.colOrder, factors.columnOrder);
      if (!respects(factors.lower, out.bounds) || !respects(factors.upper, out.bounds))
        out.bounds = {0, a.rows};
    }
    out.lower = layOut(factors.lower, out.bounds);
    out.upper = layOut(factors.upper, out.bounds);
  } catch (const std::bad_alloc&) {
    out.factors.reset();
  }
  return out;
}

}  // namespace rekrylov::factors
