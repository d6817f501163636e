// Numberings and sliced matrices were made here, and never come from a file or a caller. Floats travel in
// typed arrays of other types.
#include "bindings/arguments.hpp"
#include "kernels/multigrid/grouping.hpp"
#include "kernels/multigrid/sliced_sweeps.hpp"
#include "kernels/multigrid/slicing.hpp"

namespace rekrylov::multigrid {
namespace {

constexpr size_t kWordsPerSlice = sizeof(Slice) / sizeof(int32_t);
static_assert(sizeof(RowGroup) == sizeof(Slice));

size_t slicesFor(size_t rows) { return (rows + kSliceRows - 1) / kSliceRows; }

float* floatsOf(const Napi::Value& value, size_t count) {
  return value.IsUndefined() ? nullptr
                             : reinterpret_cast<float*>(arrayOf<double>(value, (count + 1) / 2).data());
}

size_t widthOf(const Napi::Value& value) { return flagOf(value) ? kPanelVectors : 1; }

Csr realOf(const Napi::Value& value) {
  const Csr a = csrOf(value);
  expect(!a.isComplex, "a real matrix");
  return a;
}

// (matrix, isKept, prolongator or undefined, its rows' order, order)
Napi::Value orderLevel(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const auto order = arrayOf<int32_t>(info[4], a.rows).first(a.rows);
  if (flagOf(info[1])) {
    orderNaturally(order);
    return {};
  }
  if (info[2].IsUndefined()) {
    orderByDistance(a, order.data());
  } else {
    const Csr p = csrOf(info[2]);
    expect(p.cols >= a.rows, "the level's prolongator");
    orderLikeFine(p, arrayOf<int32_t>(info[3], p.rows).data(), order);
  }
  groupByLength(a, order.data());
  return {};
}

// (order, weights, scales, places) => the spread of the scales
Napi::Value scaleLevelBinding(const Napi::CallbackInfo& info) {
  const auto order = arrayOf<int32_t>(info[0]);
  const size_t size = order.size();
  return Napi::Number::New(
      info.Env(), scaleLevel(order, arrayOf<double>(info[1], size).data(),
                             arrayOf<double>(info[2], size).data(), arrayOf<int32_t>(info[3], size).data()));
}

// (order, weights, scales, scaled) => how far the scales are from fitting
Napi::Value scaleWeightsBinding(const Napi::CallbackInfo& info) {
  const auto order = arrayOf<int32_t>(info[0]);
  const size_t size = order.size();
  expect(!info[3].IsUndefined(), "a target");
  return Napi::Number::New(info.Env(),
                           scaleWeights(order, arrayOf<double>(info[1], size).data(),
                                        arrayOf<double>(info[2], size).data(), floatsOf(info[3], size)));
}

Numbering numberingOf(const Napi::Value& value, const Napi::Value& divides, size_t size) {
  const auto object = objectOf(value);
  return {arrayOf<int32_t>(object.Get("order"), size).first(size),
          arrayOf<double>(object.Get("scales"), size).data(), flagOf(object.Get("isStencil")),
          flagOf(divides)};
}

// (matrix, rows, dividesRows, columns, dividesColumns, threads, allocate) => the words that a sweep reads, or
// -1
Napi::Value sliceBinding(const Napi::CallbackInfo& info) {
  const Csr a = realOf(info[0]);
  const Numbering rows = numberingOf(info[1], info[2], a.rows);
  const Numbering columns = numberingOf(info[3], info[4], a.cols);
  const bool isGrouped = hasRowGroups(a, rows.order);
  expect(info[6].IsFunction(), "a function");
  const auto forGroups = [&](size_t groups, size_t words, size_t values) {
    const auto number = [&](size_t value) {
      return Napi::Number::New(info.Env(), static_cast<double>(value));
    };
    const auto out = objectOf(
        info[6].As<Napi::Function>().Call({number(kWordsPerSlice * groups), number(words), number(values),
                                           Napi::Boolean::New(info.Env(), isGrouped)}));
    return GroupArrays{
        reinterpret_cast<RowGroup*>(arrayOf<int32_t>(out.Get("slices"), kWordsPerSlice * groups).data()),
        arrayOf<int32_t>(out.Get("indices"), words).data(), floatsOf(out.Get("values"), values)};
  };
  const auto forSlices = [&](size_t count) {
    const auto [groups, indices, values] = forGroups(slicesFor(a.rows), count, count);
    return SliceArrays{reinterpret_cast<Slice*>(groups), indices, values};
  };
  const int threads = countOf(info[5]);
  return Napi::Number::New(info.Env(),
                           static_cast<double>(isGrouped ? groupRows(a, rows, columns, threads, forGroups)
                                                         : slice(a, rows, columns, threads, forSlices)));
}

// (matrix, rows, columns, earlier, values, threads) => whether it fits
Napi::Value refillBinding(const Napi::CallbackInfo& info) {
  const Csr a = realOf(info[0]);
  const Napi::Value divides = Napi::Boolean::New(info.Env(), false);
  const Numbering rows = numberingOf(info[1], divides, a.rows);
  const Numbering columns = numberingOf(info[2], divides, a.cols);
  const Napi::Object earlier = objectOf(info[3]);
  const auto words = arrayOf<int32_t>(earlier.Get("slices"));
  const size_t count = words.size() / kWordsPerSlice;
  const int32_t* const indices = arrayOf<int32_t>(earlier.Get("indices")).data();
  auto* const values = reinterpret_cast<float*>(
      arrayOf<double>(info[4], arrayOf<double>(earlier.Get("values")).size()).data());
  const int threads = countOf(info[5]);
  if (!flagOf(earlier.Get("isGrouped"))) {
    expect(count == slicesFor(a.rows), "the slices of as many rows");
    const SlicedMatrix slices{count, reinterpret_cast<const Slice*>(words.data()), indices, nullptr};
    return Napi::Boolean::New(info.Env(), refillSlices(a, rows, columns, slices, values, threads));
  }
  const GroupedMatrix groups{count - 1, reinterpret_cast<const RowGroup*>(words.data()), indices, nullptr};
  expect(count > 0 && groups.groups[groups.groupCount].row == a.rows, "the groups of as many rows");
  return Napi::Boolean::New(info.Env(), refillGroups(a, rows, columns, groups, values, threads));
}

// (slices, indices, values, columns, isPanel, threads, base, factor, weights, b, x, y, isGrouped)
Napi::Value sweepBinding(const Napi::CallbackInfo& info) {
  const auto words = arrayOf<int32_t>(info[0]);
  const size_t count = words.size() / kWordsPerSlice;
  const int32_t* const indices = arrayOf<int32_t>(info[1]).data();
  const float* const values = floatsOf(info[2], 0);
  const size_t width = widthOf(info[4]);
  const auto sweepOf = [&](size_t rows) {
    expect(!info[11].IsUndefined(), "a target");
    return SliceSweep{floatsOf(info[6], width * rows),
                      static_cast<float>(numberOf(info[7])),
                      floatsOf(info[8], rows),
                      floatsOf(info[9], width * rows),
                      floatsOf(info[10], width * countOf(info[3])),
                      floatsOf(info[11], width * rows)};
  };
  if (flagOf(info[12])) {
    expect(count > 0, "a last group");
    const GroupedMatrix a{count - 1, reinterpret_cast<const RowGroup*>(words.data()), indices, values};
    sweepGroups(a, sweepOf(a.groups[a.groupCount].row), width, countOf(info[5]));
  } else {
    const SlicedMatrix a{count, reinterpret_cast<const Slice*>(words.data()), indices, values};
    sweepSlices(a, sweepOf(kSliceRows * count), width, countOf(info[5]));
  }
  return {};
}

// (layout, numbering, vectors, factors, isPanel, floats, isGather, part). In a panel a complex vector counts
// as two real ones, and otherwise `part` picks one of them.
Napi::Value convertBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const auto object = objectOf(info[1]);
  const auto order = arrayOf<int32_t>(object.Get("order"));
  const Renumbering rows{order.size(), order.data(),
                         arrayOf<int32_t>(object.Get("places"), order.size()).data(),
                         arrayOf<double>(object.Get("scales"), order.size()).data()};
  Strided vectors{{}, layout.isComplex ? 2U : 1U, nullptr};
  for (double* const column : columnsOf(info[2], layout)) {
    for (size_t part = 0; part < vectors.step; ++part) {
      if (flagOf(info[4]) || part == static_cast<size_t>(countOf(info[7])))
        vectors.starts.push_back(column + part);
    }
  }
  vectors.factors = arrayOf<double>(info[3], vectors.starts.size()).data();
  const size_t width = widthOf(info[4]);
  float* const floats = floatsOf(info[5], width * kSliceRows * slicesFor(rows.size));
  expect(floats != nullptr && !vectors.starts.empty() && vectors.starts.size() <= width &&
             layout.stride >= vectors.step * rows.size,
         "vectors that fit the panel");
  if (flagOf(info[6])) {
    gatherScaled(rows, vectors, width, floats, layout.threads);
  } else {
    scatterScaled(rows, floats, width, vectors, layout.threads);
  }
  return {};
}

// (inverse, scales, isPanel, b, y)
Napi::Value inverseBinding(const Napi::CallbackInfo& info) {
  const Csr inverse = realOf(info[0]);
  const size_t count = widthOf(info[2]) * kSliceRows * slicesFor(inverse.rows);
  expect(inverse.rows == inverse.cols && !info[3].IsUndefined() && !info[4].IsUndefined(),
         "a square matrix and two vectors");
  applyInverse(inverse, arrayOf<double>(info[1], inverse.rows).data(), floatsOf(info[3], count),
               widthOf(info[2]), floatsOf(info[4], count));
  return {};
}

const Exports kSlicesExports{{"orderLevel", orderLevel},
                             {"scaleLevel", scaleLevelBinding},
                             {"sliceMatrix", sliceBinding},
                             {"sweepSlices", sweepBinding},
                             {"convertSliced", convertBinding},
                             {"applyInverse", inverseBinding},
                             {"scaleWeights", scaleWeightsBinding},
                             {"refillSliced", refillBinding}};

}  // namespace
}  // namespace rekrylov::multigrid
