#include "kernels/factors/direct.hpp"

#include <new>

namespace rekrylov::factors {

Direct factorDirectly(const Csr& a, const Arrangement& arrangement, const DirectSettings& settings) {
  Direct out;
  try {
    if (a.rows == 0) out.factors = std::make_unique<Factorisation>();
    if (!out.factors && settings.tryHermitian)
      out.factors = factorHermitian(a, arrangement, settings.threshold);
    if (!out.factors && settings.bounds.size() > 2) out.factors = factorInParts(a, arrangement, settings);
    out.bounds = out.factors ? settings.bounds : Indices{0, a.rows};
    if (!out.factors) out.factors = factorGeneral(a, arrangement, settings);
    Factorisation& factors = *out.factors;
    out.pivots =
        factors.badRow < 0 ? invertPivots(factors.pivots, a.isComplex) : PivotReport{factors.badRow, false};
    if (out.pivots.badRow >= 0) return out;

    if (!factors.columnOrder.empty()) reorder(arrangement.colOrder, factors.columnOrder);
    if (factors.columnOrder.empty() && settings.isHermitian) factors.lower.clear();
    const int lanes = settings.bounds.size() > 2 ? 2 : 1;
    parallel(lanes, [&](int lane) {
      if (lane == 0) out.upper = layOut(factors.upper, out.bounds);
      if (lane == lanes - 1) out.lower = layOut(factors.lower, out.bounds);
    });
  } catch (const std::bad_alloc&) {
    out.factors.reset();
  }
  return out;
}

}  // namespace rekrylov::factors
