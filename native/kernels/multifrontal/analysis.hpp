// The analysis of a pattern: an order for the left-looking method if the factors will be sparse enough, and
// otherwise an assembly tree.
#pragma once

#include "kernels/multifrontal/ordering.hpp"
#include "kernels/multifrontal/tree.hpp"

namespace rekrylov::factors {

// It has an order and its blocks, or a tree.
struct PatternAnalysis {
  Fill fill;
  Indices order;
  Indices blockStart;
  TreeOf<Indices> tree;
  double dissectedEdges = 0;
  bool isInherited = false;
};

// The order of elimination of another matrix, whose unknowns may have been fewer or more.
struct EarlierOrder {
  std::span<const int32_t> unknowns;  // any numbers, of which repeats and those out of range are passed over
  double leastUpdates = 0;            // it is used if it gives this pattern so many multiply-adds
  double mostUpdates = 0;
};

// Row i of B is row rowOrder[i] of A. Each unknown stays beside its partner, if there are `partners`. Throws
// TooMuchWork.
PatternAnalysis analyse(const Csr& a, const int32_t* rowOrder, std::span<const int32_t> partners,
                        const OrderingLimits& limits, const EarlierOrder& earlier = {});

}  // namespace rekrylov::factors
