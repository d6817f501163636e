// The block triangular form of a matrix (Duff and Reid, TOMS 4, 1978).
#pragma once

#include "kernels/factors/scaled_permutation.hpp"

namespace rekrylov::factors {

// A row of B has entries only in the columns of its own block and of earlier ones.
struct Blocks {
  Indices of;        // each unknown's block
  Indices start{0};  // where each begins, when the unknowns are sorted by block

  int32_t count() const { return static_cast<int32_t>(start.size()) - 1; }
  int32_t sizeAround(int32_t unknown) const { return start[of[unknown] + 1] - start[of[unknown]]; }
};

// Row i of B is row rowOrder[i] of A.
Blocks findBlocks(const Csr& a, const int32_t* rowOrder);

// Keeps the order within each block.
Indices sortByBlock(const Blocks& blocks, const Indices& order);

// The pattern of B within its blocks, without the unknowns of blocks that are too small to need an order.
struct DiagonalBlocks {
  DiagonalBlocks(const Csr& a, const int32_t* rowOrder, const Blocks& blocks);

  Csr pattern() const;

  Indices unknowns;  // of B: those of `pattern`, and then the others
  Indices rowPtr{0};
  Indices colIdx;
};

}  // namespace rekrylov::factors
