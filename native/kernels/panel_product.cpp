#include "kernels/panel_product.hpp"

#include <array>
#include <memory>

#include "kernels/simd/panel_rows.hpp"

namespace rekrylov {
namespace {

// Rows of the panel that are transposed at a time, within the first-level cache.
constexpr size_t kRows = 128;

// kWidth is the doubles in a scalar.
template <size_t kWidth>
void multiplyPanel(const Csr& a, int parts, double* const* x, double* const* y, size_t count, double* panel) {
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(a.cols, parts, part);
    for (size_t first = begin; first < end; first += kRows) {
      const size_t rows = std::min(kRows, end - first);
      double* const to = panel + first * kPanelDoubles;
      if (count * kWidth < kPanelDoubles) std::fill_n(to, rows * kPanelDoubles, 0.0);
      for (size_t j = 0; j < count; ++j) {
        const double* const from = x[j] + first * kWidth;
        for (size_t i = 0; i < rows; ++i)
          std::copy_n(from + i * kWidth, kWidth, to + i * kPanelDoubles + j * kWidth);
      }
    }
  });
  const PanelRowKernels& kernels = kernelsOf<PanelRowKernels>();
  parallel(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    std::array<double, kRows * kPanelDoubles> product;
    for (size_t first = begin; first < end; first += kRows) {
      const size_t rows = std::min(kRows, end - first);
      (a.isComplex ? kernels.complex : kernels.real)(a, panel, product.data(), first, first + rows);
      for (size_t j = 0; j < count; ++j) {
        double* const to = y[j] + first * kWidth;
        for (size_t i = 0; i < rows; ++i)
          std::copy_n(&product[i * kPanelDoubles + j * kWidth], kWidth, to + i * kWidth);
      }
    }
  });
}

}  // namespace

void multiplyMany(const Layout& layout, const Csr& a, const Columns& x, const Columns& y) {
  const std::unique_ptr<double[]> storage(new double[(static_cast<size_t>(a.cols) + 1) * kPanelDoubles]);
  double* const panel = storage.get() + -reinterpret_cast<uintptr_t>(storage.get()) % 64 / sizeof(double);
  const size_t width = kPanelDoubles / (layout.isComplex ? 2 : 1);
  for (size_t first = 0; first < x.size(); first += width) {
    (layout.isComplex ? multiplyPanel<2> : multiplyPanel<1>)(a, partsFor(layout.threads, a), &x[first],
                                                             &y[first], std::min(width, x.size() - first),
                                                             panel);
  }
}

}  // namespace rekrylov
