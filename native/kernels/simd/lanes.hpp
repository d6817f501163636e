// Vectors of N reals of either precision, for the kernels of the multifrontal method.
#pragma once

#include "kernels/simd/vec.hpp"

#if defined(__AVX2__)
#include <immintrin.h>
#endif

namespace rekrylov {
namespace {

template <class R, size_t N>
struct Lanes {
  typedef R Type __attribute__((vector_size(N * sizeof(R))));  // NOLINT(modernize-use-using): GCC needs it so
};

template <class R>
constexpr size_t kWidest = sizeof(Vec) / sizeof(R);

template <class R, size_t N, class S>
inline auto read(const S* from) {
  using V = typename Lanes<R, N>::Type;
  typename Lanes<S, N>::Type stored;
  __builtin_memcpy(&stored, from, sizeof stored);
#if defined(__AVX2__)
  // GCC would convert the two halves apart.
  if constexpr (sizeof(S) < sizeof(R) && N == 4) return V(_mm256_cvtps_pd(stored));
#endif
#if defined(__AVX512F__)
  if constexpr (sizeof(S) < sizeof(R) && N == 8) return V(_mm512_maskz_cvtps_pd(0xFF, stored));
#endif
  return __builtin_convertvector(stored, V);
}

template <class R, class V>
inline void write(R* to, V v) {
  __builtin_memcpy(to, &v, sizeof v);
}

// Exchanges the real and imaginary parts.
template <size_t N, class V>
inline V swapped(V v) {
  if constexpr (N == 2) return __builtin_shufflevector(v, v, 1, 0);
  if constexpr (N == 4) return __builtin_shufflevector(v, v, 1, 0, 3, 2);
  if constexpr (N == 8) return __builtin_shufflevector(v, v, 1, 0, 3, 2, 5, 4, 7, 6);
  if constexpr (N == 16)
    return __builtin_shufflevector(v, v, 1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14);
}

template <class R>
constexpr R kSigns[16] = {-1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1};

template <class R, size_t N, class V>
inline V rotated(V v) {  // i·v
  return swapped<N>(v) * read<R, N>(kSigns<R>);
}

// A solve reads the factors once, strip after strip, and the hardware does not follow sixteen short columns.
// This is how many reals further on to ask for: in the column itself if it is long, and otherwise in the next
// strip.
inline ptrdiff_t lookAhead(size_t realsInColumn, size_t columns, ptrdiff_t direction) {
  return realsInColumn > 2048 ? 128 : direction * static_cast<ptrdiff_t>(realsInColumn * columns + 512);
}

}  // namespace
}  // namespace rekrylov
