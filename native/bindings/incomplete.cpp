#include "kernels/factors/incomplete.hpp"

#include "bindings/factor_arguments.hpp"

namespace rekrylov::factors {
namespace {

Triangle triangleOf(const Napi::Value& value, size_t size, bool isComplex) {
  const auto object = objectOf(value);
  const auto colIdx = arrayOf<int32_t>(object.Get("colIdx"));
  expect(colIdx.size() <= INT32_MAX, "fewer than 2^31 entries");
  return {arrayOf<int32_t>(object.Get("rowPtr"), size + 1).data(), colIdx.data(),
          arrayOf<double>(object.Get("values"), doublesIn(colIdx.size(), isComplex)).data(),
          static_cast<int32_t>(colIdx.size())};
}

// Checks the lengths of the arrays. Their contents come from here, or have passed isSound.
Incomplete incompleteOf(const Napi::Value& value) {
  const auto object = objectOf(value);
  const int32_t size = countOf(object.Get("size"));
  const bool isComplex = flagOf(object.Get("isComplex"));
  const Napi::Value permutation = object.Get("permutation");
  return {size,
          isComplex,
          triangleOf(object.Get("lower"), size, isComplex),
          triangleOf(object.Get("upper"), size, isComplex),
          arrayOf<double>(object.Get("inversePivots"), doublesIn(size, isComplex)).data(),
          permutation.IsUndefined() ? ScaledPermutation{} : permutationOf(permutation, size),
          {arrayOf<int32_t>(object.Get("levelPtr"), 1), arrayOf<int32_t>(object.Get("chunks"))}};
}

Incomplete factorsFor(const Csr& a, const Napi::Value& value) {
  const Incomplete factors = incompleteOf(value);
  expect(factors.size == a.rows && factors.isComplex == a.isComplex, "factors of the matrix's size and type");
  return factors;
}

Napi::Value toObject(Napi::Env env, const Outcome& outcome) {
  auto out = Napi::Object::New(env);
  out.Set("badRow", outcome.badRow);
  out.Set("positive", outcome.positive);
  out.Set("updates", outcome.updates);
  return out;
}

// (matrix, needPositive) => { lower, upper, badRow }
Napi::Value countPatternBinding(const Napi::CallbackInfo& info) {
  const PatternCount count = countPattern(squareOf(info[0]), flagOf(info[1]));
  auto out = Napi::Object::New(info.Env());
  out.Set("lower", count.lower);
  out.Set("upper", count.upper);
  out.Set("badRow", count.badRow);
  return out;
}

// (matrix, mirrored, factors)
Napi::Value copyPatternBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const bool mirrored = flagOf(info[1]);
  const Incomplete factors = factorsFor(a, info[2]);
  expect(!mirrored || factors.upper.capacity >= factors.lower.capacity, "room for the mirror image");
  copyPattern(a, mirrored, factors);
  return {};
}

// (factors, threads) => { levelPtr, chunks, share }
Napi::Value planScheduleBinding(const Napi::CallbackInfo& info) {
  const Plan plan = planSchedule(incompleteOf(info[0]), countOf(info[1]));
  auto out = Napi::Object::New(info.Env());
  out.Set("levelPtr", toArray(info.Env(), plan.levelPtr));
  out.Set("chunks", toArray(info.Env(), plan.chunks));
  out.Set("share", plan.share);
  return out;
}

// (matrix, shift, needPositive, threads, factors) => outcome
Napi::Value factorOnPatternBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return toObject(info.Env(), factorOnPattern(a, numberOf(info[1]), flagOf(info[2]), countOf(info[3]),
                                              factorsFor(a, info[4])));
}

// (matrix, tolerance, factors) => outcome
Napi::Value factorByThresholdBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const Incomplete factors = factorsFor(a, info[2]);
  expect(factors.permutation.colOrder != nullptr, "a permutation");
  return toObject(info.Env(), factorByThreshold(a, numberOf(info[1]), factors));
}

// (factors) => boolean
Napi::Value isSoundIncomplete(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), isSound(incompleteOf(info[0])));
}

// (layout, factors, x, work, y, transposed)
Napi::Value solveIncomplete(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const Incomplete factors = incompleteOf(info[1]);
  expect(layout.isComplex || !factors.isComplex, "complex vectors for complex factors");
  const auto vector = [&](size_t at) {
    return arrayOf<double>(info[at], doublesIn(factors.size, layout.isComplex)).data();
  };
  solve(factors, layout, flagOf(info[5]), vector(2), vector(3), vector(4));
  return {};
}

const Exports kIncompleteExports{{"countPattern", countPatternBinding},
                                 {"copyPattern", copyPatternBinding},
                                 {"planSchedule", planScheduleBinding},
                                 {"factorOnPattern", factorOnPatternBinding},
                                 {"factorByThreshold", factorByThresholdBinding},
                                 {"isSoundIncomplete", isSoundIncomplete},
                                 {"solveIncomplete", solveIncomplete}};

}  // namespace
}  // namespace rekrylov::factors
