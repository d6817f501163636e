#include "kernels/left_looking/factors.hpp"

#include <utility>

namespace rekrylov::factors {

LeftLookingFactors::LeftLookingFactors(int32_t* pattern, double* scales, double* values)
    : LeftLookingSizes{pattern[0], pattern[1], pattern[2], pattern[3], pattern[4]} {
  int32_t* next = pattern + sizeof(LeftLookingSizes) / sizeof(int32_t);
  const auto integers = [&](size_t count) { return std::exchange(next, next + count); };
  const auto scalars = [&](size_t count) { return std::exchange(values, values + count * (1 + isComplex)); };
  const size_t n = size;
  permutation = {integers(n), integers(n), scales, scales + n};
  position = integers(n);
  blockStart = integers(blocks + size_t{1});
  ownStart = integers(n);
  inverse = scalars(n);
  l = {integers(n + 1), integers(lower), scalars(lower)};
  u = {integers(n + 1), integers(upper), scalars(upper)};
}

Determinant determinantOf(const LeftLookingFactors& factors) {
  Determinant out;
  withScalar(factors.isComplex != 0, [&]<class T>(T) {
    for (const T inverse : std::span(as<T>(factors.inverse), factors.size)) {
      out.divideBy(inverse);
      out.negatives += realPart(inverse) < 0 ? 1 : 0;
    }
  });
  out.undo(factors.permutation, factors.size);
  return out;
}

bool keepsDiagonal(const LeftLookingFactors& factors) {
  const ScaledPermutation& orders = factors.permutation;
  return std::equal(orders.rowOrder, orders.rowOrder + factors.size, orders.colOrder);
}

bool hasPositivePivots(const LeftLookingFactors& factors) {
  return withScalar(factors.isComplex != 0, [&]<class T>(T) {
    return std::ranges::all_of(std::span(as<T>(factors.inverse), factors.size),
                               [](T inverse) { return realPart(inverse) > 0; });
  });
}

}  // namespace rekrylov::factors
