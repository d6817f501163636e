// The sizes of a matrix's rows and columns, and of the terms of a residual. The size |z| of a complex number
// is that of its larger part.
#pragma once

#include <span>

#include "kernels/csr.hpp"

namespace rekrylov {

// Some columns of the rows of a system. Row i of `a` is row rowOf[i] of the system, with rowOf strictly
// ascending. Without rowOf it is row i, and `a` holds the diagonal.
struct ColumnBlock {
  Csr a;
  const int32_t* rowOf = nullptr;
};

// maxima[i] ← max(maxima[i], maxⱼ |aᵢⱼ|)
void raiseRowMaxima(const ColumnBlock& block, double* maxima, int threads);

// maxima[j] ← max(maxima[j], maxᵢ weights[i]·|aᵢⱼ|)
void raiseColumnMaxima(const ColumnBlock& block, const double* weights, double* maxima, int threads);

// sums[i] += Σⱼ |aᵢⱼ|·|xⱼ|
void addAbsoluteProduct(const ColumnBlock& block, const double* x, bool isComplex, double* sums, int threads);

// Of the values above zero. With none, least is infinite and greatest is zero.
struct Extremes {
  double least;
  double greatest;
};

Extremes extremesOf(std::span<const double> values);

// out[i] = numerator/values[i], held within the range of doubles; 1 where values[i] is zero.
void divideInto(double numerator, std::span<const double> values, double* out, int threads);

struct DiagonalShares {
  double least;    // of |aᵢᵢ|/maxⱼ |aᵢⱼ|, where that is not zero
  bool hasZero;    // on the diagonal
  Extremes other;  // of maxⱼ |aᵢⱼ|, over the rows that are not dominant
};

// raiseRowMaxima for the diagonal block, after the others. A row is dominant if |aᵢᵢ| is over `dominance`
// times each other entry. `inverse` gets 1/aᵢᵢ there, and zero elsewhere.
DiagonalShares scanRows(const Csr& a, double dominance, double* maxima, double* inverse, int threads);

// The largest |xᵢ| where selector[i] is not zero, and where it is.
struct SplitMaxima {
  double selected;
  double other;
};

SplitMaxima splitMaxima(size_t size, const double* x, bool isComplex, const double* selector,
                        bool isSelectorComplex);

// terms[i] ← max(terms[i] + |bᵢ|, floor/weights[i]). Returns maxᵢ |rᵢ|/terms[i], and then clears each rᵢ that
// is at most `rounding` times the sum without the floor.
struct Residual {
  size_t size;
  bool isComplex;
  const double* b;
  double* r;
};

double compareWithTerms(const Residual& residual, const double* weights, double floor, double rounding,
                        double* terms);

}  // namespace rekrylov
