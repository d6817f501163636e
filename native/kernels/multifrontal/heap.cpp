#include "kernels/multifrontal/heap.hpp"

#include <algorithm>
#include <cstdint>
#include <new>

namespace rekrylov::factors {
namespace {

// malloc reuses smaller blocks well, and without a lock. AddressSanitizer must see every block.
#ifdef __SANITIZE_ADDRESS__
constexpr size_t kSmallestInRegion = size_t{1} << 20;
#else
constexpr size_t kSmallestInRegion = size_t{16} << 10;
#endif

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
  const std::lock_guard lock(mutex_);
  if (reinterpret_cast<uintptr_t>(block) - reinterpret_cast<uintptr_t>(region_.get()) >= regionBytes_) {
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
