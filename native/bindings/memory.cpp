// What JavaScript cannot do for its own buffers.
#include <sys/mman.h>

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// (doubles) => the offset in bytes of the first cache line. Also asks for huge pages, which spare most page
// faults.
Napi::Value prepareMemory(const Napi::CallbackInfo& info) {
  const auto array = arrayOf<double>(info[0]);
  const auto address = reinterpret_cast<uintptr_t>(array.data());
#ifdef MADV_HUGEPAGE
  constexpr size_t kPage = 4096;
  if (array.size_bytes() >= size_t{2} << 20) {
    const size_t skip = -address % kPage;
    madvise(array.data() + skip / sizeof(double), (array.size_bytes() - skip) / kPage * kPage, MADV_HUGEPAGE);
  }
#endif
  return Napi::Number::New(info.Env(), static_cast<double>(-address % 64));
}

// (change in bytes): tells the garbage collector of memory that it does not count itself.
Napi::Value adjustExternalMemory(const Napi::CallbackInfo& info) {
  Napi::MemoryManagement::AdjustExternalMemory(info.Env(), static_cast<int64_t>(numberOf(info[0])));
  return {};
}

const Exports kExports{{"prepareMemory", prepareMemory}, {"adjustExternalMemory", adjustExternalMemory}};

}  // namespace
}  // namespace rekrylov
