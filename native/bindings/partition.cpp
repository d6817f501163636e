#include "kernels/partition.hpp"

#include "bindings/arguments.hpp"
#include "kernels/multigrid/nodes.hpp"

namespace rekrylov::partition {
namespace {

// The arguments (rows, first, labels, count), where no label may be under `least`.
LabelledRows labelledRowsOf(const Napi::CallbackInfo& info, int32_t least) {
  const Csr a = csrOf(info[0]);
  const int32_t first = countOf(info[1]);
  const auto labels = arrayOf<int32_t>(info[2], a.cols);
  const int32_t count = countOf(info[3]);
  expect(first <= a.cols - a.rows, "rows of a square matrix");
  expect(std::ranges::all_of(labels, [&](int32_t label) { return label >= least && label < count; }),
         "labels under their count");
  return {a, first, labels.data(), count};
}

std::span<Edge> edgesOf(const Napi::Value& value, double count) {
  const auto numbers = arrayOf<double>(value);
  const std::span edges(reinterpret_cast<Edge*>(numbers.data()), numbers.size() / 3);
  const auto isSound = [&](const Edge& edge) {
    return edge.low >= 0 && edge.low <= edge.high && edge.high < count && edge.weight >= 1 &&
           edge.weight < 1e18;
  };
  expect(edges.size() < (1U << 28) && std::ranges::all_of(edges, isSound), "the edges of a graph");
  return edges;
}

// (rows, first, labels, count, direction, out) => changes
Napi::Value propagateBinding(const Napi::CallbackInfo& info) {
  const LabelledRows rows = labelledRowsOf(info, -1);
  const double direction = numberOf(info[4]);
  expect(direction == 0 || std::abs(direction) == 1, "a direction");
  int32_t* const out = arrayOf<int32_t>(info[5], rows.a.rows).data();
  return Napi::Number::New(info.Env(), propagateLabels(rows, static_cast<int>(direction), out));
}

// (rows, first, labels, count) => edges
Napi::Value contractBinding(const Napi::CallbackInfo& info) {
  const std::vector<Edge> edges = contract(labelledRowsOf(info, 0));
  auto out = Napi::Float64Array::New(info.Env(), 3 * edges.size());
  std::copy(edges.begin(), edges.end(), reinterpret_cast<Edge*>(out.Data()));
  return out;
}

// (edges) => how many are left
Napi::Value sumBinding(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), static_cast<double>(sumEdges(edgesOf(info[0], INT32_MAX))));
}

// (edges, parts, out) => whether it divided them
Napi::Value divideBinding(const Napi::CallbackInfo& info) {
  const int32_t parts = countOf(info[1]);
  const auto out = arrayOf<int32_t>(info[2]);
  expect(parts > 1, "several parts");
  return Napi::Boolean::New(info.Env(),
                            divide(edgesOf(info[0], static_cast<double>(out.size())), parts, out));
}

// (rows, first) => { blockSize, isInterleaved }
Napi::Value nodesBinding(const Napi::CallbackInfo& info) {
  const Csr a = csrOf(info[0]);
  const int32_t first = countOf(info[1]);
  expect(first <= a.cols - a.rows, "rows of a square matrix");
  const auto [blockSize, isInterleaved] = multigrid::regularNodes(a, first);
  auto out = Napi::Object::New(info.Env());
  out.Set("blockSize", blockSize);
  out.Set("isInterleaved", isInterleaved);
  return out;
}

const Exports kPartitionExports{{"propagateLabels", propagateBinding},
                                {"contractGraph", contractBinding},
                                {"sumEdges", sumBinding},
                                {"divideGraph", divideBinding},
                                {"regularNodes", nodesBinding}};

}  // namespace
}  // namespace rekrylov::partition
