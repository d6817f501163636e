#include "kernels/parametric.hpp"

#include <cmath>

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

template <class T>
T* scalarsOf(const Napi::Value& value, size_t count) {
  return reinterpret_cast<T*>(arrayOf<double>(value, count * sizeof(T) / sizeof(double)).data());
}

// (isComplex, n, a, b) => whether a is regular
template <class T>
double solveSquare(const Napi::CallbackInfo& info) {
  const int32_t n = countOf(info[1]);
  expect(n > 0 && n < 32768, "a small matrix");
  const Matrix<T> a{n, n, scalarsOf<T>(info[2], static_cast<size_t>(n) * n)};
  // LAPACK's choice of pivots is not defined for a NaN.
  const auto parts = arrayOf<double>(info[2]);
  if (!std::isfinite(largestMagnitude(parts.data(), parts.size(), 1))) return 0;
  return ParametricKernels<T>::solve(a, scalarsOf<T>(info[3], n)) ? 1 : 0;
}

// (isComplex, rows, cols, a, c, target, residuals) => columns used
template <class T>
double factorProgressively(const Napi::CallbackInfo& info) {
  const int32_t rows = countOf(info[1]);
  const int32_t cols = countOf(info[2]);
  expect(rows >= cols, "a tall matrix");
  const Matrix<T> a{rows, cols, scalarsOf<T>(info[3], static_cast<size_t>(rows) * cols)};
  return ParametricKernels<T>::progressiveQr(a, scalarsOf<T>(info[4], rows), numberOf(info[5]),
                                             arrayOf<double>(info[6], static_cast<size_t>(cols) + 1).data());
}

template <double (*kReal)(const Napi::CallbackInfo&), double (*kComplex)(const Napi::CallbackInfo&)>
Napi::Value byScalarType(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), flagOf(info[0]) ? kComplex(info) : kReal(info));
}

const Exports kParametricExports{
    {"denseSolve", byScalarType<solveSquare<double>, solveSquare<Complex>>},
    {"denseProgressiveQr", byScalarType<factorProgressively<double>, factorProgressively<Complex>>}};

}  // namespace
}  // namespace rekrylov
