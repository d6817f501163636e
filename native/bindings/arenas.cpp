// Keeps glibc from reserving address space for each new thread.
#include <cstdlib>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// From now on, threads use the arenas that exist.
Napi::Value shareMallocArenas(const Napi::CallbackInfo& /*info*/) {
#ifdef __GLIBC__
  mallopt(M_ARENA_MAX, 1);
#endif
  return {};
}

const Exports kArenasExports{{"shareMallocArenas", shareMallocArenas}};

}  // namespace
}  // namespace rekrylov
