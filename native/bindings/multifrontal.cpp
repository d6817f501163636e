// The trees and factors that JavaScript passes were made here, and never come from a file or a caller. So
// only the lengths of their arrays are checked.
#include "bindings/complete_arguments.hpp"
#include "kernels/multifrontal/analysis.hpp"
#include "kernels/multifrontal/numbering.hpp"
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

// (matrix, rowOrder, partners, limits, allocate, earlier?) => the fill, with a tree, or an order and its
// blocks; undefined over the limit. allocate(length) returns an Int32Array.
Napi::Value analyseBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const auto given = objectOf(info[3]);
  const OrderingLimits limits{numberOf(given.Get("updatesPerEntry")), numberOf(given.Get("updatesPerEdge")),
                              numberOf(given.Get("mostUpdates")),     numberOf(given.Get("mostInTheEnd")),
                              numberOf(given.Get("mostEdges")),       true,
                              countOf(given.Get("threads"))};
  expect(info[4].IsFunction(), "a function");
  EarlierOrder earlier;
  if (!info[5].IsUndefined()) {
    const auto fields = objectOf(info[5]);
    earlier = {arrayOf<int32_t>(fields.Get("unknowns")), numberOf(fields.Get("leastUpdates")),
               numberOf(fields.Get("mostUpdates"))};
  }
  PatternAnalysis found;
  try {
    found =
        analyse(a, arrayOf<int32_t>(info[1], a.rows).data(), partnersOf(info[2], a.rows), limits, earlier);
  } catch (const TooMuchWork&) {
    return {};
  }
  const auto copyOf = [&](const Indices& array) {
    const Napi::Value copy =
        info[4].As<Napi::Function>().Call({Napi::Number::New(info.Env(), static_cast<double>(array.size()))});
    std::copy(array.begin(), array.end(), arrayOf<int32_t>(copy, array.size()).data());
    return copy;
  };
  auto out = Napi::Object::New(info.Env());
  out.Set("entries", found.fill.entries);
  out.Set("dissectedEdges", found.dissectedEdges);
  out.Set("isInherited", found.isInherited);
  out.Set("updates", found.fill.updates);
  if (!found.blockStart.empty()) {
    out.Set("order", copyOf(found.order));
    out.Set("blockStart", copyOf(found.blockStart));
  } else {
    auto tree = Napi::Object::New(info.Env());
    forEachArray(found.tree, [&](const char* name, const Indices& array) { tree.Set(name, copyOf(array)); });
    out.Set("tree", tree);
  }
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

// (matrix, permutation, tree, settings, values, allocate) => the pivots' summary, 'overflow' or
// 'fill'. allocate(sizes) returns the factors.
Napi::Value factoriseBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const ScaledPermutation permutation = permutationOf(info[1], a.rows);
  const Tree tree = treeOf(info[2]);
  const auto given = objectOf(info[3]);
  const NumericSettings settings{formOf(given.Get("form")),
                                 flagOf(given.Get("isSingle")),
                                 numberOf(given.Get("threshold")),
                                 static_cast<Delays>(countOf(given.Get("delays"))),
                                 flagOf(given.Get("mayBeSemidefinite")),
                                 numberOf(given.Get("extraBytes")),
                                 countOf(given.Get("threads"))};
  const size_t reals = doublesIn(reservedEntries(tree, settings.form), a.isComplex);
  double* const values = arrayOf<double>(info[4], settings.isSingle ? (reals + 1) / 2 : reals).data();
  expect(tree.order.size() == static_cast<size_t>(a.rows) && info[5].IsFunction(),
         "the matrix's tree and a function");
  Numeric numeric;
  try {
    numeric = factorise(a, permutation, tree, settings, values);
  } catch (const Overflow&) {
    return Napi::String::New(info.Env(), "overflow");
  } catch (const TooMuchFill&) {
    return Napi::String::New(info.Env(), "fill");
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
  for (auto& [row, column] : numeric.pivots.nulls) {
    row = permutation.rowOrder[tree.order[row]];
    column = tree.order[column];
  }
  return toObject(info.Env(), numeric.pivots);
}

// (factors, operation, layout, x, y)
Napi::Value solveFronts(const Napi::CallbackInfo& info) {
  const CompleteFactors factors = factorsOf(info[0]);
  const SolveArguments given(info, factors.size, factors.isComplex);
  solve(factors, given.operation, given.layout, given.x, given.y);
  return {};
}

// (factors, operation, b, x, r, out, rowPtr, colIdx, values, threads)
Napi::Value refineFronts(const Napi::CallbackInfo& info) {
  const CompleteFactors factors = factorsOf(info[0]);
  refine(info, factors.size, factors.isComplex, [&](Operation operation, bool isComplex, double* r) {
    solve(factors, operation, {0, isComplex, countOf(info[9])}, {r}, {r});
  });
  return {};
}

// (factors) => see Determinant
Napi::Value determinantOfFronts(const Napi::CallbackInfo& info) {
  return toObject(info.Env(), determinantOf(factorsOf(info[0])));
}

const Exports kMultifrontalExports{
    {"analysePattern", analyseBinding},    {"countTree", countTree},
    {"factoriseFronts", factoriseBinding}, {"solveFronts", solveFronts},
    {"refineFronts", refineFronts},        {"determinantOfFronts", determinantOfFronts}};

}  // namespace
}  // namespace rekrylov::factors
