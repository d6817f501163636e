#include "bindings/multigrid_arguments.hpp"
#include "kernels/multigrid/auxiliary.hpp"
#include "kernels/multigrid/nodal_prolongator.hpp"
#include "kernels/multigrid/nodes.hpp"
#include "kernels/multigrid/smoother.hpp"
#include "kernels/multigrid/subdomain.hpp"

namespace rekrylov::multigrid {
namespace {

// `size` labels, each from `least` to under `count`.
const int32_t* labelsOf(const Napi::Value& value, size_t size, int32_t least, size_t count) {
  const auto labels = arrayOf<int32_t>(value, size).first(size);
  const auto fits = [&](int32_t label) { return label >= least && label < static_cast<int64_t>(count); };
  expect(std::all_of(labels.begin(), labels.end(), fits), "labels within their range");
  return labels.data();
}

// (matrix, blockSize, nodes, components) => { count, blockSize }
Napi::Value nodesBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const int32_t blockSize = countOf(info[1]);
  expect(blockSize == 0 || a.rows % blockSize == 0, "a block size that divides the rows");
  const NodeCount found = findNodes(a, blockSize, arrayOf<int32_t>(info[2], a.rows).data(),
                                    arrayOf<int32_t>(info[3], a.rows).data());
  auto out = Napi::Object::New(info.Env());
  out.Set("count", found.count);
  out.Set("blockSize", found.blockSize);
  return out;
}

// (components, blockSize, axes, places or undefined, width, modes)
Napi::Value modesBinding(const Napi::CallbackInfo& info) {
  const size_t rows = arrayOf<int32_t>(info[0]).size();
  const int32_t blockSize = countOf(info[1]);
  expect(info[2].IsArray(), "an array of axes");
  const auto given = info[2].As<Napi::Array>();
  std::vector<std::span<const double>> axes;
  size_t shortest = INT32_MAX;
  for (uint32_t axis = 0; axis < given.Length(); ++axis) {
    axes.emplace_back(arrayOf<double>(given.Get(axis), info[3].IsUndefined() ? rows : 0));
    shortest = std::min(shortest, axes.back().size());
  }
  const size_t width = countOf(info[4]);
  expect(width >= blockSize + axes.size() * (axes.size() - 1) / 2, "room for every mode");
  rigidBodyModes({labelsOf(info[0], rows, 0, blockSize), rows}, blockSize, axes,
                 info[3].IsUndefined() ? nullptr : labelsOf(info[3], rows, 0, shortest), width,
                 arrayOf<double>(info[5], rows * width).data());
  return {};
}

// (matrix, nodes, count, threads, allocate) => arrays
Napi::Value laplacianBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const int32_t count = countOf(info[2]);
  const Rows laplacian = nodalLaplacian(a, labelsOf(info[1], a.rows, 0, count), count, countOf(info[3]));
  return deliver(laplacian, count, false, info[4]);
}

// (matrix, weights, { nodes, count, modes, width }, aggregates, aggregateCount, damping, truncation, threads,
// allocate) => arrays. `allocate` also returns room for the coarse `nodes` and `modes`.
Napi::Value prolongatorBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const Napi::Object space = objectOf(info[2]);
  const size_t width = countOf(space.Get("width"));
  const int32_t count = countOf(space.Get("count"));
  const int32_t aggregateCount = countOf(info[4]);
  expect(width > 0, "at least one vector");
  const NodalLevel level{a,
                         entriesOf(info[1], a.rows, a.isComplex),
                         arrayOf<double>(space.Get("modes"), a.rows * width).data(),
                         width,
                         labelsOf(space.Get("nodes"), a.rows, 0, count),
                         count,
                         labelsOf(info[3], count, -1, aggregateCount),
                         aggregateCount};
  const auto [p, nodes, modes] =
      nodalProlongator(level, numberOf(info[5]), numberOf(info[6]), countOf(info[7]));
  const Napi::Object out = objectOf(deliver(p, a.rows, false, info[8]));
  std::copy(nodes.begin(), nodes.end(), arrayOf<int32_t>(out.Get("nodes"), nodes.size()).data());
  std::copy(modes.begin(), modes.end(), arrayOf<double>(out.Get("modes"), modes.size()).data());
  return out;
}

// (restrictor, sizes, coarseSizes, threads)
Napi::Value sizesBinding(const Napi::CallbackInfo& info) {
  const Csr r = csrOf(info[0]);
  coarseSizes(r, entriesOf(info[1], r.cols, false), entriesOf(info[2], r.rows, false), countOf(info[3]));
  return {};
}

// (matrix, seed, x)
Napi::Value randomBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  randomError(a, countOf(info[1]), entriesOf(info[2], a.rows, a.isComplex));
  return {};
}

// (matrix, gradient, axis or undefined, values, threads)
Napi::Value edgeTransferBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const Csr gradient = csrOf(info[1]);
  expect(gradient.rows == a.rows && !gradient.isComplex, "a real gradient with a row per unknown");
  edgeTransfer(a, gradient, info[2].IsUndefined() ? nullptr : entriesOf(info[2], gradient.cols, false),
               entriesOf(info[3], nonzeros(gradient), false), countOf(info[4]));
  return {};
}

// (matrices, isDiagonal, allocate) => arrays
Napi::Value stackBinding(const Napi::CallbackInfo& info) {
  expect(info[0].IsArray(), "an array of matrices");
  const auto given = info[0].As<Napi::Array>();
  std::vector<Csr> matrices;
  size_t rows = 0;
  size_t cols = 0;
  for (uint32_t i = 0; i < given.Length(); ++i) {
    matrices.push_back(csrOf(given.Get(i)));
    expect(matrices[i].isComplex == matrices[0].isComplex, "one scalar type");
    rows += matrices[i].rows;
    cols += matrices[i].cols;
  }
  expect(!matrices.empty() && (!flagOf(info[1]) || cols < INT32_MAX), "matrices that fit in one");
  return deliver(stack(matrices, flagOf(info[1])), rows, matrices[0].isComplex, info[2]);
}

// (matrix, marks, threads) => count
Napi::Value constraintsBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Number::New(info.Env(),
                           findConstraints(a, arrayOf<uint8_t>(info[1], a.rows).data(), countOf(info[2])));
}

// (marks, mark, allocate) => arrays
Napi::Value injectionBinding(const Napi::CallbackInfo& info) {
  const auto marks = arrayOf<uint8_t>(info[0]);
  return deliver(injection(marks, flagOf(info[1]) ? 1 : 0), marks.size(), false, info[2]);
}

// (matrix, marks, allocate) => arrays
Napi::Value extensionBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return deliver(constraintExtension(a, arrayOf<uint8_t>(info[1], a.rows).data()), a.rows, false, info[2]);
}

// (matrix, x, threshold, marks, threads) => count
Napi::Value unsmoothedBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Number::New(info.Env(),
                           markUnsmoothedRows(a, entriesOf(info[1], a.rows, a.isComplex), numberOf(info[2]),
                                              arrayOf<uint8_t>(info[3], a.rows).data(), countOf(info[4])));
}

// (matrix, factor, values)
Napi::Value scaleDiagonalBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  scaleDiagonal(a, numberOf(info[1]), entriesOf(info[2], nonzeros(a), a.isComplex));
  return {};
}

const Exports kExports{{"multigridNodes", nodesBinding},
                       {"multigridRigidBodyModes", modesBinding},
                       {"multigridNodalLaplacian", laplacianBinding},
                       {"multigridNodalProlongator", prolongatorBinding},
                       {"multigridCoarseSizes", sizesBinding},
                       {"multigridRandomError", randomBinding},
                       {"multigridEdgeTransfer", edgeTransferBinding},
                       {"multigridStack", stackBinding},
                       {"multigridConstraints", constraintsBinding},
                       {"multigridUnsmoothedRows", unsmoothedBinding},
                       {"multigridScaleDiagonal", scaleDiagonalBinding},
                       {"multigridInjection", injectionBinding},
                       {"multigridConstraintExtension", extensionBinding}};

}  // namespace
}  // namespace rekrylov::multigrid
