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

// One row of a residual.
template <class X>
struct ResidualRow {
  X sum;
  double terms;
  double largest = 0;  // of the matrix's entries

  explicit ResidualRow(X b) : sum(b), terms(magnitude(b)) {}

  template <class T>
  void subtract(T entry, X x) {
    const X term = entry * x;
    sum -= term;
    terms += magnitude(term);
    largest = std::max(largest, magnitude(entry));
  }
};

// Fills in all of `out` but the correction.
template <class T, class X>
void formResidual(const Csr a, const Operation operation, const X* b, const X* x, X* r, RefinementStep& out) {
  constexpr double kLeast = std::numeric_limits<double>::min();
  const T* const values = as<T>(a.values);
  const auto entry = [&](int32_t at) { return operation.conjugates ? conjugate(values[at]) : values[at]; };
  struct {
    double r, x, b, weightedR, weightedB;
  } squares{};
  double componentwise = 0;
  double largest = 0;
  double largestTerms = kLeast;
  const auto finish = [&](int32_t i, const ResidualRow<X>& row) {
    const double weight = row.largest > 0 ? 1 / row.largest : 1;
    r[i] = row.sum;
    squares.r += squared(row.sum);
    squares.x += squared(x[i]);
    squares.b += squared(b[i]);
    squares.weightedR += squared(row.sum * weight);
    squares.weightedB += squared(b[i] * weight);
    if (magnitude(row.sum) > componentwise * row.terms) componentwise = magnitude(row.sum) / row.terms;
    largest = std::max(largest, magnitude(row.sum));
    largestTerms = std::max(largestTerms, row.terms);
  };
  if (operation.transposes) {
    std::vector<ResidualRow<X>> rows(b, b + a.rows);
    for (int32_t i = 0; i < a.rows; ++i) {
      for (int32_t at = a.rowPtr[i]; at < a.rowPtr[i + 1]; ++at) rows[a.colIdx[at]].subtract(entry(at), x[i]);
    }
    for (int32_t i = 0; i < a.rows; ++i) finish(i, rows[i]);
  } else {
    for (int32_t i = 0, at = 0; i < a.rows; ++i) {
      ResidualRow<X> row(b[i]);
      for (const int32_t end = a.rowPtr[i + 1]; at < end; ++at) row.subtract(entry(at), x[a.colIdx[at]]);
      finish(i, row);
    }
  }
  const auto norm = [&](double sum, const X* vector) {
    return euclideanNorm(sum, reinterpret_cast<const double*>(vector), a.rows * sizeof(X) / sizeof(double));
  };
  out.solution = norm(squares.x, x);
  out.residual = norm(squares.r, r);
  out.rightHandSide = norm(squares.b, b);
  out.equilibrated = std::sqrt(squares.weightedR) / (std::sqrt(squares.weightedB) + out.solution);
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
  return out;
}

}  // namespace rekrylov::factors
