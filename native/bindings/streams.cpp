// The state of standard input and output.
#include "bindings/arguments.hpp"
#include "kernels/standard_streams.hpp"

namespace rekrylov {
namespace {

// (event, milliseconds) => whether it came
Napi::Value awaitStreamBinding(const Napi::CallbackInfo& info) {
  const int event = countOf(info[0]);
  expect(event <= static_cast<int>(StreamEvent::kHungUp), "an event of a stream");
  return Napi::Boolean::New(info.Env(), awaitStream(static_cast<StreamEvent>(event), countOf(info[1])));
}

const Exports kStreamsExports{{"awaitStream", awaitStreamBinding}};

}  // namespace
}  // namespace rekrylov
