#include "bindings/multigrid_arguments.hpp"
#include "kernels/multigrid/aggregation.hpp"
#include "kernels/multigrid/galerkin.hpp"
#include "kernels/multigrid/smoother.hpp"

namespace rekrylov::multigrid {

double* entriesOf(const Napi::Value& value, size_t count, bool isComplex) {
  return arrayOf<double>(value, isComplex ? 2 * count : count).data();
}

const int32_t* labelsOf(const Napi::Value& value, size_t size, int32_t least, size_t count) {
  const auto labels = arrayOf<int32_t>(value, size).first(size);
  const auto fits = [&](int32_t label) { return label >= least && label < static_cast<int64_t>(count); };
  expect(std::all_of(labels.begin(), labels.end(), fits), "labels within their range");
  return labels.data();
}

Napi::Value toCsrArrays(const Rows& rows, size_t rowCount, bool isComplex, const Napi::Value& allocate) {
  expect(allocate.IsFunction(), "a function");
  const size_t count = rows.nonzeros();
  const Napi::Env env = allocate.Env();
  const auto out =
      allocate.As<Napi::Function>()
          .Call({Napi::Number::New(env, rows.cols), Napi::Number::New(env, static_cast<double>(count))})
          .ToObject();
  rows.copyTo(arrayOf<int32_t>(out.Get("rowPtr"), rowCount + 1).data(),
              arrayOf<int32_t>(out.Get("colIdx"), count).data(),
              entriesOf(out.Get("values"), count, isComplex));
  return out;
}

namespace {

// (matrix, sizes, noise, weights, threads) => { firstZero, allPositive }
Napi::Value weightsBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const DiagonalSigns signs = smootherWeights(a, entriesOf(info[1], a.rows, false), numberOf(info[2]),
                                              entriesOf(info[3], a.rows, a.isComplex), countOf(info[4]));
  auto out = Napi::Object::New(info.Env());
  out.Set("firstZero", signs.firstZero);
  out.Set("allPositive", signs.allPositive);
  return out;
}

// Reads { matrix, weights, links }.
Graph graphOf(const Napi::Value& value) {
  const auto object = value.ToObject();
  const Csr a = rankRowsOf(object.Get("matrix"));
  return {a, entriesOf(object.Get("weights"), a.rows, a.isComplex),
          reinterpret_cast<Link*>(arrayOf<uint8_t>(object.Get("links"), nonzeros(a)).data())};
}

template <class T>
T* perColumn(const Napi::Value& value, const Graph& graph) {
  return arrayOf<T>(value, graph.a.cols).data();
}

// (graph, scales, threads)
Napi::Value scalesBinding(const Napi::CallbackInfo& info) {
  const Graph graph = graphOf(info[0]);
  findScales(graph, perColumn<double>(info[1], graph), countOf(info[2]));
  return {};
}

// (graph, scales, low, high, cutoffs, threads)
Napi::Value cutoffsBinding(const Napi::CallbackInfo& info) {
  const Graph graph = graphOf(info[0]);
  findCutoffs(graph, perColumn<double>(info[1], graph), {numberOf(info[2]), numberOf(info[3])},
              perColumn<double>(info[4], graph), countOf(info[5]));
  return {};
}

// (graph, scales, cutoffs, threads)
Napi::Value linksBinding(const Napi::CallbackInfo& info) {
  const Graph graph = graphOf(info[0]);
  classifyLinks(graph, perColumn<double>(info[1], graph), perColumn<double>(info[2], graph),
                countOf(info[3]));
  return {};
}

// (graph, first or undefined, least, seeded) => count
Napi::Value seedBinding(const Napi::CallbackInfo& info) {
  const Graph graph = graphOf(info[0]);
  const auto first = info[1].IsUndefined() ? std::nullopt : std::optional(countOf(info[1]));
  return Napi::Number::New(
      info.Env(), seedAggregates(graph, first, numberOf(info[2]), perColumn<int32_t>(info[3], graph)));
}

// (graph, first, least, claims, next, seeded) => next
Napi::Value confirmBinding(const Napi::CallbackInfo& info) {
  const Graph graph = graphOf(info[0]);
  return Napi::Number::New(
      info.Env(), confirmSeeds(graph, countOf(info[1]), numberOf(info[2]), perColumn<int32_t>(info[3], graph),
                               countOf(info[4]), perColumn<int32_t>(info[5], graph)));
}

// (graph, seeded, next, aggregates, threads) => next
Napi::Value joinBinding(const Napi::CallbackInfo& info) {
  const Graph graph = graphOf(info[0]);
  return Napi::Number::New(info.Env(),
                           joinAggregates(graph, perColumn<int32_t>(info[1], graph), countOf(info[2]),
                                          arrayOf<int32_t>(info[3], graph.a.rows).data(), countOf(info[4])));
}

// (graph, aggregates, count, damping, threads, allocate) => arrays
Napi::Value prolongatorBinding(const Napi::CallbackInfo& info) {
  const Graph graph = graphOf(info[0]);
  const Rows p = prolongator(graph, arrayOf<int32_t>(info[1], graph.a.cols).data(), countOf(info[2]),
                             numberOf(info[3]), countOf(info[4]));
  return toCsrArrays(p, graph.a.rows, false, info[5]);
}

// (matrix, rowPtr, colIdx, values, threads)
Napi::Value transposeBinding(const Napi::CallbackInfo& info) {
  const Csr a = csrOf(info[0]);
  transpose(a, arrayOf<int32_t>(info[1], static_cast<size_t>(a.cols) + 1).data(),
            arrayOf<int32_t>(info[2], nonzeros(a)).data(), entriesOf(info[3], nonzeros(a), a.isComplex),
            countOf(info[4]));
  return {};
}

// (r, a, p, limit, threads, allocate, isGrouped) => arrays, or undefined over the limit
Napi::Value galerkinBinding(const Napi::CallbackInfo& info) {
  const Csr r = csrOf(info[0]);
  const Csr a = csrOf(info[1]);
  const Csr p = csrOf(info[2]);
  expect(r.cols == a.rows && a.cols == p.rows && !r.isComplex && !p.isComplex, "real transfers that fit");
  const auto multiply = flagOf(info[6]) ? groupedGalerkinProduct : galerkinProduct;
  const auto product = multiply(r, a, p, countOf(info[3]), countOf(info[4]));
  return product ? toCsrArrays(*product, r.rows, a.isComplex, info[5]) : Napi::Value();
}

// (r, a, p, pattern, values, threads, isHermitian, isGrouped)
Napi::Value galerkinValuesBinding(const Napi::CallbackInfo& info) {
  const Csr r = csrOf(info[0]);
  const Csr a = csrOf(info[1]);
  const Csr p = csrOf(info[2]);
  const Csr pattern = csrOf(info[3]);
  expect(r.cols == a.rows && a.cols == p.rows && !r.isComplex && !p.isComplex && pattern.rows == r.rows &&
             pattern.cols == p.cols,
         "real transfers and a pattern that fit");
  double* const values = arrayOf<double>(info[4], nonzeros(pattern) * (a.isComplex ? 2 : 1)).data();
  const Refresh how{flagOf(info[6]), flagOf(info[7])};
  expect(!how.isHermitian || (a.rows == a.cols && pattern.rows == pattern.cols), "square matrices");
  galerkinValues(r, a, p, pattern, how, values, countOf(info[5]));
  return {};
}

// (layout, matrix, weights, step, b, x or undefined, y)
Napi::Value relaxBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const Csr& a = cachedCsrOf(info[1], layout);
  expect(a.rows <= a.cols, "a column for each row");
  const auto vector = [&](size_t at) { return entriesOf(info[at], a.rows, layout.isComplex); };
  relax(layout, a, entriesOf(info[2], a.rows, a.isComplex), numberOf(info[3]), vector(4),
        info[5].IsUndefined() ? nullptr : entriesOf(info[5], a.cols, layout.isComplex), vector(6));
  return {};
}

// (layout, matrix, sign, b, x, y)
Napi::Value addProductBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const Csr& a = cachedCsrOf(info[1], layout);
  addProduct(layout, a, numberOf(info[2]), entriesOf(info[3], a.rows, layout.isComplex),
             entriesOf(info[4], a.cols, layout.isComplex), entriesOf(info[5], a.rows, layout.isComplex));
  return {};
}

const Exports kMultigridExports{{"multigridWeights", weightsBinding},
                                {"multigridLinks", linksBinding},
                                {"multigridScales", scalesBinding},
                                {"multigridCutoffs", cutoffsBinding},
                                {"multigridSeed", seedBinding},
                                {"multigridConfirm", confirmBinding},
                                {"multigridJoin", joinBinding},
                                {"multigridProlongator", prolongatorBinding},
                                {"multigridTranspose", transposeBinding},
                                {"multigridGalerkin", galerkinBinding},
                                {"multigridRelax", relaxBinding},
                                {"multigridAddProduct", addProductBinding},
                                {"multigridGalerkinValues", galerkinValuesBinding}};

}  // namespace
}  // namespace rekrylov::multigrid
