// What the two complete factorisations, the multifrontal and the left-looking, have in common.
#pragma once

#include <array>
#include <exception>
#include <limits>

#include "kernels/factors/scaled_permutation.hpp"

namespace rekrylov::factors {

// op(A) is A, transposed if `transposes`, with its entries conjugated if `conjugates`.
struct Operation {
  bool transposes;
  bool conjugates;
};

// The entries of the scaled matrix are of order 1.
struct PivotRules {
  double threshold;  // a pivot is at least this share of the largest entry that competes with it
  double null;       // a row and column with no larger entry count as zero, and get the pivot 1
  double noise;      // a Hermitian pivot this little below zero is taken as positive

  bool isAcceptable(double pivot, double largest) const {
    return pivot >= threshold * largest && (pivot > null || pivot >= largest);
  }

  // For a symmetric matrix. This bounds the update itself, and every pivot of a definite matrix passes.
  bool isSafe(double diagonal, double largest) const {
    return diagonal > null && largest * largest <= 2 * diagonal;
  }
};

// If `mayBeSemidefinite`, B has a unit diagonal, and rounding must not make it seem indefinite.
template <class T>
PivotRules rulesFor(double threshold, int32_t size, bool mayBeSemidefinite) {
  if (!kIsSingle<T>) {
    constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
    return {threshold, 64 * kEpsilon, mayBeSemidefinite ? size * kEpsilon : 0};
  }
  // Single precision has no digits to spare for growth.
  return {std::max(threshold, 0.01), 4 * std::numeric_limits<float>::epsilon(), 0};
}

struct PivotSummary {
  int32_t forced = 0;      // taken although they failed the threshold
  bool isPositive = true;  // whether all are of order 1, on the diagonal, and have a positive real part
  std::vector<std::array<int32_t, 2>> nulls;  // the row and column of each

  void add(const PivotSummary& other) {
    forced += other.forced;
    isPositive = isPositive && other.isPositive;
    nulls.insert(nulls.end(), other.nulls.begin(), other.nulls.end());
  }
};

struct Overflow : std::exception {};

// Pivoting has added too much to the work that the analysis foresaw.
struct TooMuchFill : std::exception {};

// The determinant of A, and for a Hermitian one its negative eigenvalues, from the blocks of D (Sylvester).
struct Determinant {
  double logAbs = 0;
  Complex sign{1, 0};
  int32_t negatives = 0;

  void divideBy(Complex factor);
  void divideBy(double factor) { divideBy(Complex{factor, 0}); }

  // From the determinant of B to that of A. The scales are in any order.
  void undo(const ScaledPermutation& permutation, int32_t size);
};

// Of A, or of B if there are scales.
double oneNorm(const Csr& a, const ScaledPermutation& scales);

// After a step of iterative refinement. The first four are 2-norms.
struct RefinementStep {
  double correction;
  double solution;
  double residual;
  double rightHandSide;
  double equilibrated;   // ‖D·r‖ / (‖D·b‖ + ‖x‖), where D makes the largest entry of each row 1
  double componentwise;  // max |rᵢ| / (|A|·|x| + |b|)ᵢ, the backward error of Oettli and Prager
  double normwise;       // max |rᵢ| / max (|A|·|x| + |b|)ᵢ
};

// On entry r is a correction. x += r, and then r = b − op(A)·x.
RefinementStep correct(const Csr& a, Operation operation, bool isComplex, const double* b, double* x,
                       double* r);

}  // namespace rekrylov::factors
