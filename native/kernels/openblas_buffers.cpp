// The work buffers of a statically linked OpenBLAS. Its own allocator retries for ever when the system
// refuses the memory, as it does under `ulimit -v`. The linker sends the requests here, where that is an
// exception.
#if defined(REKRYLOV_STATIC_OPENBLAS) && defined(__linux__)

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <condition_variable>
#include <cstddef>
#include <mutex>
#include <new>
#include <utility>

#include "kernels/address_space.hpp"

namespace rekrylov {
namespace {

// OpenBLAS's BUFFER_SIZE, or a bound on it, and its padding. Only what a call touches takes memory.
#if defined(__x86_64__) || defined(__aarch64__)
constexpr size_t kBufferBytes = (size_t{1} << 27) + 65536;
#else
constexpr size_t kBufferBytes = (size_t{1} << 28) + 65536;
#endif

void* mapBuffer() {
  if (!hasAddressSpace(kBufferBytes)) return nullptr;
  void* const start = mmap(nullptr, kBufferBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return start == MAP_FAILED ? nullptr : start;
}

// The buffers of the OpenBLAS calls that this thread is inside.
constexpr int kDeepest = 8;
thread_local std::array<void*, kDeepest> held;
thread_local int heldCount = 0;

class BufferPool {
 public:
  // With no room for another buffer, threads take turns. One that holds a buffer must not wait for a second:
  // it fails, and gives back what the calls that it abandons never will.
  void* take() {
    std::unique_lock lock(mutex_);
    if (free_ == nullptr) grow();
    if (heldCount == 0 && size_ > 0) returned_.wait(lock, [&] { return free_ != nullptr; });
    if (free_ == nullptr || heldCount == kDeepest) {
      while (heldCount > 0) push(held[--heldCount]);
      throw std::bad_alloc();
    }
    return held[heldCount++] = std::exchange(free_, *static_cast<void**>(free_));
  }

  void giveBack(void* buffer) {
    const std::lock_guard lock(mutex_);
    heldCount = static_cast<int>(std::remove(held.begin(), held.begin() + heldCount, buffer) - held.begin());
    push(buffer);
  }

 private:
  void grow() {
    void* const buffer = mapBuffer();
    if (buffer == nullptr) return;
    ++size_;
    push(buffer);
  }

  void push(void* buffer) {
    *static_cast<void**>(buffer) = std::exchange(free_, buffer);
    returned_.notify_one();
  }

  std::mutex mutex_;
  std::condition_variable returned_;
  void* free_ = nullptr;  // a free buffer starts with the address of the next
  int size_ = 0;
};

BufferPool& pool() {
  static auto& instance = *new BufferPool;  // never destroyed: a worker may still solve during exit
  return instance;
}

}  // namespace
}  // namespace rekrylov

// NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names.
extern "C" void* __wrap_blas_memory_alloc(int /*position*/) { return rekrylov::pool().take(); }
extern "C" void __wrap_blas_memory_free(void* buffer) { rekrylov::pool().giveBack(buffer); }
// NOLINTEND(bugprone-reserved-identifier)

#endif
