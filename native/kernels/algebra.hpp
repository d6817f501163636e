// Sums and products of sparse matrices.
#pragma once

#include <complex>
#include <span>

#include "kernels/assembly.hpp"

namespace rekrylov {

struct Term {
  Csr matrix;
  std::complex<double> factor;
};

// The union of two patterns of one shape. With a null colIdx it writes rowPtr; after that, colIdx. Returns
// the number of entries, and rowPtr is of no use if that is over 2³¹ − 1.
size_t unitePatterns(const Csr& a, const Csr& b, int32_t* rowPtr, int32_t* colIdx, int threads);

// Writes the values of Σ factor·matrix. Entries outside the pattern of `sum` are skipped.
void sumTerms(std::span<const Term> terms, const CsrArrays& sum, int threads);

// Writes the rowPtr of A·B and returns its number of entries. It gives up once that is over `limit`.
size_t countProduct(const Csr& a, const Csr& b, int32_t* rowPtr, size_t limit, int threads);

// Writes the columns and the values of A·B, on the rowPtr from countProduct.
void fillProduct(const Csr& a, const Csr& b, const CsrArrays& product, int threads);

}  // namespace rekrylov
