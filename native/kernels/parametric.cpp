#include "kernels/parametric.hpp"

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <vector>

#include "kernels/lapack.hpp"

namespace rekrylov {
namespace {

// conj(a)·b and a·b, without the library's treatment of infinities.
double inner(double a, double b) { return a * b; }
Complex inner(Complex a, Complex b) {
  return {a.real() * b.real() + a.imag() * b.imag(), a.real() * b.imag() - a.imag() * b.real()};
}
double product(double a, double b) { return a * b; }
Complex product(Complex a, Complex b) { return inner(std::conj(a), b); }

template <class T>
double normOf(const T* x, int count) {
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += std::real(inner(x[i], x[i]));
  return std::sqrt(sum);
}

template <class T>
int withoutTrailingZeros(const T* x, int count) {
  while (count > 0 && x[count - 1] == T{}) --count;
  return count;
}

// x = (I − u·uᴴ)·x
template <class T>
void reflect(const std::vector<T>& u, T* x) {
  T along{};
  for (size_t i = 0; i < u.size(); ++i) along += inner(u[i], x[i]);
  for (size_t i = 0; i < u.size(); ++i) x[i] -= product(u[i], along);
}

}  // namespace

template <class T>
bool ParametricKernels<T>::solve(Matrix<T> a, T* b) {
  const int n = a.rows;
  std::vector<int> pivots(n);
  int info = 0;
  if constexpr (std::is_same_v<T, double>) {
    fortran::dgetrf_(&n, &n, a.data, &n, pivots.data(), &info);
  } else {
    fortran::zgetrf_(&n, &n, a.data, &n, pivots.data(), &info);
  }
  if (info != 0) return false;
  for (int j = 0; j < n; ++j) std::swap(b[j], b[pivots[j] - 1]);
  for (int j = 0; j < n; ++j) {
    const T* const column = a.data + static_cast<size_t>(j) * n;
    for (int i = j + 1; i < n; ++i) b[i] -= product(column[i], b[j]);
  }
  DenseKernels<T>::solveTriangular(false, a, {n, 1, b});
  return true;
}

template <class T>
int ParametricKernels<T>::progressiveQr(Matrix<T> a, T* c, double target, double* residuals) {
  std::vector<std::vector<T>> reflectors;
  const int lengthOfC = withoutTrailingZeros(c, a.rows);
  int end = 0;  // of the rows that the reflectors have reached
  for (int j = 0;; ++j) {
    residuals[j] = normOf(c + j, std::max(end, lengthOfC) - j);
    if (j == a.cols || residuals[j] <= target) return j;
    T* const column = a.data + static_cast<size_t>(j) * a.rows;
    end = std::max({end, j + 1, withoutTrailingZeros(column, a.rows)});
    for (int i = 0; i < j; ++i) reflect(reflectors[i], column + i);
    const double norm = normOf(column + j, end - j);
    if (!(norm > 0)) return j;
    const double first = std::abs(column[j]);
    const T sign = first > 0 ? column[j] / first : T{1};
    std::vector<T>& u = reflectors.emplace_back(column + j, column + end);
    u[0] += sign * norm;
    const double scale = 1 / std::sqrt(norm * (norm + first));
    for (T& entry : u) entry *= scale;
    column[j] = -sign * norm;
    reflect(u, c + j);
  }
}

template struct ParametricKernels<double>;
template struct ParametricKernels<Complex>;

}  // namespace rekrylov
