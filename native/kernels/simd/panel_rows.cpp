#include "kernels/simd/panel_rows.hpp"

#include "kernels/simd/vec.hpp"

namespace rekrylov {
namespace {

constexpr size_t kParts = kPanelDoubles / kLanes;

// Entries. On a mesh without locality, each row of X is a miss that the processor would see too late.
constexpr ptrdiff_t kColumnsAhead = 24;

// The hardware alone does not fetch far enough ahead.
constexpr ptrdiff_t kPanelValuesAhead = 256;

template <bool kComplex>
void panelRows(const Csr& a, const double* x, double* out, size_t begin, size_t end) {
  constexpr ptrdiff_t kStep = kComplex ? 1 : 2;
  const int32_t* const columns = a.colIdx;
  const double* const values = a.values;
  const ptrdiff_t last = a.rowPtr[a.rows] - 1;
  for (size_t row = begin; row < end; ++row, out += kPanelDoubles) {
    // Of the real and the imaginary parts, or of real entries in turn, so that no sum waits for the one
    // before.
    Vec sums[2][kParts] = {};
    const auto add = [&](size_t turn, ptrdiff_t at, double value) __attribute__((always_inline)) {
      for (size_t part = 0; part < kParts; ++part)
        sums[turn][part] += value * load(x + kPanelDoubles * columns[at] + kLanes * part);
    };
    const auto prefetch = [&](ptrdiff_t at) __attribute__((always_inline)) {
      __builtin_prefetch(x + kPanelDoubles * columns[at + kColumnsAhead < last ? at + kColumnsAhead : last]);
    };
    ptrdiff_t at = a.rowPtr[row];
    const ptrdiff_t stop = a.rowPtr[row + 1];
    for (; at + kStep <= stop; at += kStep) {
      const double* const pair = values + (kComplex ? 2 * at : at);
      __builtin_prefetch(pair + kPanelValuesAhead);
      prefetch(at);
      if constexpr (!kComplex) prefetch(at + 1);
      add(0, at, pair[0]);
      add(1, at + kStep - 1, pair[1]);
    }
    if (!kComplex && at < stop) {
      prefetch(at);
      add(0, at, values[at]);
    }
    for (size_t part = 0; part < kParts; ++part)
      store(out + kLanes * part, sums[0][part] + (kComplex ? timesI(sums[1][part]) : sums[1][part]));
  }
}

}  // namespace

template <>
const PanelRowKernels& PanelRowKernels::of<kIsa>() {
  static constexpr PanelRowKernels kTable{panelRows<false>, panelRows<true>};
  return kTable;
}

}  // namespace rekrylov
