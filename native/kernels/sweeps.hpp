// Threaded sweeps over long vectors. A sweep takes the rows a panel at a time, so that a second operation
// fused with it finds its input in the cache.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "kernels/csr.hpp"

namespace rekrylov {

// Every column holds `stride` doubles, a multiple of 8. Those past the vector's last entry are zero.
struct Layout {
  size_t stride;
  bool isComplex;
  int threads;
};

using Columns = std::vector<double*>;

// out = leftᴴ·right, column-major.
struct Gram {
  Columns left;
  Columns right;
  double* out = nullptr;
};

// out = S·x, where S has `length` rows (counted in doubles, a multiple of 8) and is a function of `seed`.
struct Sketch {
  uint64_t seed = 0;
  size_t length = 0;
  double* out = nullptr;
};

// targets = sources·weights; a target may also be a source. Then the sketch of the first target, if it has an
// `out`.
struct Combination {
  Columns sources;
  const double* weights = nullptr;
  Columns targets;
  Sketch sketch;
};

void gram(const Layout& layout, const Gram& products);

void combine(const Layout& layout, const Combination& combination);

void sketch(const Layout& layout, const double* x, const Sketch& sketch);

// y = A·x with y's padding cleared, and then `products`, if given, which may involve y.
void multiply(const Layout& layout, const Csr& a, const double* x, double* y, const Gram* products);

// A combination whose only target is x, then as `multiply`. Long columns are read from memory once, if A is
// banded.
void combineAndMultiply(const Layout& layout, const Combination& combination, const Csr& a, double* y,
                        const Gram& products);

// The largest absolute value among `count` doubles; NaN if any is NaN.
double largestMagnitude(const double* x, size_t count, int threads);

}  // namespace rekrylov
