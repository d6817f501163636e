// Arguments and results that the bindings of the sparse factorisations share.
#pragma once

#include <algorithm>

#include "bindings/arguments.hpp"
#include "kernels/factors/scaled_permutation.hpp"

namespace rekrylov::factors {

// Doubles in `count` scalars.
inline size_t lengthOf(size_t count, bool isComplex) { return isComplex ? 2 * count : count; }

inline ScaledPermutation permutationOf(const Napi::Value& value, size_t size) {
  const auto object = objectOf(value);
  return {arrayOf<int32_t>(object.Get("rowOrder"), size).data(),
          arrayOf<int32_t>(object.Get("colOrder"), size).data(),
          arrayOf<double>(object.Get("rowScale"), size).data(),
          arrayOf<double>(object.Get("colScale"), size).data()};
}

inline Napi::Value toArray(Napi::Env env, std::span<const int32_t> indices) {
  auto out = Napi::Int32Array::New(env, indices.size());
  std::copy(indices.begin(), indices.end(), out.Data());
  return out;
}

}  // namespace rekrylov::factors
