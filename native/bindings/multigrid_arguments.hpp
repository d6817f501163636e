// What the bindings of multigrid share.
#pragma once

#include "bindings/arguments.hpp"
#include "kernels/multigrid/rows.hpp"

namespace rekrylov::multigrid {

double* entriesOf(const Napi::Value& value, size_t count, bool isComplex);

// `size` labels, each from `least` to under `count`.
const int32_t* labelsOf(const Napi::Value& value, size_t size, int32_t least, size_t count);

// Copies rows into the arrays that allocate(cols, nonzeros) returns. No pointer outlives that call.
Napi::Value toCsrArrays(const Rows& rows, size_t rowCount, bool isComplex, const Napi::Value& allocate);

}  // namespace rekrylov::multigrid
