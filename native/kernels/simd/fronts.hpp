// Dense kernels of the multifrontal method, for blocks too narrow for BLAS or of mixed precision.
// Matrices are stored by columns, and sizes and steps count scalars.
#pragma once

#include <cstddef>

#include "kernels/isa.hpp"

namespace rekrylov {

struct FrontKernels {
  // A is rows × depth. C has `columns` columns.
  struct Operands {
    size_t rows;
    size_t depth;
    size_t columns;
    const void* a;
    size_t aStep;
    const void* b;
    size_t bRowStep;
    size_t bStep;
    void* c;
    size_t cStep;
  };

  struct ForScalar {
    // C −= A·B.
    void (*subtractProduct)(const Operands&);
    // The same with B and C in double precision.
    void (*subtractProductInDouble)(const Operands&);
    // C −= Aᵀ·B or Aᴴ·B, with B and C in double precision. bRowStep must be 1.
    void (*subtractTransposedInDouble)(const Operands&, bool conjugated);
    // X = L⁻¹X, with X in double precision. L has a unit diagonal, an order of at most 16, and its columns
    // below the diagonal stored end to end.
    void (*solveTriangle)(const void* l, size_t order, void* x, size_t step, size_t columns);
    // The same with Lᵀ or Lᴴ.
    void (*solveTransposedTriangle)(const void* l, size_t order, void* x, size_t step, size_t columns,
                                    bool conjugated);
    // The largest real or imaginary part, in absolute value.
    double (*largest)(const void* x, size_t count);
    // y = factor·x. They may be the same array.
    void (*scale)(const void* factor, const void* x, void* y, size_t count);
  };

  ForScalar scalars[2][2];  // [isComplex][isSingle]

  template <Isa>
  static const FrontKernels& of();
};

}  // namespace rekrylov
