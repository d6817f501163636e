// Small dense matrices, through BLAS and LAPACK. T is double or Complex; storage is column-major and tight.
// Dimensions are positive and entries finite. Inputs are overwritten unless they are const.
#pragma once

#include <complex>

namespace rekrylov {

using Complex = std::complex<double>;

template <class T>
struct Matrix {
  int rows;
  int cols;
  T* data;
};

// A matrix in balanced Hessenberg form, with its eigenvalues. Each array has an entry per row.
template <class T>
struct Spectrum {
  Matrix<T> matrix;
  T* reflectors;
  double* scales;
  Complex* values;
};

template <class T>
struct DenseKernels {
  // c = op(a)·b, where op is the conjugate transpose if `adjoint`.
  static void multiply(bool adjoint, Matrix<T> a, Matrix<T> b, Matrix<T> c);

  // b = r⁻¹·b, or b·r⁻¹ if `fromRight`, for an upper triangular r.
  static void solveTriangular(bool fromRight, Matrix<T> r, Matrix<T> b);

  // a = Q·R with rows >= cols. R goes to r, and Q over a if `formQ`.
  static void qr(Matrix<T> a, Matrix<T> r, bool formQ);

  // a = RᴴR. Returns false if a is not positive definite.
  static bool cholesky(Matrix<T> a);

  // Pᵀ·a·P = RᴴR, stopping at a pivot of `tolerance` or less. Returns the rank; order[i] is column i of P.
  static int pivotedCholesky(Matrix<T> a, double tolerance, int* order);

  // a = L·U without row exchanges. A pivot smaller than `floor` is raised to it.
  static void unpivotedLu(Matrix<T> a, double floor);

  // The least-squares solution of least norm, over the top of b, which has max(a.rows, a.cols) rows.
  // Directions that would raise the condition number above 1/rcond are dropped.
  static void leastSquares(Matrix<T> a, Matrix<T> b, double rcond);

  // Reduces `spectrum.matrix` and fills in the rest. Returns false if the iteration fails.
  static bool eigenvalues(const Spectrum<T>& spectrum);

  // The right eigenvectors whose flags in `wanted` are 1, in the order of the eigenvalues. For real T a
  // conjugate pair has the real and imaginary parts of its first vector in two adjacent columns. Returns
  // false if the iteration fails.
  static bool eigenvectors(const Spectrum<T>& spectrum, const int* wanted, Matrix<T> vectors);

  // Ascending eigenvalues of a Hermitian matrix, with the eigenvectors over a.
  static bool hermitianEigen(Matrix<T> a, double* values);
};

}  // namespace rekrylov
