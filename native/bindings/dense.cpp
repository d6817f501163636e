// A dense matrix arrives as two arguments, its row count and its data. The first argument tells if all are
// complex.
#include "kernels/dense.hpp"

#include <algorithm>
#include <cmath>

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

template <class T>
class Call {
 public:
  using Kernels = DenseKernels<T>;

  explicit Call(const Napi::CallbackInfo& info) : info_(info) {}

  double multiply() const {
    const bool adjoint = flagOf(info_[1]);
    const auto a = matrix(2);
    const auto b = matrix(4);
    const auto c = matrix(6);
    expect((adjoint ? a.rows : a.cols) == b.rows && (adjoint ? a.cols : a.rows) == c.rows && b.cols == c.cols,
           "matching shapes");
    Kernels::multiply(adjoint, a, b, c);
    return 0;
  }

  double solveTriangular() const {
    const bool fromRight = flagOf(info_[1]);
    const auto r = square(2);
    const auto b = matrix(4);
    expect(r.rows == (fromRight ? b.cols : b.rows), "matching shapes");
    Kernels::solveTriangular(fromRight, r, b);
    return 0;
  }

  double qr() const {
    const auto a = finite(matrix(1));
    const auto r = square(3);
    expect(a.rows >= a.cols && r.rows == a.cols, "a tall matrix");
    Kernels::qr(a, r, flagOf(info_[5]));
    return 0;
  }

  double cholesky() const { return Kernels::cholesky(finite(square(1))) ? 1 : 0; }

  double pivotedCholesky() const {
    const auto a = finite(square(1));
    return Kernels::pivotedCholesky(a, numberOf(info_[3]), arrayOf<int32_t>(info_[4], a.rows).data());
  }

  double unpivotedLu() const {
    Kernels::unpivotedLu(square(1), numberOf(info_[3]));
    return 0;
  }

  double leastSquares() const {
    const auto a = finite(matrix(1));
    const auto b = finite(matrix(3));
    expect(b.rows == std::max(a.rows, a.cols), "room for the solution");
    Kernels::leastSquares(a, b, numberOf(info_[5]));
    return 0;
  }

  double eigenvalues() const { return Kernels::eigenvalues(spectrum()) ? 1 : 0; }

  double eigenvectors() const {
    const auto known = spectrum();
    const auto vectors = matrix(7);
    expect(vectors.rows == known.matrix.rows, "matching shapes");
    return Kernels::eigenvectors(known, arrayOf<int32_t>(info_[6], vectors.rows).data(), vectors) ? 1 : 0;
  }

  double hermitianEigen() const {
    const auto a = finite(square(1));
    return Kernels::hermitianEigen(a, arrayOf<double>(info_[3], a.rows).data()) ? 1 : 0;
  }

 private:
  static constexpr size_t kWidth = std::is_same_v<T, double> ? 1 : 2;

  Matrix<T> matrix(size_t at) const {
    const int32_t rows = countOf(info_[at]);
    const auto data = arrayOf<double>(info_[at + 1], 1);
    expect(rows > 0 && data.size() % (rows * kWidth) == 0 && data.size() <= INT32_MAX, "a dense matrix");
    return {rows, static_cast<int>(data.size() / (rows * kWidth)), reinterpret_cast<T*>(data.data())};
  }

  Matrix<T> square(size_t at) const {
    const auto a = matrix(at);
    expect(a.rows == a.cols, "a square matrix");
    return a;
  }

  // Reads (order, matrix, reflectors, scales, values) from position 1.
  Spectrum<T> spectrum() const {
    const auto a = finite(square(1));
    const auto order = static_cast<size_t>(a.rows);
    return {a, reinterpret_cast<T*>(arrayOf<double>(info_[3], kWidth * order).data()),
            arrayOf<double>(info_[4], order).data(),
            reinterpret_cast<Complex*>(arrayOf<double>(info_[5], 2 * order).data())};
  }

  // LAPACK may loop for ever on a NaN.
  static Matrix<T> finite(Matrix<T> a) {
    const size_t count = kWidth * a.rows * a.cols;
    expect(std::isfinite(largestMagnitude(reinterpret_cast<const double*>(a.data), count, 1)),
           "finite entries");
    return a;
  }

  const Napi::CallbackInfo& info_;
};

using Real = Call<double>;
using Cplx = Call<Complex>;

template <double (Real::*kReal)() const, double (Cplx::*kComplex)() const>
Napi::Value binding(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), flagOf(info[0]) ? (Cplx(info).*kComplex)() : (Real(info).*kReal)());
}

const Exports kDenseExports{
    {"denseMultiply", binding<&Real::multiply, &Cplx::multiply>},
    {"denseSolveTriangular", binding<&Real::solveTriangular, &Cplx::solveTriangular>},
    {"denseQr", binding<&Real::qr, &Cplx::qr>},
    {"denseCholesky", binding<&Real::cholesky, &Cplx::cholesky>},
    {"densePivotedCholesky", binding<&Real::pivotedCholesky, &Cplx::pivotedCholesky>},
    {"denseUnpivotedLu", binding<&Real::unpivotedLu, &Cplx::unpivotedLu>},
    {"denseLeastSquares", binding<&Real::leastSquares, &Cplx::leastSquares>},
    {"denseEigenvalues", binding<&Real::eigenvalues, &Cplx::eigenvalues>},
    {"denseEigenvectors", binding<&Real::eigenvectors, &Cplx::eigenvectors>},
    {"denseHermitianEigen", binding<&Real::hermitianEigen, &Cplx::hermitianEigen>},
};

}  // namespace
}  // namespace rekrylov
