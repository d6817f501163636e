#include "kernels/sweeps.hpp"

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

size_t widthOf(const Layout& layout) { return layout.isComplex ? 2 : 1; }

// Reads (left, right, out) from position `at`.
Gram gramOf(const Napi::CallbackInfo& info, size_t at, const Layout& layout) {
  Gram gram{columnsOf(info[at], layout), columnsOf(info[at + 1], layout)};
  gram.out = arrayOf<double>(info[at + 2], gram.left.size() * gram.right.size() * widthOf(layout)).data();
  return gram;
}

// Reads (seed, out) from position `at`.
Sketch sketchOf(const Napi::CallbackInfo& info, size_t at) {
  const auto out = arrayOf<double>(info[at + 1], 8);
  expect(out.size() % 8 == 0, "a sketch whose length is a multiple of 8");
  return {static_cast<uint64_t>(countOf(info[at])), out.size(), out.data()};
}

// Reads (sources, weights, targets, [seed, sketch]) from position `at`.
Combination combinationOf(const Napi::CallbackInfo& info, size_t at, const Layout& layout) {
  const auto weights = arrayOf<double>(info[at + 1]);
  Combination combination{columnsOf(info[at], layout), weights.data(), columnsOf(info[at + 2], layout),
                          info[at + 4].IsUndefined() ? Sketch{} : sketchOf(info, at + 3)};
  expect(weights.size() == combination.sources.size() * combination.targets.size() * widthOf(layout),
         "one weight per source and target");
  return combination;
}

const Csr& matrixOf(const Napi::Value& value, const Layout& layout) {
  const Csr& a = cachedCsrOf(value, layout);
  expect(layout.stride >= a.rows * widthOf(layout), "room for every row");
  return a;
}

// (layout, left, right, out)
Napi::Value gramBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  gram(layout, gramOf(info, 1, layout));
  return {};
}

// (layout, sources, weights, targets, [seed, sketch])
Napi::Value combineBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const Combination combination = combinationOf(info, 1, layout);
  if (!combination.targets.empty()) combine(layout, combination);
  return {};
}

// (layout, x, seed, out)
Napi::Value sketchBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  sketch(layout, arrayOf<double>(info[1], layout.stride).data(), sketchOf(info, 2));
  return {};
}

// (layout of y, matrix, x, y, [left, right, out])
Napi::Value multiplyBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const Csr& a = matrixOf(info[1], layout);
  const double* const x = arrayOf<double>(info[2], a.cols * widthOf(layout)).data();
  double* const y = arrayOf<double>(info[3], layout.stride).data();
  const Gram fused = info.Length() > 4 ? gramOf(info, 4, layout) : Gram{};
  multiply(layout, a, x, y, fused.out != nullptr ? &fused : nullptr);
  return {};
}

// (layout, matrix, y, left, right, out, sources, weights, x, [seed, sketch])
Napi::Value combineAndMultiplyBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const Csr& a = matrixOf(info[1], layout);
  const Combination combination = combinationOf(info, 6, layout);
  expect(a.rows == a.cols && combination.targets.size() == 1, "a square matrix and one target");
  combineAndMultiply(layout, combination, a, arrayOf<double>(info[2], layout.stride).data(),
                     gramOf(info, 3, layout));
  return {};
}

// (x, threads)
Napi::Value largestMagnitudeBinding(const Napi::CallbackInfo& info) {
  const auto x = arrayOf<double>(info[0]);
  return Napi::Number::New(info.Env(), largestMagnitude(x.data(), x.size(), countOf(info[1])));
}

// (from, stepFrom, to, stepTo, count): a strided copy, which parts or joins real and imaginary parts.
Napi::Value copyStrided(const Napi::CallbackInfo& info) {
  const size_t count = countOf(info[4]);
  if (count == 0) return {};
  const size_t stepFrom = countOf(info[1]);
  const size_t stepTo = countOf(info[3]);
  const auto from = arrayOf<double>(info[0], (count - 1) * stepFrom + 1);
  const auto to = arrayOf<double>(info[2], (count - 1) * stepTo + 1);
  for (size_t i = 0; i < count; ++i) to[i * stepTo] = from[i * stepFrom];
  return {};
}

// (from, to): to = conj(from), for interleaved complex numbers. The two may be one array.
Napi::Value copyConjugate(const Napi::CallbackInfo& info) {
  const auto from = arrayOf<double>(info[0]);
  const auto to = arrayOf<double>(info[1], from.size());
  for (size_t i = 0; i + 1 < from.size(); i += 2) {
    to[i] = from[i];
    to[i + 1] = 0 - from[i + 1];
  }
  return {};
}

const Exports kSweepsExports{{"gram", gramBinding},
                             {"combine", combineBinding},
                             {"sketch", sketchBinding},
                             {"multiply", multiplyBinding},
                             {"combineAndMultiply", combineAndMultiplyBinding},
                             {"largestMagnitude", largestMagnitudeBinding},
                             {"copyStrided", copyStrided},
                             {"copyConjugate", copyConjugate}};

}  // namespace
}  // namespace rekrylov
