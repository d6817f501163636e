// Factors P·B·Q = L·U that are too sparse for fronts, by the left-looking method of Gilbert and Peierls (SISC
// 9, 1988). Matrices are stored by rows here, so it runs on Bᵀ: each row is eliminated in turn, and takes
// its pivot from among its columns. U has a unit diagonal. Only the diagonal blocks of the block triangular
// form are factored, as Davis and Palamadai Natarajan propose for circuits (TOMS 37, 2010).
#pragma once

#include <functional>

#include "kernels/factors/complete.hpp"

namespace rekrylov::factors {

// The rows of a triangle, without its diagonal.
struct SparseTriangle {
  int32_t* start;
  int32_t* indices;
  double* values;
};

struct LeftLookingSizes {
  int32_t size;
  int32_t isComplex;
  int32_t blocks;
  int32_t lower;  // entries
  int32_t upper;

  size_t integers() const {
    return sizeof(*this) / sizeof(int32_t) + 6 * size_t(size) + 3 + blocks + entries();
  }
  size_t doubles() const { return (size + entries()) * (isComplex != 0 ? 2 : 1); }
  size_t entries() const { return static_cast<size_t>(lower) + upper; }
};

// A view of three arrays, so that a call has few arguments to read. `pattern` begins with the sizes. A
// refactorisation changes `values` alone. Rows and columns are numbered as the pivots are.
struct LeftLookingFactors : LeftLookingSizes {
  LeftLookingFactors(int32_t* pattern, double* scales, double* values);

  ScaledPermutation permutation;  // with the scales in the order of the pivots
  int32_t* position;              // the inverse of colOrder
  int32_t* blockStart;
  // A row of L begins with B's own entries in earlier blocks. From here on it is in topological order.
  int32_t* ownStart;
  SparseTriangle l;
  SparseTriangle u;
  double* inverse;  // of the diagonal of L
};

// The result of the analysis, and the limits of a factorisation that follows it.
struct LeftLookingPlan {
  std::span<const int32_t> order;  // of B's rows
  std::span<const int32_t> blockStart;
  std::span<const int32_t> partners;  // the column that each row prefers. If empty, its own.
  double threshold;
  bool mayBeSemidefinite;
  double mostEntries;
  double mostUpdates;
};

struct LeftLookingOutcome {
  PivotSummary pivots;    // with the rows and columns of A
  double leastPivot = 1;  // as a share of the largest entry in its row of B
  double updates = 0;
};

// The permutation has its columns in place. Throws Overflow and TooMuchFill.
LeftLookingOutcome factoriseLeftLooking(const Csr& a, const ScaledPermutation& permutation,
                                        const LeftLookingPlan& plan,
                                        const std::function<LeftLookingFactors(LeftLookingSizes)>& allocate);

// New values on the kept scales and pivots, none of which was null. Returns the least pivot, as above, or 0
// if an entry of U exceeds `mostGrowth`.
double refactorise(const Csr& a, const LeftLookingFactors& factors, double mostGrowth);

// y = op(A)⁻¹x. They may be the same array.
void solve(const LeftLookingFactors& factors, Operation operation, bool isComplex, const double* x,
           double* y);

// `negatives` counts the pivots with a negative real part.
Determinant determinantOf(const LeftLookingFactors& factors);

// Whether each pivot lies on the diagonal of A.
bool keepsDiagonal(const LeftLookingFactors& factors);

bool hasPositivePivots(const LeftLookingFactors& factors);

}  // namespace rekrylov::factors
