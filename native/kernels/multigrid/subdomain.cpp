#include "kernels/multigrid/subdomain.hpp"

#include <vector>

namespace rekrylov::multigrid {

int32_t markUnsmoothedRows(const Csr& a, const double* x, double threshold, uint8_t* marks, int threads) {
  std::vector<double> kept(a.rows);
  forRows(a, threads, [&](int32_t row, int32_t, int32_t) {
    const Complex entry = a.isComplex ? reinterpret_cast<const Complex*>(x)[row] : x[row];
    // A uniform number in (−1, 1) has the mean square 1/3.
    kept[row] = 3 * std::norm(std::sqrt(std::abs(diagonalOf(a, row))) * entry);
  });
  forRows(a, threads, [&](int32_t row, int32_t begin, int32_t end) {
    double sum = 0;
    for (int32_t at = begin; at < end; ++at) sum += kept[a.colIdx[at]];
    marks[row] = sum > threshold * (end - begin) && !isFixed(a, row) ? 1 : 0;
  });
  return static_cast<int32_t>(std::count(marks, marks + a.rows, 1));
}

void scaleDiagonal(const Csr& a, double factor, double* values) {
  const ptrdiff_t width = a.isComplex ? 2 : 1;
  for (int32_t row = 0; row < a.rows; ++row) {
    const ptrdiff_t at = positionOf(a, row, row);
    for (ptrdiff_t part = 0; part < width && at >= 0; ++part) values[width * at + part] *= factor;
  }
}

}  // namespace rekrylov::multigrid
