// An order may come from a file, and is checked by invertOrder. `places` is always from there.
#include "kernels/permutation.hpp"

#include <utility>

#include "bindings/arguments.hpp"
#include "kernels/node_graph.hpp"

namespace rekrylov {
namespace {

const int32_t* indicesOf(const Napi::Value& value, int32_t count) {
  return value.IsUndefined() ? nullptr : arrayOf<int32_t>(value, count).data();
}

// (matrix, blockSize, isInterleaved, order, sequence) => whether there is one
Napi::Value orderBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const int32_t blockSize = countOf(info[1]);
  expect(blockSize > 0 && a.rows % blockSize == 0, "whole nodes");
  const NodeLayout layout{a.rows / blockSize, blockSize, flagOf(info[2])};
  return Napi::Boolean::New(info.Env(), orderByNodes(a, layout, arrayOf<int32_t>(info[3], a.rows).data(),
                                                     arrayOf<int32_t>(info[4], layout.count).data()));
}

// (order of the unknowns, order of the nodes) => whether the first keeps the nodes whole, in either layout
Napi::Value nodeOrderBinding(const Napi::CallbackInfo& info) {
  const auto order = arrayOf<int32_t>(info[0]);
  const auto nodes = arrayOf<int32_t>(info[1], 1);
  expect(order.size() % nodes.size() == 0 && !order.empty(), "whole nodes");
  const auto fits = [&](bool isInterleaved) {
    const NodeLayout layout{static_cast<int32_t>(nodes.size()),
                            static_cast<int32_t>(order.size() / nodes.size()), isInterleaved};
    return nodesInOrder(order.data(), layout, nodes.data());
  };
  return Napi::Boolean::New(info.Env(), fits(true) || fits(false));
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

// (matrix, order, places or undefined, rowPtr, colIdx, values, threads, sources or undefined)
Napi::Value matrixBinding(const Napi::CallbackInfo& info) {
  const Csr a = csrOf(info[0]);
  const auto order = arrayOf<int32_t>(info[1]);
  expect(std::cmp_equal(order.size(), a.rows), "an order of the rows");
  const CsrArrays out{a.rows, a.isComplex, arrayOf<int32_t>(info[3], order.size() + 1).data(),
                      arrayOf<int32_t>(info[4], nonzeros(a)).data(),
                      arrayOf<double>(info[5], nonzeros(a) * (a.isComplex ? 2 : 1)).data()};
  int32_t* const sources = info[7].IsUndefined() ? nullptr : arrayOf<int32_t>(info[7], nonzeros(a)).data();
  permuteMatrix(a, order.data(), indicesOf(info[2], a.cols), out, sources, countOf(info[6]));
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

const Exports kPermutationExports{{"orderByNodes", orderBinding},   {"nodesInOrder", nodeOrderBinding},
                                  {"invertOrder", invertBinding},   {"missRate", missRateBinding},
                                  {"permuteMatrix", matrixBinding}, {"permuteVector", vectorBinding}};

}  // namespace
}  // namespace rekrylov
