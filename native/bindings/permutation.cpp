// An order may come from a file, and is checked by invertOrder. `places` is always from there.
#include "kernels/permutation.hpp"

#include <utility>

#include "bindings/arguments.hpp"
#include "kernels/multigrid/slicing.hpp"

namespace rekrylov {
namespace {

const int32_t* indicesOf(const Napi::Value& value, int32_t count) {
  return value.IsUndefined() ? nullptr : arrayOf<int32_t>(value, count).data();
}

// (matrix, order)
Napi::Value orderBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  multigrid::orderByDistance(a, arrayOf<int32_t>(info[1], a.rows).data());
  return {};
}

// (order, places) => whether it is a permutation
Napi::Value invertBinding(const Napi::CallbackInfo& info) {
  const auto order = arrayOf<int32_t>(info[0]);
  const auto places = arrayOf<int32_t>(info[1], order.size());
  std::ranges::fill(places, -1);
  for (size_t at = 0; at < order.size(); ++at) {
    const auto row = static_cast<size_t>(order[at]);
    if (row >= order.size() || places[row] >= 0) return Napi::Boolean::New(info.Env(), false);
    places[row] = static_cast<int32_t>(at);
  }
  return Napi::Boolean::New(info.Env(), true);
}

// (matrix, order, places), where both or neither are undefined
Napi::Value missRateBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Number::New(info.Env(), missRate(a, indicesOf(info[1], a.rows), indicesOf(info[2], a.rows)));
}

// (matrix, order, places or undefined, rowPtr, colIdx, values, threads)
Napi::Value matrixBinding(const Napi::CallbackInfo& info) {
  const Csr a = csrOf(info[0]);
  const auto order = arrayOf<int32_t>(info[1]);
  expect(std::cmp_equal(order.size(), a.rows), "an order of the rows");
  const CsrArrays out{a.rows, a.isComplex, arrayOf<int32_t>(info[3], order.size() + 1).data(),
                      arrayOf<int32_t>(info[4], nonzeros(a)).data(),
                      arrayOf<double>(info[5], nonzeros(a) * (a.isComplex ? 2 : 1)).data()};
  permuteMatrix(a, order.data(), indicesOf(info[2], a.cols), out, countOf(info[6]));
  return {};
}

// (order, isComplex, from, to, threads)
Napi::Value vectorBinding(const Napi::CallbackInfo& info) {
  const auto order = arrayOf<int32_t>(info[0]);
  const bool isComplex = flagOf(info[1]);
  const size_t doubles = order.size() * (isComplex ? 2 : 1);
  permuteVector(order, isComplex, arrayOf<double>(info[2], doubles).data(),
                arrayOf<double>(info[3], doubles).data(), countOf(info[4]));
  return {};
}

const Exports kPermutationExports{{"orderByDistance", orderBinding},
                                  {"invertOrder", invertBinding},
                                  {"missRate", missRateBinding},
                                  {"permuteMatrix", matrixBinding},
                                  {"permuteVector", vectorBinding}};

}  // namespace
}  // namespace rekrylov
