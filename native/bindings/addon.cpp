// The addon's entry point: it exports what the other files of this folder have registered.
#include <new>
#include <vector>

#include "bindings/arguments.hpp"
#include "kernels/isa.hpp"
#include "kernels/monitor.hpp"
#include "kernels/openblas.hpp"

namespace rekrylov {
namespace {

std::vector<Exports::Entry>& registry() {
  static auto& entries = *new std::vector<Exports::Entry>;  // a worker may still load us during exit
  return entries;
}

// Calls a binding, and gives a failed allocation its error code.
Napi::Value callBinding(const Napi::CallbackInfo& info) {
  try {
    reportProgress();  // a set-up may be many short calls
    return static_cast<const Exports::Entry*>(info.Data())->function(info);
  } catch (const std::bad_alloc&) {
    const auto* const make = info.Env().GetInstanceData<Napi::FunctionReference>();
    if (make == nullptr) throw;
    throw Napi::Error(info.Env(), make->Call({}));
  }
}

// (function): it makes the error for a failed allocation.
Napi::Value setOutOfMemoryError(const Napi::CallbackInfo& info) {
  expect(info[0].IsFunction(), "a function");
  info.Env().SetInstanceData(new Napi::FunctionReference(Napi::Persistent(info[0].As<Napi::Function>())));
  return {};
}

const Exports kAddonExports{{"setOutOfMemoryError", setOutOfMemoryError}};

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  prepareOpenBlas();
  for (auto& entry : registry())
    exports.Set(entry.name, Napi::Function::New<callBinding>(env, entry.name, &entry));
  exports.Set("isa", isaName(activeIsa()));
  exports.Set("blasKernel", openBlasKernel());
#ifdef __SANITIZE_ADDRESS__
  exports.Set("isSanitized", true);
#endif
  return exports;
}

}  // namespace

Exports::Exports(std::initializer_list<Entry> entries) { registry().insert(registry().end(), entries); }

NODE_API_MODULE(rekrylov, initialise)

}  // namespace rekrylov
