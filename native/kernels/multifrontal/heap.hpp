// Memory for fronts and contribution blocks. They come and go all the time, and memory fresh from the system
// costs a page fault, so one region is used again and again.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>

namespace rekrylov::factors {

class Heap {
 public:
  struct Release {
    Heap* heap;
    size_t bytes;
    void operator()(void* block) const { heap->release(static_cast<char*>(block), bytes); }
  };

  template <class T>
  using Array = std::unique_ptr<T[], Release>;

  // What the region cannot hold comes from the system, up to `extraBytes` at a time.
  Heap(size_t regionBytes, double extraBytes);

  // Not initialised. Throws std::bad_alloc.
  template <class T>
  Array<T> take(size_t count) {
    const size_t bytes = (count * sizeof(T) + kLine - 1) / kLine * kLine;
    return {bytes == 0 ? nullptr : reinterpret_cast<T*>(allocate(bytes)), {this, bytes}};
  }

  // Counts memory that the caller keeps against `extraBytes`.
  void charge(size_t bytes);

  // Gives back to the system what lies between `begin` and `end` of a block that is not in the region. It is
  // lost, and may be given back again.
  void discard(const void* begin, const void* end) const;

  // Gives the idle parts of the region back to the system, for good.
  void shrink();

 private:
  static constexpr size_t kLine = 64;

  bool isOutside(const void* block) const;
  char* allocate(size_t bytes);
  void release(char* block, size_t bytes);

  std::mutex mutex_;
  std::unique_ptr<char[]> region_;
  size_t regionBytes_;
  double extraBytes_;
  [[maybe_unused]] bool isTrimmed_ = false;
  std::map<char*, size_t> gaps_;
};

}  // namespace rekrylov::factors
