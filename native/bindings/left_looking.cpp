// The orders and factors that JavaScript passes were made here, and never come from a file or a caller. So
// only the lengths of their arrays are checked.
#include "bindings/complete_arguments.hpp"
#include "kernels/left_looking/factors.hpp"
#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

// [pattern, scales, values]
LeftLookingFactors leftLookingOf(const Napi::Value& value, const LeftLookingSizes* fresh = nullptr) {
  const auto arrays = objectOf(value);
  const auto pattern = arrayOf<int32_t>(arrays.Get(0U), sizeof(LeftLookingSizes) / sizeof(int32_t));
  auto& sizes = *reinterpret_cast<LeftLookingSizes*>(pattern.data());
  if (fresh != nullptr) sizes = *fresh;
  expect(pattern.size() == sizes.integers(), "the pattern of left-looking factors");
  return {pattern.data(), arrayOf<double>(arrays.Get(1U), 2 * static_cast<size_t>(sizes.size)).data(),
          arrayOf<double>(arrays.Get(2U), sizes.doubles()).data()};
}

// (matrix, permutation, plan, allocate) => the pivots' summary with more, 'overflow' or 'fill'.
// allocate(integers, doubles) returns the arrays of the factors.
Napi::Value factoriseLeftLookingBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const auto given = objectOf(info[2]);
  const LeftLookingPlan plan{arrayOf<int32_t>(given.Get("order"), a.rows),
                             arrayOf<int32_t>(given.Get("blockStart"), 1),
                             partnersOf(given.Get("partners"), a.rows),
                             numberOf(given.Get("threshold")),
                             flagOf(given.Get("mayBeSemidefinite")),
                             numberOf(given.Get("mostEntries")),
                             numberOf(given.Get("mostUpdates"))};
  expect(plan.blockStart.back() == a.rows && info[3].IsFunction(), "the matrix's blocks and a function");
  const auto number = [&](size_t count) { return Napi::Number::New(info.Env(), static_cast<double>(count)); };
  try {
    const auto outcome =
        factoriseLeftLooking(a, permutationOf(info[1], a.rows), plan, [&](LeftLookingSizes sizes) {
          return leftLookingOf(
              info[3].As<Napi::Function>().Call({number(sizes.integers()), number(sizes.doubles())}), &sizes);
        });
    auto out = toObject(info.Env(), outcome.pivots);
    out.Set("leastPivot", outcome.leastPivot);
    out.Set("updates", outcome.updates);
    return out;
  } catch (const Overflow&) {
    return Napi::String::New(info.Env(), "overflow");
  } catch (const TooMuchFill&) {
    return Napi::String::New(info.Env(), "fill");
  }
}

// (factors, mostGrowth, rowPtr, colIdx, values) => the least pivot, or 0. The matrix has the pattern that was
// factored.
Napi::Value refactoriseLeftLooking(const Napi::CallbackInfo& info) {
  const LeftLookingFactors factors = leftLookingOf(info[0]);
  const Csr a = matrixAt(info, 2, factors.size, factors.isComplex != 0);
  return Napi::Number::New(info.Env(), refactorise(a, factors, numberOf(info[1])));
}

// (factors, operation, layout, x, y)
Napi::Value solveLeftLooking(const Napi::CallbackInfo& info) {
  const LeftLookingFactors factors = leftLookingOf(info[0]);
  const SolveArguments given(info, factors.size, factors.isComplex != 0);
  const int parts = partsFor(given.layout.threads, given.x.size() * factors.entries(), 10 * kEntryGrain);
  forEachTask(parts, given.x.size(), [&](size_t j, int) {
    solve(factors, given.operation, given.layout.isComplex, given.x[j], given.y[j]);
  });
  return {};
}

// (factors, operation, b, x, r, out, rowPtr, colIdx, values)
Napi::Value refineLeftLooking(const Napi::CallbackInfo& info) {
  const LeftLookingFactors factors = leftLookingOf(info[0]);
  refine(info, factors.size, factors.isComplex != 0,
         [&](Operation operation, bool isComplex, double* r) { solve(factors, operation, isComplex, r, r); });
  return {};
}

// (factors) => see Determinant
Napi::Value determinantOfLeftLooking(const Napi::CallbackInfo& info) {
  return toObject(info.Env(), determinantOf(leftLookingOf(info[0])));
}

// (factors) => 0 if a pivot lies off the diagonal of A; otherwise 2 if all have a positive real part, or 1
Napi::Value classifyPivots(const Napi::CallbackInfo& info) {
  const LeftLookingFactors factors = leftLookingOf(info[0]);
  return Napi::Number::New(info.Env(), !keepsDiagonal(factors) ? 0 : hasPositivePivots(factors) ? 2 : 1);
}

const Exports kLeftLookingExports{{"factoriseLeftLooking", factoriseLeftLookingBinding},
                                  {"refactoriseLeftLooking", refactoriseLeftLooking},
                                  {"solveLeftLooking", solveLeftLooking},
                                  {"refineLeftLooking", refineLeftLooking},
                                  {"determinantOfLeftLooking", determinantOfLeftLooking},
                                  {"classifyPivots", classifyPivots}};

}  // namespace
}  // namespace rekrylov::factors
