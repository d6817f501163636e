#include "kernels/row_statistics.hpp"

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// (matrix) => { skew, positive, offDiagonal, weak }
Napi::Value rowStatisticsBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const RowStatistics statistics = rowStatisticsOf(a);
  auto out = Napi::Object::New(info.Env());
  out.Set("skew", statistics.skew);
  out.Set("positive", statistics.positive);
  out.Set("offDiagonal", statistics.offDiagonal);
  out.Set("weak", statistics.weak);
  return out;
}

// (matrix)
Napi::Value separatorBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Number::New(info.Env(), separatorOf(a));
}

// (matrix)
Napi::Value reachBinding(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), reachOf(squareOf(info[0])));
}

const Exports kRowStatisticsExports{
    {"rowStatisticsOf", rowStatisticsBinding}, {"separatorOf", separatorBinding}, {"reachOf", reachBinding}};

}  // namespace
}  // namespace rekrylov
