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

// A matrix like the factored one, from the three arguments rowPtr, colIdx and values. For a small one,
// reading the properties of a CsrData would take longer than the arithmetic.
inline Csr matrixAt(const Napi::CallbackInfo& info, size_t first, int32_t size, bool isComplex) {
  Csr a{size, size, isComplex, arrayOf<int32_t>(info[first], size + size_t{1}).data()};
  a.colIdx = arrayOf<int32_t>(info[first + 1], nonzeros(a)).data();
  a.values = arrayOf<double>(info[first + 2], doublesIn(nonzeros(a), isComplex)).data();
  return a;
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

// A step of iterative refinement, for a call (factors, operation, b, x, r, out, the matrix). The vectors have
// no padding, and the length of b tells whether they are complex. `out` gets the fields of RefinementStep.
template <class SolveInPlace>
void refine(const Napi::CallbackInfo& info, int32_t size, bool areFactorsComplex, const SolveInPlace& solve) {
  const Operation operation = operationOf(info[1]);
  const Csr a = matrixAt(info, 6, size, areFactorsComplex);
  const auto b = arrayOf<double>(info[2]);
  const bool isComplex = b.size() > static_cast<size_t>(size);
  expect(b.size() == doublesIn(size, isComplex) && (isComplex || !areFactorsComplex),
         "vectors that fit the factors");
  double* const x = arrayOf<double>(info[3], b.size()).data();
  double* const r = arrayOf<double>(info[4], b.size()).data();
  double* const out = arrayOf<double>(info[5], sizeof(RefinementStep) / sizeof(double)).data();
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
