#include "kernels/multifrontal/heap.hpp"

#if defined(__linux__)
#include <sys/mman.h>
#endif

#include <algorithm>
#include <cstdint>
#include <new>
#include <utility>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace rekrylov::factors {
namespace {

// malloc reuses smaller blocks well, and without a lock. AddressSanitizer must see every block.
#ifdef __SANITIZE_ADDRESS__
constexpr size_t kSmallestInRegion = size_t{1} << 20;
#else
constexpr size_t kSmallestInRegion = size_t{16} << 10;
#endif

// glibc would keep a freed block of up to 32 MB, while the factors grow in memory of their own.
void returnPages([[maybe_unused]] char* block, [[maybe_unused]] size_t bytes) {
#if defined(__linux__)
  constexpr size_t kHugePage = size_t{2} << 20;
  const size_t skipped = -reinterpret_cast<uintptr_t>(block) % kHugePage;
  if (bytes >= skipped + kHugePage)
    madvise(block + skipped, (bytes - skipped) / kHugePage * kHugePage, MADV_DONTNEED);
#endif
}

}  // namespace

Heap::Heap(size_t regionBytes, double extraBytes)
    : region_(new char[regionBytes + kLine]), regionBytes_(regionBytes + kLine), extraBytes_(extraBytes) {
  gaps_.emplace(region_.get() + -reinterpret_cast<uintptr_t>(region_.get()) % kLine, regionBytes);
}

void Heap::charge(size_t bytes) {
  const std::lock_guard lock(mutex_);
  if (extraBytes_ < static_cast<double>(bytes)) throw std::bad_alloc();
  extraBytes_ -= static_cast<double>(bytes);
}

bool Heap::isOutside(const void* block) const {
  return reinterpret_cast<uintptr_t>(block) - reinterpret_cast<uintptr_t>(region_.get()) >= regionBytes_;
}

void Heap::discard(const void* begin, const void* end) const {
  auto* const first = static_cast<char*>(const_cast<void*>(begin));
  if (isOutside(begin)) returnPages(first, static_cast<const char*>(end) - first);
}

void Heap::shrink() {
  const std::lock_guard lock(mutex_);
  for (const auto& [block, bytes] : gaps_) {
    returnPages(block, bytes);
    extraBytes_ += static_cast<double>(bytes);
  }
  gaps_.clear();
#ifdef __GLIBC__
  // What the analysis and the smaller fronts have freed.
  if (!std::exchange(isTrimmed_, true)) malloc_trim(0);
#endif
}

char* Heap::allocate(size_t bytes) {
  if (bytes < kSmallestInRegion) return new char[bytes];
  {
    const std::lock_guard lock(mutex_);
    const auto fit = std::find_if(gaps_.begin(), gaps_.end(), [&](auto gap) { return gap.second >= bytes; });
    if (fit != gaps_.end()) {
      auto gap = gaps_.extract(fit);
      char* const block = gap.key();
      gap.key() += bytes;
      gap.mapped() -= bytes;
      if (gap.mapped() > 0) gaps_.insert(std::move(gap));
      return block;
    }
  }
  charge(bytes);
  return new char[bytes];
}

void Heap::release(char* block, size_t bytes) {
  if (bytes < kSmallestInRegion) return delete[] block;
  discard(block, block + bytes);
  const std::lock_guard lock(mutex_);
  if (isOutside(block)) {
    extraBytes_ += static_cast<double>(bytes);
    return delete[] block;
  }
  auto next = gaps_.lower_bound(block);
  if (next != gaps_.end() && next->first == block + bytes) {
    bytes += next->second;
    next = gaps_.erase(next);
  }
  if (next != gaps_.begin() && std::prev(next)->first + std::prev(next)->second == block) {
    std::prev(next)->second += bytes;
    return;
  }
  try {
    gaps_.emplace_hint(next, block, bytes);
  } catch (const std::bad_alloc&) {
    return;  // a destructor calls this, and the block is freed with the region
  }
}

}  // namespace rekrylov::factors
