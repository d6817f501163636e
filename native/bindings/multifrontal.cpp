// The trees and factors that JavaScript passes were made here, and never come from a file or a caller. So
// only the lengths of their arrays are checked.
#include "bindings/factor_arguments.hpp"
#include "kernels/multifrontal/numbering.hpp"
#include "kernels/multifrontal/ordering.hpp"
#include "kernels/multifrontal/solve.hpp"

namespace rekrylov::factors {
namespace {

constexpr size_t kIntegersPerFront = sizeof(StoredFront) / sizeof(int32_t);

template <class Array, class Visit>
void forEachArray(TreeOf<Array>& tree, const Visit& visit) {
  visit("order", tree.order);
  visit("first", tree.first);
  visit("parent", tree.parent);
  visit("rowStart", tree.rowStart);
  visit("rows", tree.rows);
  visit("relative", tree.relative);
}

Tree treeOf(const Napi::Value& value) {
  const auto object = objectOf(value);
  Tree tree;
  forEachArray(tree, [&](const char* name, auto& array) { array = arrayOf<int32_t>(object.Get(name)); });
  expect(tree.first.size() == tree.parent.size() + 1 && tree.rowStart.size() == tree.first.size() &&
             tree.order.size() == static_cast<size_t>(tree.first.back()) &&
             tree.rows.size() == static_cast<size_t>(tree.rowStart.back()) &&
             tree.relative.size() == tree.rows.size(),
         "an assembly tree");
  return tree;
}

Form formOf(const Napi::Value& value) {
  const int32_t form = countOf(value);
  expect(form <= static_cast<int32_t>(Form::kHermitian), "a form");
  return static_cast<Form>(form);
}

CompleteFactors factorsOf(const Napi::Value& value) {
  const auto object = objectOf(value);
  const int32_t size = countOf(object.Get("size"));
  const auto fronts = arrayOf<int32_t>(object.Get("fronts"));
  const ScaledPermutation permutation = permutationOf(object, size);
  return {size,
          formOf(object.Get("form")),
          flagOf(object.Get("isComplex")),
          flagOf(object.Get("isSingle")),
          countOf(object.Get("largestFront")),
          arrayOf<int32_t>(object.Get("bounds"), 2),
          {reinterpret_cast<StoredFront*>(fronts.data()), fronts.size() / kIntegersPerFront},
          arrayOf<int32_t>(object.Get("indices")).data(),
          arrayOf<double>(object.Get("values")).data(),
          arrayOf<double>(object.Get("spill")).data(),
          permutation.rowOrder,
          permutation.colOrder,
          permutation.rowScale,
          permutation.colScale};
}

// (matrix, permutation, updatesPerEdge, threads, allocate, mostUpdates) => tree, or undefined over that
// limit. allocate(length) returns an Int32Array.
Napi::Value analyseBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  expect(info[4].IsFunction(), "a function");
  TreeOf<Indices> tree;
  try {
    tree = analyse(Graph(a, permutationOf(info[1], a.rows).rowOrder), numberOf(info[2]), numberOf(info[5]),
                   countOf(info[3]));
  } catch (const TooMuchWork&) {
    return {};
  }
  auto out = Napi::Object::New(info.Env());
  forEachArray(tree, [&](const char* name, const Indices& array) {
    const Napi::Value copy =
        info[4].As<Napi::Function>().Call({Napi::Number::New(info.Env(), static_cast<double>(array.size()))});
    std::copy(array.begin(), array.end(), arrayOf<int32_t>(copy, array.size()).data());
    out.Set(name, copy);
  });
  return out;
}

// (tree, form, threads) => what a factorisation and a solve will take
Napi::Value countTree(const Napi::CallbackInfo& info) {
  const Tree tree = treeOf(info[0]);
  const Form form = formOf(info[1]);
  const Schedule factorisation = scheduleFactorisation(tree, countOf(info[2]));
  auto out = Napi::Object::New(info.Env());
  out.Set("reserved", static_cast<double>(reservedEntries(tree, form)));
  out.Set("workspace", workspaceEntries(tree, factorisation, trianglesOf(form)));
  out.Set("factorisation", factorisation.span);
  out.Set("solve", scheduleSolve(tree, countOf(info[2])).span);
  double entries = 0;
  for (int32_t front = 0; front < tree.fronts(); ++front) {
    entries +=
        static_cast<double>(trapezoidEntries(tree.pivots(front), tree.pivots(front) + tree.border(front)));
  }
  out.Set("entries", entries);
  return out;
}

// (matrix, permutation, tree, settings, values, allocate) => the pivots' summary, or undefined after an
// overflow. allocate(sizes) returns the factors.
Napi::Value factoriseBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const ScaledPermutation permutation = permutationOf(info[1], a.rows);
  const Tree tree = treeOf(info[2]);
  const auto given = objectOf(info[3]);
  const NumericSettings settings{formOf(given.Get("form")), flagOf(given.Get("isSingle")),
                                 numberOf(given.Get("threshold")), numberOf(given.Get("extraBytes")),
                                 countOf(given.Get("threads"))};
  const size_t reals = doublesIn(reservedEntries(tree, settings.form), a.isComplex);
  double* const values = arrayOf<double>(info[4], settings.isSingle ? (reals + 1) / 2 : reals).data();
  expect(tree.order.size() == static_cast<size_t>(a.rows) && info[5].IsFunction(),
         "the matrix's tree and a function");
  Numeric numeric;
  try {
    numeric = factorise(a, permutation, tree, settings, values);
  } catch (const Overflow&) {
    return {};
  }
  numberPivots(permutation, tree, settings, numeric, [&](const FactorSizes& sizes) {
    auto asked = Napi::Object::New(info.Env());
    asked.Set("bounds", static_cast<double>(sizes.bounds));
    asked.Set("fronts", static_cast<double>(sizes.fronts * kIntegersPerFront));
    asked.Set("indices", static_cast<double>(sizes.indices));
    asked.Set("spill", static_cast<double>(sizes.spillDoubles));
    asked.Set("largestFront", sizes.largestFront);
    return factorsOf(info[5].As<Napi::Function>().Call({asked}));
  });
  auto out = Napi::Object::New(info.Env());
  out.Set("nulls", numeric.pivots.nulls);
  Indices negligible;
  for (const auto& [row, column] : numeric.pivots.negligible)
    negligible.insert(negligible.end(), {permutation.rowOrder[tree.order[row]], tree.order[column]});
  out.Set("negligible", toArray(info.Env(), negligible));
  out.Set("delays", numeric.pivots.delays);
  out.Set("isPositive", numeric.pivots.isPositive);
  return out;
}

// (layout, factors, x, y, transposes, conjugates)
Napi::Value solveComplete(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const CompleteFactors factors = factorsOf(info[1]);
  const Columns x = columnsOf(info[2], layout);
  const Columns y = columnsOf(info[3], layout);
  expect(layout.isComplex || !factors.isComplex, "complex vectors for complex factors");
  expect(x.size() == y.size() && layout.stride >= doublesIn(factors.size, layout.isComplex),
         "vectors of the factors' size");
  solve(factors, {flagOf(info[4]), flagOf(info[5])}, layout, x, y);
  return {};
}

const Exports kMultifrontalExports{{"analysePattern", analyseBinding},
                                   {"countTree", countTree},
                                   {"factorise", factoriseBinding},
                                   {"solveComplete", solveComplete}};

}  // namespace
}  // namespace rekrylov::factors
