// Complete factors B = L·D·U, with unit triangles stored as dense panels.
#pragma once

#include "kernels/factors/arrangement.hpp"
#include "kernels/sweeps.hpp"

namespace rekrylov::factors {

constexpr int32_t kMaxPanelWidth = 8;

// Neighbouring columns of a lower triangle that share one list of rows. The values are those of the small
// triangle at the diagonal and then those of the listed rows, row by row. The next panel gives the three
// ends.
struct Panel {
  int32_t column;
  int32_t rowsAt;
  int32_t valuesAt;
};

constexpr int64_t valuesInPanel(int64_t width, int64_t rows) {
  return width * (width - 1) / 2 + width * rows;
}

struct Panels {
  std::span<const Panel> table;  // with one more at the end
  std::span<const int32_t> rows;
  std::span<const double> values;
};

struct Complete {
  int32_t size;
  bool isComplex;
  bool isHermitian;  // then `lower` repeats `upper`, and stands for its conjugate
  Panels lower;      // L
  Panels upper;      // Uᵀ
  const double* inversePivots;
  Arrangement arrangement;
  std::span<const int32_t> bounds;  // see Symbolic
};

// Whether all indices lead to places within the arrays.
bool isSound(const Complete& factors);

// y = M⁻¹x, with a work vector for each part.
void solve(const Complete& factors, const Layout& layout, const double* x, const Columns& work, double* y);

}  // namespace rekrylov::factors
