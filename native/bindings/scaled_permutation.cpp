#include "bindings/factor_arguments.hpp"
#include "kernels/factors/graph.hpp"
#include "kernels/factors/quick_scaling.hpp"

namespace rekrylov::factors {
namespace {

// (matrix, limit, permutation, threads) => whether it worked
Napi::Value scaleByDiagonalBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Boolean::New(
      info.Env(), scaleByDiagonal(a, numberOf(info[1]), permutationOf(info[2], a.rows), countOf(info[3])));
}

// (matrix, removesUnits, permutation) => a row that cannot be matched, or -1
Napi::Value matchAndScaleBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Number::New(info.Env(), matchAndScale(a, flagOf(info[1]), permutationOf(info[2], a.rows)));
}

// (matrix, permutation, byMinimumDegree) => order
Napi::Value findOrder(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const Graph graph(a, permutationOf(info[1], a.rows).rowOrder);
  return toArray(info.Env(), flagOf(info[2]) ? minimumDegree(graph) : reverseCuthillMcKee(graph));
}

// (matrix, limit, permutation, threads) => whether it worked
Napi::Value scaleSaddlePointBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Boolean::New(
      info.Env(), scaleSaddlePoint(a, numberOf(info[1]), permutationOf(info[2], a.rows), countOf(info[3])));
}

// (size, alike, permutation)
Napi::Value keepRowsInPlaceBinding(const Napi::CallbackInfo& info) {
  const int32_t size = countOf(info[0]);
  keepRowsInPlace(size, flagOf(info[1]), permutationOf(info[2], size));
  return {};
}

// (matrix, permutation, weak, partners)
Napi::Value pairWeakDiagonalsBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  pairWeakDiagonals(a, permutationOf(info[1], a.rows), numberOf(info[2]),
                    arrayOf<int32_t>(info[3], a.rows).data());
  return {};
}

// (matrix, alike, permutation, weak, partners) => whether the scales are wide. If not alike, rows are moved.
Napi::Value scaleQuickly(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const ScaledPermutation permutation = permutationOf(info[2], a.rows);
  int32_t* const partners = arrayOf<int32_t>(info[4], a.rows).data();
  const bool isWide = scaleByLargest(a, flagOf(info[1]), permutation);
  pairGreedily(a, permutation, numberOf(info[3]), partners);
  if (!flagOf(info[1])) findTransversal(a, partners, numberOf(info[3]), permutation);
  return Napi::Boolean::New(info.Env(), isWide);
}

// (matrix) => boolean
Napi::Value isExactlyHermitianBinding(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), isExactlyHermitian(squareOf(info[0])));
}

// (matrix) => from 0 to 1
Napi::Value patternSymmetryBinding(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), patternSymmetry(squareOf(info[0])));
}

// (permutation, order)
Napi::Value applyOrder(const Napi::CallbackInfo& info) {
  const auto order = arrayOf<int32_t>(info[1]);
  expect(isPermutation(order), "a permutation");
  const ScaledPermutation permutation = permutationOf(info[0], order.size());
  reorder(permutation.rowOrder, order);
  reorder(permutation.colOrder, order);
  return {};
}

const Exports kScaledPermutationExports{{"scaleByDiagonal", scaleByDiagonalBinding},
                                        {"matchAndScale", matchAndScaleBinding},
                                        {"findOrder", findOrder},
                                        {"scaleSaddlePoint", scaleSaddlePointBinding},
                                        {"keepRowsInPlace", keepRowsInPlaceBinding},
                                        {"pairWeakDiagonals", pairWeakDiagonalsBinding},
                                        {"scaleQuickly", scaleQuickly},
                                        {"isExactlyHermitian", isExactlyHermitianBinding},
                                        {"patternSymmetry", patternSymmetryBinding},
                                        {"applyOrder", applyOrder}};

}  // namespace
}  // namespace rekrylov::factors
