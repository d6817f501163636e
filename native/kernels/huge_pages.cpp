// Puts the addon's larger temporary arrays on huge pages.
//
// The set-up of a preconditioner touches megabytes of fresh memory once. In a virtual machine the faults on 4
// kB pages can take longer than the arithmetic, and huge pages spare nearly all of them. METIS accepts no
// allocator, so the linker sends the addon's own calls of malloc here (see native/cmake/huge_pages.cmake).
// Nothing changes for the rest of the process.
#ifdef REKRYLOV_WRAP_MALLOC

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <mutex>

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names.
extern "C" {
void* __real_malloc(size_t bytes);
void* __real_realloc(void* block, size_t bytes);
void __real_free(void* block);
}

namespace {

constexpr size_t kHugePage = size_t{2} << 20;
constexpr size_t kUnit = size_t{16} << 10;  // smaller blocks are left to malloc, which reuses them well

void* allocateHugePages(size_t bytes) {
  const size_t rounded = (bytes + kHugePage - 1) / kHugePage * kHugePage;
  void* block = nullptr;
  if (rounded < bytes || posix_memalign(&block, kHugePage, rounded) != 0) return nullptr;
  madvise(block, rounded, MADV_HUGEPAGE);
  return block;
}

// Blocks that are too small for huge pages of their own share these, first fit.
class Arena {
 public:
  static constexpr size_t kLargestBlock = 2 * kHugePage;

  // Null if there is no room.
  void* allocate(size_t bytes) {
    const size_t units = (bytes + kUnit - 1) / kUnit;
    const std::lock_guard lock(mutex_);
    if (!base_) base_ = static_cast<char*>(allocateHugePages(kUnits * kUnit));
    if (!base_) return nullptr;
    size_t start = 0;
    for (size_t at = 0; at - start < units;) {
      if (at == kUnits) return nullptr;
      if (length_[at] == 0) {
        ++at;
      } else {
        start = at += length_[at];
      }
    }
    length_[start] = static_cast<uint16_t>(units);
    if (start + units > kKeptUnits) ++beyondKept_;
    return base_ + start * kUnit;
  }

  bool holds(const void* block) const {
    const auto base = reinterpret_cast<uintptr_t>(base_.load());
    return base != 0 && reinterpret_cast<uintptr_t>(block) - base < kUnits * kUnit;
  }

  size_t sizeOf(const void* block) const { return length_[startOf(block)] * kUnit; }

  void free(const void* block) {
    const size_t start = startOf(block);
    const std::lock_guard lock(mutex_);
    if (start + length_[start] > kKeptUnits && --beyondKept_ == 0) {
      madvise(base_ + kKeptUnits * kUnit, (kUnits - kKeptUnits) * kUnit, MADV_DONTNEED);
    }
    length_[start] = 0;
  }

 private:
  static constexpr size_t kUnits = 32 * kHugePage / kUnit;
  static constexpr size_t kKeptUnits = 8 * kHugePage / kUnit;  // the rest goes back to the system when idle

  size_t startOf(const void* block) const { return (static_cast<const char*>(block) - base_) / kUnit; }

  std::mutex mutex_;
  std::atomic<char*> base_{nullptr};
  std::array<uint16_t, kUnits> length_{};  // of the block that starts at each unit
  size_t beyondKept_ = 0;
};

constinit Arena arena;

}  // namespace

extern "C" {

void* __wrap_malloc(size_t bytes) {
  if (bytes < kUnit) return __real_malloc(bytes);
  void* block = bytes <= Arena::kLargestBlock ? arena.allocate(bytes) : allocateHugePages(bytes);
  return block ? block : __real_malloc(bytes);
}

void __wrap_free(void* block) { return arena.holds(block) ? arena.free(block) : __real_free(block); }

void* __wrap_realloc(void* block, size_t bytes) {
  if (!block) return __wrap_malloc(bytes);
  // malloc moves a large block by remapping it, and so never holds it twice.
  if (!arena.holds(block)) return __real_realloc(block, bytes);
  void* moved = __wrap_malloc(bytes);
  if (!moved) return nullptr;
  std::memcpy(moved, block, std::min(bytes, arena.sizeOf(block)));
  arena.free(block);
  return moved;
}
}
// NOLINTEND(bugprone-reserved-identifier)

#endif
