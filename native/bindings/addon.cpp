// The addon's entry point: it exports what the other files of this folder have registered.
#include <vector>

#include "bindings/arguments.hpp"
#include "kernels/isa.hpp"
#include "kernels/openblas.hpp"

namespace rekrylov {
namespace {

std::vector<Exports::Entry>& registry() {
  static auto& entries = *new std::vector<Exports::Entry>;  // a worker may still load us during exit
  return entries;
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  prepareOpenBlas();
  for (const auto& [name, function] : registry()) exports.Set(name, Napi::Function::New(env, function, name));
  exports.Set("isa", isaName(activeIsa()));
  exports.Set("blasKernel", openBlasKernel());
  return exports;
}

}  // namespace

Exports::Exports(std::initializer_list<Entry> entries) { registry().insert(registry().end(), entries); }

NODE_API_MODULE(rekrylov, initialise)

}  // namespace rekrylov
