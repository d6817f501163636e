// What Node cannot ask of Windows about its own process.
#include <windows.h>

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// () => the bytes that this process can still commit, within the system's limit and its job's.
Napi::Value committableBytes(const Napi::CallbackInfo& info) {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  const bool isKnown = GlobalMemoryStatusEx(&status) != 0;
  return Napi::Number::New(info.Env(), static_cast<double>(isKnown ? status.ullAvailPageFile : MAXULONG_PTR));
}

// Ends the process with the status of Ctrl-C. Unlike process.exit, it waits for no worker.
Napi::Value exitAsInterrupted(const Napi::CallbackInfo& /*info*/) {
  TerminateProcess(GetCurrentProcess(), STATUS_CONTROL_C_EXIT);
  return {};
}

const Exports kExports{{"committableBytes", committableBytes}, {"exitAsInterrupted", exitAsInterrupted}};

}  // namespace
}  // namespace rekrylov
