// The small problems that are solved anew for each parameter of a sweep, and for each shift.
#pragma once

#include "kernels/dense.hpp"

namespace rekrylov {

template <class T>
struct ParametricKernels {
  // b = a⁻¹·b by Gaussian elimination with row exchanges, which overwrites a. False at a zero pivot.
  static bool solve(Matrix<T> a, T* b);

  // Householder's QR factorisation of a tall `a`, column by column, with Qᴴ applied to c. The zeros at the
  // foot of a column cost nothing. residuals[j] is the least ‖c − a·y‖ over the first j columns, and it ends
  // at the first that is `target` or less. Returns that j. R is in the upper triangle of those columns.
  static int progressiveQr(Matrix<T> a, T* c, double target, double* residuals);
};

}  // namespace rekrylov
