// What the kernels in single precision share.
#pragma once

#include "kernels/simd/slices.hpp"
#include "kernels/simd/vec.hpp"

namespace rekrylov {
namespace {

// Eight floats. Without AVX the compiler would split one such vector through memory.
#if defined(__AVX2__)
constexpr size_t kWidth = 8;
#else
constexpr size_t kWidth = 4;
#endif
constexpr size_t kHalves = kSliceRows / kWidth;
using Floats = float __attribute__((vector_size(4 * kWidth)));

template <class V = Floats>
inline V read(const float* from) {
  V v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}

// Writes the entries of y from `at` on, given those of A·x.
template <class V>
inline void finish(const SliceSweep& s, size_t at, V product, V weight) {
  V y = weight * ((s.b != nullptr ? read<V>(s.b + at) : V{}) - product);
  if (s.base != nullptr) y += read<V>(s.base + at);
  __builtin_memcpy(s.y + at, &y, sizeof y);
}

inline float weightOf(const SliceSweep& s, size_t row) {
  return s.factor * (s.weights != nullptr ? s.weights[row] : 1);
}

}  // namespace
}  // namespace rekrylov
