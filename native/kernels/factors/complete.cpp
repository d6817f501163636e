#include "kernels/factors/complete.hpp"

namespace rekrylov::factors {
namespace {

bool isOdd(const int32_t* order, int32_t size) {
  std::vector<bool> seen(size);
  bool odd = false;
  for (int32_t first = 0; first < size; ++first) {
    if (seen[first]) continue;
    for (int32_t i = order[first]; i != first; i = order[i]) {
      seen[i] = true;
      odd = !odd;
    }
  }
  return odd;
}

// From the sum of the squares, unless that is out of range.
double euclideanNorm(double squares, const double* x, size_t count) {
  if (squares > 1e-280 && !(squares > 1e280)) return std::sqrt(squares);
  const double factor = squares < 1 ? 0x1p600 : 0x1p-600;
  double sum = 0;
  for (size_t at = 0; at < count; ++at) sum += (factor * x[at]) * (factor * x[at]);
  return std::sqrt(sum) / factor;
}

double squared(double value) { return value * value; }
double squared(Complex value) { return value.re * value.re + value.im * value.im; }

// Leaves the squares of the norms in `out`.
template <class T, class X>
void formResidual(const Csr a, const Operation operation, const X* b, const X* x, X* r, RefinementStep& out) {
  const T* const values = as<T>(a.values);
  const auto entry = [&](int32_t at) { return operation.conjugates ? conjugate(values[at]) : values[at]; };
  double componentwise = 0;
  double largest = 0;
  double largestTerms = std::numeric_limits<double>::min();
  double residualSquares = 0;
  double solutionSquares = 0;
  const auto measure = [&](int32_t row, X residual, double terms) {
    residualSquares += squared(residual);
    solutionSquares += squared(x[row]);
    componentwise =
        std::max(componentwise, magnitude(residual) / (terms + std::numeric_limits<double>::min()));
    largest = std::max(largest, magnitude(residual));
    largestTerms = std::max(largestTerms, terms);
  };
  if (operation.transposes) {
    std::vector<double> terms(a.rows);
    std::copy_n(b, a.rows, r);
    for (int32_t row = 0; row < a.rows; ++row) {
      for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
        const X term = entry(at) * x[row];
        r[a.colIdx[at]] -= term;
        terms[a.colIdx[at]] += magnitude(term);
      }
    }
    for (int32_t row = 0; row < a.rows; ++row) measure(row, r[row], terms[row] + magnitude(b[row]));
  } else {
    for (int32_t row = 0, at = 0; row < a.rows; ++row) {
      X sum = b[row];
      double terms = magnitude(sum);
      for (const int32_t end = a.rowPtr[row + 1]; at < end; ++at) {
        const X term = entry(at) * x[a.colIdx[at]];
        sum -= term;
        terms += magnitude(term);
      }
      measure(row, r[row] = sum, terms);
    }
  }
  out.residual = residualSquares;
  out.solution = solutionSquares;
  out.componentwise = componentwise;
  out.normwise = largest / largestTerms;
}

}  // namespace

void Determinant::divideBy(Complex factor) {
  const double modulus = std::hypot(factor.re, factor.im);
  logAbs -= std::log(modulus);
  sign = sign * Complex{factor.re / modulus, -factor.im / modulus};
}

void Determinant::undo(const ScaledPermutation& permutation, int32_t size) {
  for (int32_t i = 0; i < size; ++i)
    logAbs -= std::log(permutation.rowScale[i]) + std::log(permutation.colScale[i]);
  if (isOdd(permutation.rowOrder, size) != isOdd(permutation.colOrder, size)) sign = -sign;
}

double oneNorm(const Csr& a, const ScaledPermutation& scales) {
  std::vector<double> sums(a.rows + size_t{1});
  for (int32_t row = 0; row < a.rows; ++row) {
    for (ptrdiff_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
      const double size =
          a.isComplex ? std::hypot(a.values[2 * at], a.values[2 * at + 1]) : std::abs(a.values[at]);
      sums[a.colIdx[at]] +=
          scales.rowScale ? size * scales.rowScale[row] * scales.colScale[a.colIdx[at]] : size;
    }
  }
  return std::ranges::max(sums);
}

RefinementStep correct(const Csr& a, Operation operation, bool isComplex, const double* b, double* x,
                       double* r) {
  const size_t count = static_cast<size_t>(a.rows) * (isComplex ? 2 : 1);
  RefinementStep out{};
  std::array<double, 4> squares{};
  for (size_t at = 0; at + 4 <= count; at += 4) {
    for (size_t lane = 0; lane < 4; ++lane) squares[lane] += squared(r[at + lane]);
  }
  for (size_t at = count / 4 * 4; at < count; ++at) squares[0] += squared(r[at]);
  out.correction = euclideanNorm(squares[0] + squares[1] + squares[2] + squares[3], r, count);
  for (size_t at = 0; at < count; ++at) x[at] += r[at];
  withScalars(a.isComplex, isComplex, [&]<class T, class X>(T, X) {
    formResidual<T>(a, operation, as<X>(b), as<X>(static_cast<const double*>(x)), as<X>(r), out);
  });
  out.solution = euclideanNorm(out.solution, x, count);
  out.residual = euclideanNorm(out.residual, r, count);
  return out;
}

}  // namespace rekrylov::factors
