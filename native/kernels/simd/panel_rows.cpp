#include "kernels/simd/panel_rows.hpp"

#include "kernels/simd/vec.hpp"

namespace rekrylov {
namespace {

constexpr size_t kParts = kPanelDoubles / kLanes;

// Entries. On a mesh without locality, each row of X is a miss that the processor would see too late.
constexpr ptrdiff_t kColumnsAhead = 24;

template <bool kComplex>
void panelRows(const Csr& a, const double* x, double* out, size_t begin, size_t end) {
  const int32_t* const columns = a.colIdx;
  const double* const values = a.values;
  const ptrdiff_t last = a.rowPtr[a.rows] - 1;
  for (size_t row = begin; row < end; ++row, out += kPanelDoubles) {
    Vec byReal[kParts] = {};
    Vec byImaginary[kParts] = {};
    for (ptrdiff_t at = a.rowPtr[row], stop = a.rowPtr[row + 1]; at < stop; ++at) {
      __builtin_prefetch(x + kPanelDoubles * columns[at + kColumnsAhead < last ? at + kColumnsAhead : last]);
      for (size_t part = 0; part < kParts; ++part) {
        const Vec entries = load(x + kPanelDoubles * columns[at] + kLanes * part);
        byReal[part] += values[kComplex ? 2 * at : at] * entries;
        if constexpr (kComplex) byImaginary[part] += values[2 * at + 1] * entries;
      }
    }
    for (size_t part = 0; part < kParts; ++part) {
      store(out + kLanes * part, kComplex ? byReal[part] + timesI(byImaginary[part]) : byReal[part]);
    }
  }
}

}  // namespace

template <>
const PanelRowKernels& PanelRowKernels::of<kIsa>() {
  static constexpr PanelRowKernels kTable{panelRows<false>, panelRows<true>};
  return kTable;
}

}  // namespace rekrylov
