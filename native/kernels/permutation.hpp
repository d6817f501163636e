// Renumbering a matrix and its vectors. Row i of the result is row order[i], and `places` inverts `order`.
#pragma once

#include <span>

#include "kernels/assembly.hpp"
#include "kernels/csr.hpp"

namespace rekrylov {

// The cache lines of x that a product fetches for each entry, from a few stretches of rows: about 0.05 on a
// grid, and nearly 1 in a random order. With null `order` and `places`, for the matrix as it is.
double missRate(const Csr& a, const int32_t* order, const int32_t* places);

// `out` has room for the entries of a. With null `places` the columns stay as they are. Unless it is null,
// `sources` gets the position in a of each entry.
void permuteMatrix(const Csr& a, const int32_t* order, const int32_t* places, const CsrArrays& out,
                   int32_t* sources, int threads);

// to[i] = from[order[i]], for entries of one or two doubles.
void permuteVector(std::span<const int32_t> order, bool isComplex, const double* from, double* to,
                   int threads);

}  // namespace rekrylov
