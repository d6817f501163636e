#include "kernels/dense.hpp"

#include <algorithm>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "kernels/lapack.hpp"

namespace rekrylov {
namespace {

using namespace fortran;

template <class T>
constexpr bool kReal = std::is_same_v<T, double>;

// The routine for T, of two whose argument lists match.
template <class T, class ForReal, class ForComplex>
constexpr auto routine(ForReal forReal, ForComplex forComplex) {
  if constexpr (kReal<T>) {
    return forReal;
  } else {
    return forComplex;
  }
}

// Room for LAPACK's blocked algorithms on `columns` columns.
template <class T>
struct Work {
  explicit Work(int columns) : size(70 * (columns + 2) + 4200), storage(size) {}
  int size;
  std::vector<T> storage;
};

void expectValid(int info) {
  if (info < 0) throw std::logic_error("LAPACK refused argument " + std::to_string(-info));
}

template <class T>
T& entry(Matrix<T> a, size_t row, size_t col) {
  return a.data[row + col * a.rows];
}

}  // namespace

template <class T>
void DenseKernels<T>::multiply(bool adjoint, Matrix<T> a, Matrix<T> b, Matrix<T> c) {
  const T one = 1;
  const T zero = 0;
  routine<T>(dgemm_, zgemm_)(adjoint ? "C" : "N", "N", &c.rows, &c.cols, &b.rows, &one, a.data, &a.rows,
                             b.data, &b.rows, &zero, c.data, &c.rows, 1, 1);
}

template <class T>
void DenseKernels<T>::solveTriangular(bool fromRight, Matrix<T> r, Matrix<T> b) {
  const T one = 1;
  routine<T>(dtrsm_, ztrsm_)(fromRight ? "R" : "L", "U", "N", "N", &b.rows, &b.cols, &one, r.data, &r.rows,
                             b.data, &b.rows, 1, 1, 1, 1);
}

template <class T>
void DenseKernels<T>::qr(Matrix<T> a, Matrix<T> r, bool formQ) {
  std::vector<T> tau(a.cols);
  Work<T> work(a.cols);
  int info = 0;
  routine<T>(dgeqrf_, zgeqrf_)(&a.rows, &a.cols, a.data, &a.rows, tau.data(), work.storage.data(), &work.size,
                               &info);
  expectValid(info);
  for (int j = 0; j < a.cols; ++j) std::copy_n(&entry(a, 0, j), j + 1, &entry(r, 0, j));
  if (!formQ) return;
  routine<T>(dorgqr_, zungqr_)(&a.rows, &a.cols, &a.cols, a.data, &a.rows, tau.data(), work.storage.data(),
                               &work.size, &info);
  expectValid(info);
}

template <class T>
int DenseKernels<T>::pivotedCholesky(Matrix<T> a, double tolerance, int* order) {
  std::vector<double> work(2 * static_cast<size_t>(a.rows));
  int rank = 0;
  int info = 0;
  routine<T>(dpstrf_, zpstrf_)("U", &a.rows, a.data, &a.rows, order, &rank, &tolerance, work.data(), &info,
                               1);
  expectValid(info);
  // LAPACK accepts any positive first pivot.
  if (rank > 0 && std::norm(a.data[0]) <= tolerance) rank = 0;
  for (int j = 0; j < a.cols; ++j) {
    --order[j];
    std::fill_n(&entry(a, 0, j) + j + 1, a.rows - j - 1, T{});
  }
  return rank;
}

template <class T>
void DenseKernels<T>::unpivotedLu(Matrix<T> a, double floor) {
  for (int k = 0; k < a.rows; ++k) {
    T* const column = &entry(a, 0, k);
    if (std::abs(column[k]) < floor) column[k] = floor;
    const T inverse = 1.0 / column[k];
    for (int i = k + 1; i < a.rows; ++i) column[i] *= inverse;
    for (int j = k + 1; j < a.cols; ++j) {
      T* const other = &entry(a, 0, j);
      const T factor = other[k];
      for (int i = k + 1; i < a.rows; ++i) other[i] -= factor * column[i];
    }
  }
}

template <class T>
int DenseKernels<T>::leastSquares(Matrix<T> a, Matrix<T> b, double rcond) {
  std::vector<int> pivots(a.cols);
  Work<T> work(std::max(a.cols, b.cols));
  int rank = 0;
  int info = 0;
  if constexpr (kReal<T>) {
    dgelsy_(&a.rows, &a.cols, &b.cols, a.data, &a.rows, b.data, &b.rows, pivots.data(), &rcond, &rank,
            work.storage.data(), &work.size, &info);
  } else {
    std::vector<double> norms(2 * static_cast<size_t>(a.cols));
    zgelsy_(&a.rows, &a.cols, &b.cols, a.data, &a.rows, b.data, &b.rows, pivots.data(), &rcond, &rank,
            work.storage.data(), &work.size, norms.data(), &info);
  }
  expectValid(info);
  return rank;
}

template <class T>
bool DenseKernels<T>::eigen(Matrix<T> a, Complex* values, Matrix<T> vectors) {
  const int n = a.rows;
  Work<T> work(2 * n);
  std::vector<double> reals(2 * static_cast<size_t>(n));
  int info = 0;
  if constexpr (kReal<T>) {
    dgeev_("N", "V", &n, a.data, &n, reals.data(), reals.data() + n, nullptr, &n, vectors.data, &n,
           work.storage.data(), &work.size, &info, 1, 1);
    for (int i = 0; i < n; ++i) values[i] = {reals[i], reals[n + i]};
  } else {
    zgeev_("N", "V", &n, a.data, &n, values, nullptr, &n, vectors.data, &n, work.storage.data(), &work.size,
           reals.data(), &info, 1, 1);
  }
  expectValid(info);
  return info == 0;
}

template <class T>
bool DenseKernels<T>::hermitianEigen(Matrix<T> a, double* values) {
  const int n = a.rows;
  if (n > 30000) throw std::length_error("an eigenproblem is too large for LAPACK's 32-bit sizes");
  const int size = 2 * n * n + 70 * n + 1;
  const int integerSize = 5 * n + 3;
  std::vector<T> work(size);
  std::vector<int> integers(integerSize);
  int info = 0;
  if constexpr (kReal<T>) {
    dsyevd_("V", "U", &n, a.data, &n, values, work.data(), &size, integers.data(), &integerSize, &info, 1, 1);
  } else {
    std::vector<double> reals(size);
    zheevd_("V", "U", &n, a.data, &n, values, work.data(), &size, reals.data(), &size, integers.data(),
            &integerSize, &info, 1, 1);
  }
  expectValid(info);
  return info == 0;
}

template struct DenseKernels<double>;
template struct DenseKernels<Complex>;

}  // namespace rekrylov
