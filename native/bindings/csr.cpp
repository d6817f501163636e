#include <algorithm>
#include <cstring>
#include <string>

#include "bindings/arguments.hpp"
#include "kernels/assembly.hpp"
#include "kernels/batches.hpp"
#include "kernels/spmv_analysis.hpp"
#include "kernels/symmetry.hpp"

namespace rekrylov {
namespace {

// Reads { rows, isComplex, rowPtr, colIdx, values }, with room for `count` entries.
CsrArrays arraysOf(const Napi::Value& value, size_t& count) {
  const auto object = objectOf(value);
  const int32_t rows = countOf(object.Get("rows"));
  const bool isComplex = flagOf(object.Get("isComplex"));
  const auto colIdx = arrayOf<int32_t>(object.Get("colIdx"));
  count = colIdx.size();
  expect(count <= INT32_MAX, "fewer than 2^31 entries");
  return {rows, isComplex, arrayOf<int32_t>(object.Get("rowPtr"), static_cast<size_t>(rows) + 1).data(),
          colIdx.data(), arrayOf<double>(object.Get("values"), count * (isComplex ? 2 : 1)).data()};
}

// (indices, limit)
Napi::Value firstOutsideBinding(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(),
                           static_cast<double>(firstOutside(arrayOf<int32_t>(info[0]), countOf(info[1]))));
}

// (rowIdx, colIdx)
Napi::Value countBelowDiagonalBinding(const Napi::CallbackInfo& info) {
  const auto rowIdx = arrayOf<int32_t>(info[0]);
  const size_t below =
      countBelowDiagonal(rowIdx.data(), arrayOf<int32_t>(info[1], rowIdx.size()).data(), rowIdx.size());
  return Napi::Number::New(info.Env(), static_cast<double>(below));
}

// (rowIdx, colIdx, values, out, mirrored)
Napi::Value groupByRowBinding(const Napi::CallbackInfo& info) {
  size_t room = 0;
  const CsrArrays out = arraysOf(info[3], room);
  const auto rowIdx = arrayOf<int32_t>(info[0]);
  const size_t count = rowIdx.size();
  const Batch batch{rowIdx.data(), arrayOf<int32_t>(info[1], count).data(),
                    arrayOf<double>(info[2], count * (out.isComplex ? 2 : 1)).data(), count};
  const Mirror mirror = flagOf(info[4]) ? Mirror{1, 1} : Mirror{};
  expect(groupBatches({&batch, 1}, 0, mirror, out, room, 1) == room, "room for just the entries");
  return {};
}

// (matrix, rowIdx, colIdx, positions, threads)
Napi::Value locateEntriesBinding(const Napi::CallbackInfo& info) {
  const Csr a = csrOf(info[0]);
  const auto positions = arrayOf<int32_t>(info[3]);
  locateEntries(a, arrayOf<int32_t>(info[1], positions.size()).data(),
                arrayOf<int32_t>(info[2], positions.size()).data(), positions, countOf(info[4]));
  return {};
}

// (positions, values, isComplex, sums, threads)
Napi::Value sumAtPositionsBinding(const Napi::CallbackInfo& info) {
  const auto positions = arrayOf<int32_t>(info[0]);
  const bool isComplex = flagOf(info[2]);
  sumAtPositions(positions, arrayOf<double>(info[1], positions.size() * (isComplex ? 2 : 1)).data(),
                 isComplex, arrayOf<double>(info[3]), countOf(info[4]));
  return {};
}

// (matrix, out)
Napi::Value copyDiagonalBinding(const Napi::CallbackInfo& info) {
  const Csr a = csrOf(info[0]);
  const size_t length = std::min(a.rows, a.cols);
  copyDiagonal(a, arrayOf<double>(info[1], length * (a.isComplex ? 2 : 1)).data());
  return {};
}

// ([{ rowIdx, colIdx, values }], firstRow, onReal, onImaginary, out, threads)
Napi::Value groupBatchesBinding(const Napi::CallbackInfo& info) {
  size_t room = 0;
  const CsrArrays out = arraysOf(info[4], room);
  expect(info[0].IsArray(), "an array of batches");
  const auto given = info[0].As<Napi::Array>();
  std::vector<Batch> batches(given.Length());
  for (uint32_t i = 0; i < batches.size(); ++i) {
    const auto batch = objectOf(given.Get(i));
    const auto rowIdx = arrayOf<int32_t>(batch.Get("rowIdx"));
    const size_t count = rowIdx.size();
    batches[i] = {rowIdx.data(), arrayOf<int32_t>(batch.Get("colIdx"), count).data(),
                  arrayOf<double>(batch.Get("values"), count * (out.isComplex ? 2 : 1)).data(), count};
  }
  const Mirror mirror{numberOf(info[2]), numberOf(info[3])};
  expect(groupBatches(batches, countOf(info[1]), mirror, out, room, countOf(info[5])) == room,
         "room for just the entries");
  return {};
}

// (arrays, threads) => nonzeros
Napi::Value canonicaliseBinding(const Napi::CallbackInfo& info) {
  size_t count = 0;
  const CsrArrays a = arraysOf(info[0], count);
  expect(a.rowPtr[0] == 0 && std::is_sorted(a.rowPtr, a.rowPtr + a.rows + 1) &&
             static_cast<size_t>(a.rowPtr[a.rows]) <= count,
         "a rising rowPtr");
  return Napi::Number::New(info.Env(), static_cast<double>(canonicalise(a, countOf(info[1]))));
}

// (matrix, threads) => begin, end and kind of each run
Napi::Value findRunsBinding(const Napi::CallbackInfo& info) {
  const auto runs = findRuns(csrOf(info[0]), countOf(info[1]));
  auto out = Napi::Int32Array::New(info.Env(), 3 * runs.size());
  if (!runs.empty()) std::memcpy(out.Data(), runs.data(), runs.size() * sizeof(Run));
  return out;
}

// (matrix, threads)
Napi::Value fingerprintBinding(const Napi::CallbackInfo& info) {
  return Napi::String::New(info.Env(), std::to_string(fingerprint(csrOf(info[0]), countOf(info[1]))));
}

// (matrix, threads, conjugated, negligible) => { defect, row, col }
Napi::Value worstAsymmetryBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const Asymmetry worst = worstAsymmetry(a, countOf(info[1]), flagOf(info[2]), numberOf(info[3]));
  auto out = Napi::Object::New(info.Env());
  out.Set("defect", worst.defect);
  out.Set("row", worst.row);
  out.Set("col", worst.col);
  return out;
}

const Exports kCsrExports{{"firstOutside", firstOutsideBinding},
                          {"countBelowDiagonal", countBelowDiagonalBinding},
                          {"groupByRow", groupByRowBinding},
                          {"locateEntries", locateEntriesBinding},
                          {"sumAtPositions", sumAtPositionsBinding},
                          {"copyDiagonal", copyDiagonalBinding},
                          {"groupBatches", groupBatchesBinding},
                          {"canonicalise", canonicaliseBinding},
                          {"findRuns", findRunsBinding},
                          {"fingerprint", fingerprintBinding},
                          {"worstAsymmetry", worstAsymmetryBinding}};

}  // namespace
}  // namespace rekrylov
