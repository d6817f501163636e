#include "kernels/dense.hpp"

#include <algorithm>
#include <cstdint>
#include <memory>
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

// LAPACK turns to its multishift QR iteration from order 76, but for eigenvalues alone that pays only later.
constexpr int kPlainQrUpTo = 200;

// Room for LAPACK's blocked algorithms on `columns` columns.
template <class T>
struct Work {
  explicit Work(int columns) : size(70 * (columns + 2) + 4200), storage(new T[size]) {}
  int size;
  std::unique_ptr<T[]> storage;
};

void expectValid(int info) {
  if (info < 0) throw std::logic_error("LAPACK refused argument " + std::to_string(-info));
}

template <class T>
T& entry(Matrix<T> a, size_t row, size_t col) {
  return a.data[row + col * a.rows];
}

template <class T>
void clearBelowDiagonal(Matrix<T> a) {
  for (int j = 0; j < a.cols; ++j) std::fill_n(&entry(a, 0, j) + j + 1, a.rows - j - 1, T{});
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
  routine<T>(dgeqrf_, zgeqrf_)(&a.rows, &a.cols, a.data, &a.rows, tau.data(), work.storage.get(), &work.size,
                               &info);
  expectValid(info);
  for (int j = 0; j < a.cols; ++j) std::copy_n(&entry(a, 0, j), j + 1, &entry(r, 0, j));
  if (!formQ) return;
  routine<T>(dorgqr_, zungqr_)(&a.rows, &a.cols, &a.cols, a.data, &a.rows, tau.data(), work.storage.get(),
                               &work.size, &info);
  expectValid(info);
}

template <class T>
bool DenseKernels<T>::cholesky(Matrix<T> a) {
  int info = 0;
  routine<T>(dpotrf_, zpotrf_)("U", &a.rows, a.data, &a.rows, &info, 1);
  expectValid(info);
  clearBelowDiagonal(a);
  return info == 0;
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
  for (int j = 0; j < a.cols; ++j) --order[j];
  clearBelowDiagonal(a);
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
void DenseKernels<T>::leastSquares(Matrix<T> a, Matrix<T> b, double rcond) {
  std::vector<int> pivots(a.cols);
  Work<T> work(std::max(a.cols, b.cols));
  int rank = 0;
  int info = 0;
  if constexpr (kReal<T>) {
    dgelsy_(&a.rows, &a.cols, &b.cols, a.data, &a.rows, b.data, &b.rows, pivots.data(), &rcond, &rank,
            work.storage.get(), &work.size, &info);
  } else {
    std::vector<double> norms(2 * static_cast<size_t>(a.cols));
    zgelsy_(&a.rows, &a.cols, &b.cols, a.data, &a.rows, b.data, &b.rows, pivots.data(), &rcond, &rank,
            work.storage.get(), &work.size, norms.data(), &info);
  }
  expectValid(info);
}

template <class T>
bool DenseKernels<T>::eigenvalues(const Spectrum<T>& spectrum) {
  const int n = spectrum.matrix.rows;
  T* const a = spectrum.matrix.data;
  Work<T> work(n);
  int first = 0;
  int last = 0;
  int info = 0;
  routine<T>(dgebal_, zgebal_)("S", &n, a, &n, &first, &last, spectrum.scales, &info, 1);
  expectValid(info);
  routine<T>(dgehrd_, zgehrd_)(&n, &first, &last, a, &n, spectrum.reflectors, work.storage.get(), &work.size,
                               &info);
  expectValid(info);

  std::vector<T> h(a, a + static_cast<size_t>(n) * n);
  const auto iterate = [&](auto... values) {
    const int no = 0;
    if (n <= kPlainQrUpTo) {
      routine<T>(dlahqr_, zlahqr_)(&no, &no, &n, &first, &last, h.data(), &n, values..., &first, &last,
                                   nullptr, &n, &info);
    } else {
      routine<T>(dhseqr_, zhseqr_)("E", "N", &n, &first, &last, h.data(), &n, values..., nullptr, &n,
                                   work.storage.get(), &work.size, &info, 1, 1);
    }
  };
  if constexpr (kReal<T>) {
    std::vector<double> parts(2 * static_cast<size_t>(n));
    iterate(parts.data(), parts.data() + n);
    for (int i = 0; i < n; ++i) spectrum.values[i] = {parts[i], parts[n + i]};
  } else {
    iterate(spectrum.values);
  }
  expectValid(info);
  return info == 0;
}

// By inverse iteration, which for a few vectors costs far less than accumulating the Schur form would.
template <class T>
bool DenseKernels<T>::eigenvectors(const Spectrum<T>& spectrum, const int* wanted, Matrix<T> vectors) {
  const int n = spectrum.matrix.rows;
  const auto order = static_cast<size_t>(n);
  // Each vector has a start of its own, so that a repeated eigenvalue gets independent ones.
  uint32_t state = 1;
  std::generate_n(vectors.data, order * vectors.cols, [&] {
    state = state * 1664525 + 1013904223;
    return state * 0x1p-31 - 1;
  });
  std::vector<int> flags(wanted, wanted + n);
  std::vector<int> failures(vectors.cols);
  std::vector<T> room((order + 2) * order);
  std::vector<double> parts(2 * order);
  int found = 0;
  int info = 0;
  if constexpr (kReal<T>) {
    for (int i = 0; i < n; ++i) {
      parts[i] = spectrum.values[i].real();
      parts[n + i] = spectrum.values[i].imag();
    }
    dhsein_("R", "Q", "U", flags.data(), &n, spectrum.matrix.data, &n, parts.data(), parts.data() + n,
            nullptr, &n, vectors.data, &n, &vectors.cols, &found, room.data(), nullptr, failures.data(),
            &info, 1, 1, 1);
  } else {
    std::vector<Complex> values(spectrum.values, spectrum.values + n);
    zhsein_("R", "Q", "U", flags.data(), &n, spectrum.matrix.data, &n, values.data(), nullptr, &n,
            vectors.data, &n, &vectors.cols, &found, room.data(), parts.data(), nullptr, failures.data(),
            &info, 1, 1, 1);
  }
  expectValid(info);
  if (info > 0) return false;

  const int first = 1;
  Work<T> work(vectors.cols);
  routine<T>(dormhr_, zunmhr_)("L", "N", &n, &vectors.cols, &first, &n, spectrum.matrix.data, &n,
                               spectrum.reflectors, vectors.data, &n, work.storage.get(), &work.size, &info,
                               1, 1);
  expectValid(info);
  for (int j = 0; j < vectors.cols; ++j) {
    for (int i = 0; i < n; ++i) entry(vectors, i, j) *= spectrum.scales[i];
  }
  return true;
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
