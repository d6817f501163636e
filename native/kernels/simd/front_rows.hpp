// The substitutions with one strip of a front, on interleaved right-hand sides in the precision of the strip.
#pragma once

#include <cstddef>

#include "kernels/isa.hpp"

namespace rekrylov {

struct FrontRowKernels {
  // The bytes of a row of right-hand sides are a multiple of this.
  static constexpr size_t kRowUnit = 32;

  // A is rows × depth, by columns.
  struct Operands {
    const void* a;
    size_t aStep;
    size_t rows;
    size_t depth;
    char* const* below;  // a row of right-hand sides for each row of A
    char* const* own;    // and for each column
    size_t rowBytes;
  };

  struct ForScalar {
    // below −= A·own.
    void (*subtractProduct)(const Operands&);
    // own −= Aᵀ·below or Aᴴ·below.
    void (*subtractTransposed)(const Operands&, bool conjugated);
    // X = L⁻¹X, for consecutive rows. L has a unit diagonal, and its columns below that stored end to end.
    void (*solveTriangle)(const void* l, size_t order, char* x, size_t rowBytes);
    // The same with Lᵀ or Lᴴ.
    void (*solveTransposedTriangle)(const void* l, size_t order, char* x, size_t rowBytes, bool conjugated);
  };

  ForScalar scalars[2][2];  // [isComplex][isSingle]

  template <Isa>
  static const FrontRowKernels& of();
};

}  // namespace rekrylov
