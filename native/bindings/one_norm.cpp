// 1-norms, for the condition number and the rank of a factored matrix.
#include "bindings/factor_arguments.hpp"
#include "kernels/factors/complete.hpp"
#include "kernels/lapack.hpp"

namespace rekrylov::factors {
namespace {

// (matrix, permutation or undefined) => the 1-norm of A, or of B
Napi::Value oneNormBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const auto scales = info[1].IsUndefined() ? ScaledPermutation{} : permutationOf(info[1], a.rows);
  return Napi::Number::New(info.Env(), oneNorm(a, scales));
}

// (size, isComplex, x, apply) => LAPACK's estimate of the 1-norm of a matrix (Higham, TOMS 14, 1988).
// apply(isAdjoint) overwrites x, which is in shared memory, with its product.
Napi::Value estimateOneNorm(const Napi::CallbackInfo& info) {
  const int size = countOf(info[0]);
  const bool isComplex = flagOf(info[1]);
  double* const x = arrayOf<double>(info[2], doublesIn(size, isComplex)).data();
  expect(info[3].IsFunction(), "a function");
  std::vector<double> v(doublesIn(size, isComplex));
  std::vector<int> signs(size);
  std::array<int, 3> saved{};
  double estimate = 0;
  for (int request = 0; size > 0;) {
    if (isComplex) {
      fortran::zlacn2_(&size, reinterpret_cast<fortran::Z*>(v.data()), reinterpret_cast<fortran::Z*>(x),
                       &estimate, &request, saved.data());
    } else {
      fortran::dlacn2_(&size, v.data(), x, signs.data(), &estimate, &request, saved.data());
    }
    if (request == 0) break;
    info[3].As<Napi::Function>().Call({Napi::Boolean::New(info.Env(), request == 2)});
    if (!std::isfinite(largestMagnitude(x, v.size(), 1))) return Napi::Number::New(info.Env(), HUGE_VAL);
  }
  return Napi::Number::New(info.Env(), estimate);
}

// (x, y): yᵢ = 1/xᵢ
Napi::Value invertEntries(const Napi::CallbackInfo& info) {
  const auto x = arrayOf<double>(info[0]);
  std::ranges::transform(x, arrayOf<double>(info[1], x.size()).begin(),
                         [](double value) { return 1 / value; });
  return {};
}

const Exports kOneNormExports{
    {"oneNorm", oneNormBinding}, {"estimateOneNorm", estimateOneNorm}, {"invertEntries", invertEntries}};

}  // namespace
}  // namespace rekrylov::factors
