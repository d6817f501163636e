// The border of a square matrix: a few dense rows and columns, such as those of a constraint or a ground
// node.
#pragma once

#include <span>
#include <vector>

#include "kernels/assembly.hpp"

namespace rekrylov {

// The i, ascending, whose row or column has over `length` entries. Columns are counted on a sample of the
// rows.
std::vector<int32_t> findDenseRows(const Csr& a, int32_t length);

// The rows without a nonzero, ascending.
std::vector<int32_t> findEmptyRows(const Csr& a);

struct Decoupled {
  size_t entries;
  bool hasConstraint;  // whether a dense row's own diagonal entry was too small to keep
};

// Copies `a` to `out`, which has room for one more entry for each listed row. The `dense` rows and columns
// keep only a diagonal entry: their own or, if that is larger, Σⱼ |aᵢⱼ·aⱼᵢ/aⱼⱼ|, the size of the Schur
// complement under Jacobi. The `empty` rows get only `filler` on the diagonal.
Decoupled decouple(const Csr& a, std::span<const int32_t> dense, std::span<const int32_t> empty,
                   double filler, const CsrArrays& out);

}  // namespace rekrylov
