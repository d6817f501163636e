#include "bindings/multigrid_arguments.hpp"
#include "kernels/multigrid/auxiliary.hpp"
#include "kernels/multigrid/nodal_prolongator.hpp"
#include "kernels/multigrid/nodes.hpp"
#include "kernels/multigrid/smoother.hpp"
#include "kernels/multigrid/subdomain.hpp"

namespace rekrylov::multigrid {
namespace {

// (matrix, ids or undefined, total, blockSize, nodes, components) => { count, blockSize }
Napi::Value nodesBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const int32_t total = countOf(info[2]);
  const NodeCount found = findNodes(a, info[1].IsUndefined() ? nullptr : labelsOf(info[1], a.cols, 0, total),
                                    total, countOf(info[3]), arrayOf<int32_t>(info[4], a.rows).data(),
                                    arrayOf<int32_t>(info[5], a.rows).data());
  auto out = Napi::Object::New(info.Env());
  out.Set("count", found.count);
  out.Set("blockSize", found.blockSize);
  return out;
}

// (components, blockSize, axes, places or undefined, width, modes, origin or undefined)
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
                 info[3].IsUndefined() ? nullptr : labelsOf(info[3], rows, 0, shortest),
                 info[6].IsUndefined() ? nullptr : arrayOf<double>(info[6], axes.size()).data(), width,
                 arrayOf<double>(info[5], rows * width).data());
  return {};
}

// (matrix, roots, fixed, threads)
Napi::Value diagonalBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  readDiagonal(a, entriesOf(info[1], a.rows, false), arrayOf<int32_t>(info[2], a.rows).data(),
               countOf(info[3]));
  return {};
}

// (matrix, roots, nodes, own, count, threads, allocate) => arrays
Napi::Value laplacianBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const int32_t own = countOf(info[3]);
  const int32_t count = countOf(info[4]);
  expect(own <= count, "own nodes among all");
  const Rows laplacian = nodalLaplacian(a, entriesOf(info[1], a.cols, false),
                                        labelsOf(info[2], a.cols, 0, count), own, count, countOf(info[5]));
  return toCsrArrays(laplacian, own, false, info[6]);
}

// (nodes, fixed, aggregates, owners)
Napi::Value ownersBinding(const Napi::CallbackInfo& info) {
  const auto aggregates = arrayOf<int32_t>(info[2]);
  const auto owners = arrayOf<int32_t>(info[3]);
  findOwners(labelsOf(info[0], owners.size(), 0, aggregates.size()),
             arrayOf<int32_t>(info[1], owners.size()).data(), aggregates.data(), owners);
  return {};
}

// (members, roots, modes, width, ranks, c, r, coarse nodes, threads) => the number of coarse unknowns
Napi::Value factorBinding(const Napi::CallbackInfo& info) {
  const Csr members = csrOf(info[0]);
  const size_t width = countOf(info[3]);
  const size_t count = members.rows;
  const AggregateFactors out{arrayOf<int32_t>(info[4], count).data(),
                             entriesOf(info[5], count * width * width, false),
                             entriesOf(info[6], count * width * width, false)};
  factorAggregates(members, entriesOf(info[1], members.cols, false),
                   entriesOf(info[2], members.cols * width, false), width, out, countOf(info[8]));
  const size_t unknowns =
      listCoarseUnknowns({out.ranks, count}, width, out.r, arrayOf<int32_t>(info[7], count * width).data());
  return Napi::Number::New(info.Env(), static_cast<double>(unknowns));
}

// (matrix, weights, { nodes, modes, width, aggregates, owners, ranks, c }, damping, truncation, threads,
// allocate) => arrays
Napi::Value nodalProlongatorBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  const Napi::Object tentative = objectOf(info[2]);
  const size_t width = countOf(tentative.Get("width"));
  const size_t nodeCount = arrayOf<int32_t>(tentative.Get("aggregates")).size();
  const size_t count = arrayOf<int32_t>(tentative.Get("ranks")).size();
  expect(width > 0, "at least one vector");
  const NodalLevel level{a,
                         entriesOf(info[1], a.rows, a.isComplex),
                         entriesOf(tentative.Get("modes"), a.cols * width, false),
                         width,
                         labelsOf(tentative.Get("nodes"), a.rows, 0, nodeCount),
                         static_cast<int32_t>(nodeCount),
                         labelsOf(tentative.Get("aggregates"), nodeCount, -1, count),
                         labelsOf(tentative.Get("owners"), a.cols, -1, count),
                         {labelsOf(tentative.Get("ranks"), count, 0, width + 1), count},
                         entriesOf(tentative.Get("c"), count * width * width, false)};
  return toCsrArrays(nodalProlongator(level, numberOf(info[3]), numberOf(info[4]), countOf(info[5])), a.rows,
                     false, info[6]);
}

// (restrictor, sizes, coarseSizes, threads)
Napi::Value sizesBinding(const Napi::CallbackInfo& info) {
  const Csr r = csrOf(info[0]);
  coarseSizes(r, entriesOf(info[1], r.cols, false), entriesOf(info[2], r.rows, false), countOf(info[3]));
  return {};
}

// (matrix, seed, x, threads)
Napi::Value randomBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  randomError(a, countOf(info[1]), entriesOf(info[2], a.rows, a.isComplex), countOf(info[3]));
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
  return toCsrArrays(stack(matrices, flagOf(info[1])), rows, matrices[0].isComplex, info[2]);
}

// (matrix, marks, threads) => count
Napi::Value constraintsBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return Napi::Number::New(info.Env(),
                           findConstraints(a, arrayOf<uint8_t>(info[1], a.rows).data(), countOf(info[2])));
}

// (x, isComplex, marks) => count
Napi::Value nonzerosBinding(const Napi::CallbackInfo& info) {
  const auto marks = arrayOf<uint8_t>(info[2]);
  const bool isComplex = flagOf(info[1]);
  return Napi::Number::New(info.Env(),
                           markNonzeros(entriesOf(info[0], marks.size(), isComplex), isComplex, marks));
}

// (marks, mark, allocate) => arrays
Napi::Value injectionBinding(const Napi::CallbackInfo& info) {
  const auto marks = arrayOf<uint8_t>(info[0]);
  return toCsrArrays(injection(marks, flagOf(info[1]) ? 1 : 0), marks.size(), false, info[2]);
}

// (labels, cols, allocate) => arrays
Napi::Value indicatorBinding(const Napi::CallbackInfo& info) {
  const size_t rows = arrayOf<int32_t>(info[0]).size();
  const int32_t cols = countOf(info[1]);
  return toCsrArrays(indicator({labelsOf(info[0], rows, -1, cols), rows}, cols), rows, false, info[2]);
}

// (matrix, marks, allocate) => arrays
Napi::Value extensionBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  return toCsrArrays(constraintExtension(a, arrayOf<uint8_t>(info[1], a.rows).data()), a.rows, false,
                     info[2]);
}

// (matrix, roots, x, threshold, marks, threads) => count
Napi::Value unsmoothedBinding(const Napi::CallbackInfo& info) {
  const Csr a = rankRowsOf(info[0]);
  return Napi::Number::New(
      info.Env(),
      markUnsmoothedRows(a, entriesOf(info[1], a.cols, false), entriesOf(info[2], a.cols, false),
                         numberOf(info[3]), arrayOf<uint8_t>(info[4], a.rows).data(), countOf(info[5])));
}

// (matrix, factor, values)
Napi::Value scaleDiagonalBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  scaleDiagonal(a, numberOf(info[1]), entriesOf(info[2], nonzeros(a), a.isComplex));
  return {};
}

const Exports kMultigridSystemsExports{{"multigridNodes", nodesBinding},
                                       {"multigridRigidBodyModes", modesBinding},
                                       {"multigridReadDiagonal", diagonalBinding},
                                       {"multigridOwners", ownersBinding},
                                       {"multigridFactorAggregates", factorBinding},
                                       {"multigridIndicator", indicatorBinding},
                                       {"multigridNodalLaplacian", laplacianBinding},
                                       {"multigridNodalProlongator", nodalProlongatorBinding},
                                       {"multigridCoarseSizes", sizesBinding},
                                       {"multigridRandomError", randomBinding},
                                       {"multigridEdgeTransfer", edgeTransferBinding},
                                       {"multigridStack", stackBinding},
                                       {"multigridConstraints", constraintsBinding},
                                       {"multigridUnsmoothedRows", unsmoothedBinding},
                                       {"multigridScaleDiagonal", scaleDiagonalBinding},
                                       {"multigridNonzeros", nonzerosBinding},
                                       {"multigridInjection", injectionBinding},
                                       {"multigridConstraintExtension", extensionBinding}};

}  // namespace
}  // namespace rekrylov::multigrid
