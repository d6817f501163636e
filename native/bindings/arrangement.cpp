#include "bindings/factor_arguments.hpp"
#include "kernels/factors/symbolic.hpp"

namespace rekrylov::factors {
namespace {

// (matrix, limit, arrangement) => whether it worked
Napi::Value scaleByDiagonalBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Boolean::New(info.Env(),
                            scaleByDiagonal(a, numberOf(info[1]), arrangementOf(info[2], a.rows)));
}

// (matrix, arrangement) => a row that cannot be matched, or -1
Napi::Value matchAndScaleBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Number::New(info.Env(), matchAndScale(a, arrangementOf(info[1], a.rows)));
}

// (matrix, arrangement, byMinimumDegree) => order
Napi::Value findOrder(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const Graph graph(a, arrangementOf(info[1], a.rows).rowOrder);
  return toArray(info.Env(), flagOf(info[2]) ? minimumDegree(graph) : reverseCuthillMcKee(graph));
}

// (matrix, arrangement, threads) => { order, bounds, entries, updates, span }
Napi::Value analyseFill(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const Symbolic symbolic = analyse(Graph(a, arrangementOf(info[1], a.rows).rowOrder), countOf(info[2]));
  auto out = Napi::Object::New(info.Env());
  out.Set("order", toArray(info.Env(), symbolic.order));
  out.Set("bounds", toArray(info.Env(), symbolic.bounds));
  out.Set("entries", symbolic.entries);
  out.Set("updates", symbolic.updates);
  out.Set("span", symbolic.span);
  return out;
}

// (arrangement, order)
Napi::Value applyOrder(const Napi::CallbackInfo& info) {
  const auto order = arrayOf<int32_t>(info[1]);
  expect(isPermutation(order), "a permutation");
  const Arrangement arrangement = arrangementOf(info[0], order.size());
  reorder(arrangement.rowOrder, order);
  reorder(arrangement.colOrder, order);
  return {};
}

const Exports kExports{{"scaleByDiagonal", scaleByDiagonalBinding},
                       {"matchAndScale", matchAndScaleBinding},
                       {"findOrder", findOrder},
                       {"analyseFill", analyseFill},
                       {"applyOrder", applyOrder}};

}  // namespace
}  // namespace rekrylov::factors
