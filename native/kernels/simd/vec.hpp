// The vector type of the instruction set being compiled for.
//
// Files in this folder must call no inline function or template from elsewhere, the standard library's
// included: the linker could hand the AVX-512 copy of it to code that runs on any CPU.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/isa.hpp"

namespace rekrylov {
namespace {

#if defined(__AVX512F__)
constexpr Isa kIsa = Isa::kAvx512;
constexpr size_t kLanes = 8;
#elif defined(__AVX2__)
constexpr Isa kIsa = Isa::kAvx2;
constexpr size_t kLanes = 4;
#elif defined(REKRYLOV_NEON)
constexpr Isa kIsa = Isa::kNeon;
constexpr size_t kLanes = 2;
#else
constexpr Isa kIsa = Isa::kPortable;
constexpr size_t kLanes = 2;
#endif

// Tiles are as large as the vector registers allow: 32 with AVX-512 and NEON, otherwise 16.
constexpr bool kManyRegisters = kIsa == Isa::kAvx512 || kIsa == Isa::kNeon;

using Vec = double __attribute__((vector_size(kLanes * 8)));
using Pair = double __attribute__((vector_size(16)));

template <class V = Vec>
inline V load(const double* from) {
  V v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}

// For a value with several uses, which the compiler would otherwise load again for each.
inline Vec loadOnce(const double* from) {
  Vec v = load(from);
#if defined(__x86_64__)
  asm("" : "+v"(v));
#elif defined(REKRYLOV_NEON)
  asm("" : "+w"(v));
#endif
  return v;
}

template <class V>
inline void store(double* to, V v) {
  __builtin_memcpy(to, &v, sizeof v);
}

inline Vec broadcast(double value) { return value - Vec{}; }

inline double sum(Vec v) {
#if defined(__AVX512F__)
  const auto four = __builtin_shufflevector(v, v, 0, 1, 2, 3) + __builtin_shufflevector(v, v, 4, 5, 6, 7);
  const Pair two = __builtin_shufflevector(four, four, 0, 1) + __builtin_shufflevector(four, four, 2, 3);
#elif defined(__AVX2__)
  const Pair two = __builtin_shufflevector(v, v, 0, 1) + __builtin_shufflevector(v, v, 2, 3);
#else
  const Pair two = v;
#endif
  return two[0] + two[1];
}

// i·v, for interleaved complex numbers.
inline Vec timesI(Vec v) {
#if defined(__AVX512F__)
  return __builtin_shufflevector(-v, v, 1, 8, 3, 10, 5, 12, 7, 14);
#elif defined(__AVX2__)
  return __builtin_shufflevector(-v, v, 1, 4, 3, 6);
#else
  return __builtin_shufflevector(-v, v, 1, 2);
#endif
}

}  // namespace
}  // namespace rekrylov
