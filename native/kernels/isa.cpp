#include "kernels/isa.hpp"

#include <cstdlib>
#include <string_view>

#include "kernels/cpu.hpp"

namespace rekrylov {
namespace {

Isa detect() {
  const char* setting = std::getenv("REKRYLOV_ISA");
  [[maybe_unused]] const std::string_view cap = setting == nullptr ? "" : setting;
#if defined(__x86_64__)
  const CpuFeatures cpu = cpuFeatures();
  if (cap == "portable" || !cpu.avx2) return Isa::kPortable;
  return cpu.avx512 && cap != "avx2" ? Isa::kAvx512 : Isa::kAvx2;
#elif defined(__aarch64__)
  return cap == "portable" ? Isa::kPortable : Isa::kNeon;
#else
  return Isa::kPortable;
#endif
}

}  // namespace

Isa activeIsa() {
  static const Isa isa = detect();
  return isa;
}

const char* isaName(Isa isa) {
  if (isa == Isa::kNeon) return "neon";
  if (isa == Isa::kAvx512) return "avx512";
  return isa == Isa::kAvx2 ? "avx2" : "portable";
}

}  // namespace rekrylov
