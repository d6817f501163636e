#include "kernels/monitor.hpp"

#include <utility>

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// (report, work) => what work returns. The kernels that work calls report to `report`, and pass on its
// errors.
Napi::Value withMonitor(const Napi::CallbackInfo& info) {
  expect(info[0].IsFunction() && info[1].IsFunction(), "two functions");
  const auto report = info[0].As<Napi::Function>();
  struct Restore {
    Monitor outer;
    ~Restore() { exchangeMonitor(std::move(outer)); }
  };
  const Restore restore{exchangeMonitor([&](double share) {
    const Napi::HandleScope scope(info.Env());
    report.Call({Napi::Number::New(info.Env(), share)});
  })};
  return info[1].As<Napi::Function>().Call({});
}

const Exports kMonitorExports{{"withMonitor", withMonitor}};

}  // namespace
}  // namespace rekrylov
