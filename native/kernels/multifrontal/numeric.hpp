// The numerical factorisation: assembles, eliminates and stores each front of the tree.
#pragma once

#include "kernels/multifrontal/pivoting.hpp"
#include "kernels/multifrontal/schedule.hpp"

namespace rekrylov::factors {

// What becomes of a column without an acceptable pivot.
enum class Delays : int32_t {
  kBounded,  // it is delayed, until that has added too much work
  kNone,     // static pivoting
  kUnbounded,
};

struct NumericSettings {
  Form form;
  bool isSingle;
  double threshold;
  Delays delays;
  bool mayBeSemidefinite;
  double extraBytes;  // that delayed pivots may take
  int threads;
};

// What became of one front.
struct FrontRecord {
  int64_t values = 0;  // an offset in scalars, unless it is spilled
  int64_t apart = 0;   // from L to Uᵀ
  int32_t pivots = 0;
  int32_t summed = 0;
  // Those of its fully summed rows and then of its columns. Empty if they are the tree's own.
  Indices unknowns;
  std::vector<double> spill;

  // Of a fully summed row (side 0) or column. `first` is the front's first unknown in the tree.
  int32_t unknown(int32_t first, int side, int32_t at) const {
    return unknowns.empty() ? first + at : unknowns[side * summed + at];
  }
};

struct Numeric {
  std::vector<FrontRecord> fronts;
  PivotSummary pivots;
};

// Scalars that the factors take if few pivots are delayed.
size_t reservedEntries(const Tree& tree, Form form);

// `values` has room for reservedEntries. Throws Overflow, TooMuchFill and std::bad_alloc.
Numeric factorise(const Csr& a, const ScaledPermutation& permutation, const Tree& tree,
                  const NumericSettings& settings, void* values);

}  // namespace rekrylov::factors
