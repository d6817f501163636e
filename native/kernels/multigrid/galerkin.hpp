// The matrix of the next coarser level.
#pragma once

#include <optional>

#include "kernels/multigrid/rows.hpp"

namespace rekrylov::multigrid {

// Writes the transpose without conjugation, with sorted columns.
void transpose(const Csr& a, int32_t* rowPtr, int32_t* colIdx, double* values, int threads);

// R·A·P for real R and P, or nothing if that has over `limit` entries or is far too much work for as many.
std::optional<Rows> galerkinProduct(const Csr& r, const Csr& a, const Csr& p, size_t limit, int threads);

struct Refresh {
  // R = Pᵀ and A is Hermitian. With A = H + Hᴴ for a triangular H, R·A·P = R·H·P + (R·H·P)ᴴ is less work.
  bool isHermitian;
  bool isGrouped;  // as for groupedGalerkinProduct
};

// Only its values, where `pattern` is the product for an earlier A of the same pattern.
void galerkinValues(const Csr& r, const Csr& a, const Csr& p, const Csr& pattern, Refresh how, double* values,
                    int threads);

// As galerkinProduct, and faster where consecutive rows of R have one pattern, as the unknowns of a coarse
// node do.
std::optional<Rows> groupedGalerkinProduct(const Csr& r, const Csr& a, const Csr& p, size_t limit,
                                           int threads);

}  // namespace rekrylov::multigrid
