// What JavaScript cannot do for its own buffers.
#if defined(__linux__)
#include <sys/mman.h>
#include <unistd.h>
#endif

#include "bindings/arguments.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

namespace rekrylov {
namespace {

// (doubles, bytes to be used, alignment) => the offset in bytes of the first aligned address. With an
// alignment beyond a small page it also asks for huge pages, which spare most page faults.
Napi::Value prepareMemory(const Napi::CallbackInfo& info) {
  const auto array = arrayOf<double>(info[0]);
  const auto address = reinterpret_cast<uintptr_t>(array.data());
  const size_t alignment = countOf(info[2]);
  expect(alignment >= 8 && alignment <= array.size_bytes(), "room for the alignment");
  const size_t offset = -address % alignment;
#ifdef MADV_HUGEPAGE
  if (alignment > 4096)
    madvise(array.data() + offset / sizeof(double), (array.size_bytes() / alignment - 1) * alignment,
            MADV_HUGEPAGE);
#endif
#ifdef __SANITIZE_ADDRESS__
  // The slack on both sides of the array would hide a small overrun.
  const size_t end = offset + static_cast<size_t>(numberOf(info[1]));
  ASAN_POISON_MEMORY_REGION(array.data(), offset);
  ASAN_POISON_MEMORY_REGION(reinterpret_cast<char*>(array.data()) + end, array.size_bytes() - end);
#endif
  return Napi::Number::New(info.Env(), static_cast<double>(offset));
}

// (doubles): asks for all its pages at once, which costs half as much as a fault for each.
Napi::Value populate([[maybe_unused]] const Napi::CallbackInfo& info) {
#if defined(__linux__)
  constexpr int kPopulateWrite = 23;  // MADV_POPULATE_WRITE, which a kernel before 5.14 refuses
  const auto array = arrayOf<double>(info[0]);
  const size_t before = reinterpret_cast<uintptr_t>(array.data()) % static_cast<size_t>(getpagesize());
  madvise(reinterpret_cast<char*>(array.data()) - before, before + array.size_bytes(), kPopulateWrite);
#endif
  return {};
}

// (change in bytes): tells the garbage collector of memory that it does not count itself.
Napi::Value adjustExternalMemory(const Napi::CallbackInfo& info) {
  Napi::MemoryManagement::AdjustExternalMemory(info.Env(), static_cast<int64_t>(numberOf(info[0])));
  return {};
}

const Exports kMemoryExports{
    {"prepareMemory", prepareMemory}, {"populate", populate}, {"adjustExternalMemory", adjustExternalMemory}};

}  // namespace
}  // namespace rekrylov
