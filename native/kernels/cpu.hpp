// What an x64 CPU and its operating system support. __builtin_cpu_supports needs a runtime library that not
// every cross compiler has.
#pragma once

#if defined(__x86_64__)

#include <cpuid.h>

#include <cstdint>

namespace rekrylov {

struct CpuFeatures {
  bool avx2 = false;    // with FMA
  bool avx512 = false;  // F, DQ, VL and BW
};

inline CpuFeatures cpuFeatures() {
  const auto hasAll = [](uint32_t bits, uint32_t wanted) { return (bits & wanted) == wanted; };
  uint32_t a = 0, b = 0, c = 0, d = 0;
  if (__get_cpuid(1, &a, &b, &c, &d) == 0 || !hasAll(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return {};
  if (__get_cpuid_count(7, 0, &a, &b, &c, &d) == 0) return {};

  // The registers that the system saves at a context switch.
  constexpr uint32_t kYmm = 0x06, kZmm = 0xe6;
  uint32_t saved = 0;
  asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  return {hasAll(saved, kYmm) && hasAll(b, bit_AVX2),
          hasAll(saved, kZmm) && hasAll(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW)};
}

}  // namespace rekrylov

#endif
