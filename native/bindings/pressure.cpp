#include "kernels/multigrid/pressure.hpp"

#include <numeric>

#include "bindings/multigrid_arguments.hpp"

namespace rekrylov::multigrid {
namespace {

// { total, blockSize, isInterleaved }
FieldOrder fieldOrderOf(const Napi::Value& value) {
  const Napi::Object fields = objectOf(value);
  const FieldOrder order{countOf(fields.Get("total")), countOf(fields.Get("blockSize")),
                         flagOf(fields.Get("isInterleaved"))};
  expect(order.blockSize >= 1 && order.blockSize <= kMostFields && order.total % order.blockSize == 0,
         "a block size that divides the unknowns");
  return order;
}

const int32_t* idsOf(const Napi::Value& value, size_t count, FieldOrder order) {
  return labelsOf(value, count, 0, order.total);
}

// (matrix, ids, order, scores)
Napi::Value scoreFieldsBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const FieldOrder order = fieldOrderOf(info[2]);
  scoreFields(a, idsOf(info[1], a.cols, order), order, arrayOf<double>(info[3], order.blockSize).data());
  return {};
}

// (ids, order, field, labels)
Napi::Value labelFieldBinding(const Napi::CallbackInfo& info) {
  const FieldOrder order = fieldOrderOf(info[1]);
  const auto labels = arrayOf<int32_t>(info[3]);
  labelField({idsOf(info[0], labels.size(), order), labels.size()}, order, countOf(info[2]), labels.data());
  return {};
}

// (matrix, ids, order, sums)
Napi::Value sumColumnsBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const FieldOrder order = fieldOrderOf(info[2]);
  sumColumnsByField(a, idsOf(info[1], a.cols, order), order,
                    arrayOf<double>(info[3], static_cast<size_t>(order.blockSize) * a.cols).data());
  return {};
}

// (matrix, ids, order, field, sums, threads, allocate) => arrays
Napi::Value decouplingBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const FieldOrder order = fieldOrderOf(info[2]);
  const int32_t field = countOf(info[3]);
  expect(field < order.blockSize, "a field of the nodes");
  const size_t length = static_cast<size_t>(order.blockSize) * a.rows;
  const double* const sums = arrayOf<double>(info[4], length).data();
  const Rows rows = decouplingWeights(a, idsOf(info[1], a.cols, order), order, field, sums, countOf(info[5]));
  const size_t count =
      std::accumulate(rows.batches.begin(), rows.batches.end(), size_t{0},
                      [](size_t sum, const RowBatch& batch) { return sum + batch.lengths.size(); });
  return toCsrArrays(rows, count, false, info[6]);
}

// (matrix, labels, { weights, columns, pressure }, values of columns, values of pressure, threads)
Napi::Value refreshPressureBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const Napi::Object given = objectOf(info[2]);
  const PressurePatterns patterns{csrOf(given.Get("weights")), csrOf(given.Get("columns")),
                                  csrOf(given.Get("pressure"))};
  const auto& [weights, columns, pressure] = patterns;
  expect(weights.cols == a.rows && !weights.isComplex && columns.rows == a.rows &&
             pressure.rows == weights.rows && pressure.cols == columns.cols,
         "matrices that fit together");
  refreshPressure(a, arrayOf<int32_t>(info[1], a.cols).data(), patterns,
                  entriesOf(info[3], nonzeros(columns), a.isComplex),
                  entriesOf(info[4], nonzeros(pressure), a.isComplex), countOf(info[5]));
  return {};
}

const Exports kPressureExports{{"scoreFields", scoreFieldsBinding},
                               {"labelField", labelFieldBinding},
                               {"sumColumnsByField", sumColumnsBinding},
                               {"decouplingWeights", decouplingBinding},
                               {"refreshPressure", refreshPressureBinding}};

}  // namespace
}  // namespace rekrylov::multigrid
