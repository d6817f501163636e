// Asking for room under `ulimit -v`.
#pragma once

#include <cstddef>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace rekrylov {

// Whether `bytes` can be mapped and still leave Node the reserve of lib/system/address-space.ts.
inline bool hasAddressSpace([[maybe_unused]] size_t bytes) {
#if defined(__linux__)
  const size_t total = bytes + (size_t{1} << 26);
  void* const start =
      mmap(nullptr, total, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) return false;
  munmap(start, total);
#endif
  return true;
}

}  // namespace rekrylov
