// Building CSR arrays. Indices have been checked by the time they get here, except in `firstOutside`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/csr.hpp"

namespace rekrylov {

// CSR arrays that may be written to, with columns in any order.
struct CsrArrays {
  int32_t rows;
  bool isComplex;
  int32_t* rowPtr;
  int32_t* colIdx;
  double* values;
};

// The position of the first index not in [0, limit), or -1.
ptrdiff_t firstOutside(std::span<const int32_t> indices, int32_t limit);

// Sorts each row by column and sums duplicates in their given order, in place. Returns the nonzeros left.
size_t canonicalise(const CsrArrays& a, int threads);

}  // namespace rekrylov
