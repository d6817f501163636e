#include "kernels/multigrid/subdomain.hpp"

#include <vector>

namespace rekrylov::multigrid {

int32_t markUnsmoothedRows(const Csr& a, const double* roots, const double* x, double threshold,
                           uint8_t* marks, int threads) {
  std::vector<double> kept(a.cols);
  // A uniform number in (−1, 1) has the mean square 1/3.
  std::transform(roots, roots + a.cols, x, kept.begin(),
                 [](double root, double entry) { return 3 * std::norm(root * entry); });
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
