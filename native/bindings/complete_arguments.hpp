// The arguments and results that the bindings of the two complete factorisations share.
#pragma once

#include "bindings/factor_arguments.hpp"
#include "kernels/factors/complete.hpp"

namespace rekrylov::factors {

// An array with an entry for each row, or undefined.
inline std::span<const int32_t> partnersOf(const Napi::Value& value, int32_t size) {
  return value.IsUndefined() ? std::span<const int32_t>() : arrayOf<int32_t>(value, size);
}

// 0 for A, 1 for Aᵀ and 2 for Aᴴ.
inline Operation operationOf(const Napi::Value& value) {
  const int32_t code = countOf(value);
  return {code > 0, code > 1};
}

// Of a call (factors, operation, layout, x, y).
struct SolveArguments {
  SolveArguments(const Napi::CallbackInfo& info, int32_t size, bool isComplex)
      : operation(operationOf(info[1])),
        layout(layoutOf(info[2])),
        x(columnsOf(info[3], layout)),
        y(columnsOf(info[4], layout)) {
    expect(layout.isComplex || !isComplex, "complex vectors for complex factors");
    expect(x.size() == y.size() && layout.stride >= doublesIn(size, layout.isComplex),
           "vectors of the factors' size");
  }

  Operation operation;
  Layout layout;
  Columns x;
  Columns y;
};

// A step of iterative refinement, for a call (factors, operation, matrix, b, x, r, out). The vectors have no
// padding, and the length of b tells whether they are complex. `out` gets the fields of RefinementStep.
template <class SolveInPlace>
void refine(const Napi::CallbackInfo& info, int32_t size, bool areFactorsComplex, const SolveInPlace& solve) {
  const Operation operation = operationOf(info[1]);
  const Csr a = squareOf(info[2]);
  const auto b = arrayOf<double>(info[3]);
  const bool isComplex = b.size() > static_cast<size_t>(size);
  expect(a.rows == size && b.size() == doublesIn(size, isComplex) &&
             (isComplex || !(a.isComplex || areFactorsComplex)),
         "a matrix and vectors that fit the factors");
  double* const x = arrayOf<double>(info[4], b.size()).data();
  double* const r = arrayOf<double>(info[5], b.size()).data();
  double* const out = arrayOf<double>(info[6], sizeof(RefinementStep) / sizeof(double)).data();
  solve(operation, isComplex, r);
  *reinterpret_cast<RefinementStep*>(out) = correct(a, operation, isComplex, b.data(), x, r);
}

inline Napi::Object toObject(Napi::Env env, const PivotSummary& pivots) {
  auto out = Napi::Object::New(env);
  out.Set("forced", pivots.forced);
  out.Set("isPositive", pivots.isPositive);
  Indices nulls;
  for (const auto& pivot : pivots.nulls) nulls.insert(nulls.end(), pivot.begin(), pivot.end());
  out.Set("nulls", toArray(env, nulls));
  return out;
}

inline Napi::Object toObject(Napi::Env env, const Determinant& determinant) {
  auto out = Napi::Object::New(env);
  out.Set("logAbs", determinant.logAbs);
  out.Set("re", determinant.sign.re);
  out.Set("im", determinant.sign.im);
  out.Set("negatives", determinant.negatives);
  return out;
}

}  // namespace rekrylov::factors
