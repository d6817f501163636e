// Eliminates the fully summed part of a front, with threshold pivoting (Duff, Erisman and Reid, Direct
// Methods for Sparse Matrices, 2nd ed., ch. 5 and 12). A column without an acceptable pivot is delayed: it is
// left, up to date, for the parent.
#pragma once

#include "kernels/multifrontal/front.hpp"

namespace rekrylov::factors {

// Leaves the border's own block as it is. If `isStatic`, no column is delayed: the threshold is lowered for
// those that fail it, and what still fails gets a larger diagonal entry (Duff and Pralet, SIMAX 29, 2007).
// Throws Overflow.
template <class T>
void eliminateSummed(Front<T>& front, const PivotRules& rules, bool isStatic, PivotSummary& summary);

}  // namespace rekrylov::factors
