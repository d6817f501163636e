#include "kernels/augmented.hpp"

namespace rekrylov {

void writeAugmented(const Csr& a, const Csr& transpose, const double* weights, double damping,
                    int32_t* rowPtr, int32_t* colIdx, double* values) {
  const int32_t n = a.rows;
  const size_t width = a.isComplex ? 2 : 1;
  int32_t count = 0;
  const auto append = [&](int32_t column, double re, double im) {
    colIdx[count] = column;
    values[width * count] = re;
    if (a.isComplex) values[width * count + 1] = im;
    ++count;
  };
  const auto imaginary = [&](const Csr& m, int32_t at) { return m.isComplex ? m.values[width * at + 1] : 0; };
  rowPtr[0] = 0;
  for (int32_t i = 0; i < n; ++i) {
    append(i, damping, 0);
    for (int32_t at = a.rowPtr[i]; at < a.rowPtr[i + 1]; ++at)
      append(n + a.colIdx[at], weights[i] * a.values[width * at], weights[i] * imaginary(a, at));
    rowPtr[i + 1] = count;
  }
  for (int32_t j = 0; j < n; ++j) {
    for (int32_t at = transpose.rowPtr[j]; at < transpose.rowPtr[j + 1]; ++at) {
      const int32_t i = transpose.colIdx[at];
      append(i, weights[i] * transpose.values[width * at], -weights[i] * imaginary(transpose, at));
    }
    append(n + j, -damping, 0);
    rowPtr[n + j + 1] = count;
  }
}

}  // namespace rekrylov
