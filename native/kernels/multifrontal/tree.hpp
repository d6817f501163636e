// The assembly tree of the multifrontal method (Duff and Reid, TOMS 9, 1983; Liu, SIAM Review 34, 1992).
//
// A front is a dense matrix. Its first rows and columns are fully summed, and are eliminated. The Schur
// complement of the others, its contribution block, is added to its parent's front.
#pragma once

#include "kernels/multifrontal/elimination.hpp"
#include "kernels/multifrontal/supervariables.hpp"

namespace rekrylov::factors {

// Fronts are in postorder, and unknowns are numbered by their places in `order`.
template <class Array>
struct TreeOf {
  Array order;
  Array first;     // front f eliminates the unknowns from first[f] to first[f + 1]
  Array parent;    // the number of fronts, for a root
  Array rowStart;  // where each front's part of the next two begins
  Array rows;      // of the contribution block, ascending
  Array relative;  // the places of those rows in the parent's front

  int32_t fronts() const { return static_cast<int32_t>(parent.size()); }
  int32_t pivots(int32_t front) const { return first[front + 1] - first[front]; }
  int32_t border(int32_t front) const { return rowStart[front + 1] - rowStart[front]; }
};

using Tree = TreeOf<std::span<const int32_t>>;

TreeOf<Indices> assemblyTreeOf(const Supervariables& supervariables, const EliminationTree& nodes);

// The children of each node of a forest, as linked lists that end with -1. The last list holds the roots.
struct Children {
  explicit Children(std::span<const int32_t> parent);

  template <class Visit>
  void forEach(int32_t node, const Visit& visit) const {
    for (int32_t child = eldest[node]; child >= 0; child = next[child]) visit(child);
  }

  Indices eldest;
  Indices next;
};

}  // namespace rekrylov::factors
