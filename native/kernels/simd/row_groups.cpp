#include "kernels/simd/row_groups.hpp"

#include "kernels/simd/floats.hpp"

namespace rekrylov {
namespace {

using Four = float __attribute__((vector_size(16)));

// Values. The hardware alone does not fetch far enough ahead.
constexpr ptrdiff_t kValuesAhead = 512;

// Calls task(x, columns), where entry k of a row multiplies the row columns[k] of x.
template <size_t kVectors, class Task>
[[gnu::always_inline]] inline void withColumns(const GroupedMatrix& a, const RowGroup& group, const float* x,
                                               const Task& task) {
  const int32_t* const words = a.indices + group.index;
  __builtin_prefetch(words + kValuesAhead / 4);
  __builtin_prefetch(words + kValuesAhead / 4 + 16);
  if (words[0] < 0) return task(x, words + 1);
  task(x + kVectors * words[0], reinterpret_cast<const NarrowIndex*>(words + 1));
}

// As many rows as V has lanes. Those past the group's last get sums of no meaning.
template <class V, class Index>
[[gnu::always_inline]] inline void sumRows(const float* values, size_t rows, const Index* columns,
                                           size_t count, const float* x, float* out) {
  V sums[4] = {};
  size_t k = 0;
  for (; k + 4 <= count; k += 4, values += 4 * rows) {
    for (size_t line = 0; line < sizeof(V); line += 16) __builtin_prefetch(values + kValuesAhead + line);
    for (size_t i = 0; i < 4; ++i) sums[i] += read<V>(values + i * rows) * x[columns[k + i]];
  }
  for (; k < count; ++k, values += rows) sums[0] += read<V>(values) * x[columns[k]];
  const V total = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  __builtin_memcpy(out, &total, sizeof total);
}

void sweepVector(const GroupedMatrix& matrix, const SliceSweep& sweep, size_t begin, size_t end) {
  const GroupedMatrix a = matrix;  // copies that no store can change
  const SliceSweep s = sweep;
  for (size_t at = begin; at < end; ++at) {
    const RowGroup group = a.groups[at];
    const size_t rows = a.groups[at + 1].row - group.row;
    const float* const values = a.values + group.value;
    float sums[kMostGroupRows] = {};
    if (s.x != nullptr) {
      withColumns<1>(a, group, s.x, [&](const float* x, const auto* columns) {
        if (rows <= 4) return sumRows<Four>(values, rows, columns, group.columns, x, sums);
        for (size_t lane = 0; lane < kMostGroupRows; lane += kWidth)
          sumRows<Floats>(values + lane, rows, columns, group.columns, x, sums + lane);
      });
    }
    for (size_t i = 0; i < rows; ++i) finish(s, group.row + i, sums[i], weightOf(s, group.row + i));
  }
}

template <size_t kRows = kMostGroupRows>
void panelGroup(const GroupedMatrix& a, const SliceSweep& s, const RowGroup& group, size_t rows) {
  if constexpr (kRows > 1) {
    if (rows < kRows) return panelGroup<kRows - 1>(a, s, group, rows);
  }
  // A few rows alone would wait for their own sums.
  constexpr size_t kTurns = kRows <= 4 ? 2 : 1;
  const size_t count = group.columns;
  for (size_t lane = 0; lane < kPanelVectors; lane += kWidth) {
    Floats sums[kTurns][kRows] = {};
    if (s.x != nullptr) {
      withColumns<kPanelVectors>(a, group, s.x + lane, [&](const float* x, const auto* columns) {
        const auto add = [&](size_t turn, size_t k) {
          const float* const values = a.values + group.value + kRows * k;
          const Floats entries = read(x + kPanelVectors * columns[k]);
          if (turn == 0) __builtin_prefetch(values + kValuesAhead);
          for (size_t i = 0; i < kRows; ++i) sums[turn][i] += values[i] * entries;
        };
        size_t k = 0;
        for (; k + kTurns <= count; k += kTurns) {
          for (size_t turn = 0; turn < kTurns; ++turn) add(turn, k + turn);
        }
        if (k < count) add(0, k);
      });
    }
    for (size_t i = 0; i < kRows; ++i) {
      const Floats product = kTurns == 1 ? sums[0][i] : sums[0][i] + sums[kTurns - 1][i];
      finish(s, kPanelVectors * (group.row + i) + lane, product, weightOf(s, group.row + i) + Floats{});
    }
  }
}

void sweepPanel(const GroupedMatrix& a, const SliceSweep& sweep, size_t begin, size_t end) {
  for (size_t at = begin; at < end; ++at)
    panelGroup(a, sweep, a.groups[at], a.groups[at + 1].row - a.groups[at].row);
}

}  // namespace

template <>
const GroupKernels& GroupKernels::of<kIsa>() {
  static constexpr GroupKernels kTable{sweepVector, sweepPanel};
  return kTable;
}

}  // namespace rekrylov
