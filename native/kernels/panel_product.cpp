#include "kernels/panel_product.hpp"

#include <array>

#include "kernels/simd/panel_rows.hpp"

namespace rekrylov {
namespace {

// Rows of the product that are held at a time, within the first-level cache.
constexpr size_t kRows = 128;

// kWidth is the doubles in a scalar. The vectors that a panel lacks repeat its last.
template <size_t kWidth>
void multiplyPanel(const Csr& a, int parts, double* const* x, double* const* y, size_t count, double* panel) {
  constexpr size_t kVectors = kPanelDoubles / kWidth;
  const auto full = [count](double* const* given) {
    std::array<double*, kVectors> all{};
    for (size_t j = 0; j < kVectors; ++j) all[j] = given[std::min(j, count - 1)];
    return all;
  };
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(a.cols, parts, part);
    const auto from = full(x);
    double* to = panel + begin * kPanelDoubles;
    for (size_t at = begin * kWidth; at < end * kWidth; at += kWidth, to += kPanelDoubles) {
      for (size_t k = 0; k < kPanelDoubles; ++k) to[k] = from[k / kWidth][at + k % kWidth];
    }
  });
  const PanelRowKernels& kernels = kernelsOf<PanelRowKernels>();
  parallel(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    const auto to = full(y);
    std::array<double, kRows * kPanelDoubles> product;
    for (size_t first = begin; first < end; first += kRows) {
      const size_t rows = std::min(kRows, end - first);
      (a.isComplex ? kernels.complex : kernels.real)(a, panel, product.data(), first, first + rows);
      for (size_t i = 0; i < rows; ++i) {
        for (size_t k = 0; k < kPanelDoubles; ++k)
          to[k / kWidth][(first + i) * kWidth + k % kWidth] = product[i * kPanelDoubles + k];
      }
    }
  });
}

}  // namespace

void multiplyMany(const Layout& layout, const Csr& a, const Columns& x, const Columns& y, double* panel) {
  const size_t width = kPanelDoubles / (layout.isComplex ? 2 : 1);
  for (size_t first = 0; first < x.size(); first += width) {
    (layout.isComplex ? multiplyPanel<2> : multiplyPanel<1>)(a, partsFor(layout.threads, a), &x[first],
                                                             &y[first], std::min(width, x.size() - first),
                                                             panel);
  }
}

}  // namespace rekrylov
