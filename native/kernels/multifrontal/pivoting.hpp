// Eliminates the fully summed part of a front, with threshold pivoting (Duff, Erisman and Reid, Direct
// Methods for Sparse Matrices, 2nd ed., ch. 5 and 12). A column without an acceptable pivot is delayed: it is
// left, up to date, for the parent.
#pragma once

#include <exception>

#include "kernels/multifrontal/front.hpp"

namespace rekrylov::factors {

// The entries of the scaled matrix are of order 1.
struct PivotRules {
  double threshold;  // a pivot is at least this share of its column's largest entry
  double null;       // a row and column with no larger entry count as zero, and get the pivot 1
  double noise;      // rounding can leave a pivot this large in place of a zero
};

struct PivotSummary {
  int32_t nulls = 0;
  int32_t delays = 0;
  bool isPositive = true;
  std::vector<std::array<int32_t, 2>> negligible;  // the row and column of each pivot that is null or noise

  void add(const PivotSummary& other) {
    nulls += other.nulls;
    delays += other.delays;
    negligible.insert(negligible.end(), other.negligible.begin(), other.negligible.end());
    isPositive = isPositive && other.isPositive;
  }
};

struct Overflow : std::exception {};

// Leaves the border's own block as it is. Throws Overflow.
template <class T>
void eliminateSummed(Front<T>& front, const PivotRules& rules, PivotSummary& summary);

}  // namespace rekrylov::factors
