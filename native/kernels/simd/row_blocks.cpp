#include "kernels/simd/row_blocks.hpp"

#include "kernels/simd/vec.hpp"

namespace rekrylov {
namespace {

template <size_t kRows = kMostBlockRows>
void addBlock(const RowBlock& given, const double* factors, size_t factorStep, double* sums, size_t sumStep) {
  if constexpr (kRows > 1) {
    if (given.rows < kRows) return addBlock<kRows - 1>(given, factors, factorStep, sums, sumStep);
  }
  constexpr size_t kVectors = kProductLanes / kLanes;
  const RowBlock block = given;  // a copy that no store can change
  Vec held[kRows][kVectors];
  for (size_t i = 0; i < kRows; ++i) {
    for (size_t v = 0; v < kVectors; ++v) held[i][v] = load(factors + i * factorStep + v * kLanes);
  }
  for (size_t k = 0; k < block.count; ++k) {
    double* const to = sums + sumStep * block.columns[k];
    Vec totals[kVectors];
    for (size_t v = 0; v < kVectors; ++v) totals[v] = load(to + v * kLanes);
    for (size_t i = 0; i < kRows; ++i) {
      const double value = block.values[(i * block.length + k) * block.step];
      for (size_t v = 0; v < kVectors; ++v) totals[v] += held[i][v] * value;
    }
    for (size_t v = 0; v < kVectors; ++v) store(to + v * kLanes, totals[v]);
  }
}

}  // namespace

template <>
const RowBlockKernels& RowBlockKernels::of<kIsa>() {
  static constexpr RowBlockKernels kTable{addBlock<>};
  return kTable;
}

}  // namespace rekrylov
