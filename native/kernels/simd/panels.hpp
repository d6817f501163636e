// Real kernels on a panel: `length` consecutive doubles of several columns, `length` a multiple of 8.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/isa.hpp"

namespace rekrylov {

struct PanelKernels {
  // sums[i + p·j] += left[i] · right[j], for i < p and j < q. With `upperOnly`, those with
  // i > p - q + j may be left out.
  void (*dots)(const double* const* left, size_t p, const double* const* right, size_t q, size_t length,
               double* sums, bool upperOnly);

  // out[j] = start[j] + Σᵢ weights[i + stride·j] · sources[i]; a null `start` stands for zero.
  // With q <= kInPlaceOutputs, an output may also be a source.
  void (*mix)(const double* const* sources, size_t p, const double* weights, size_t stride,
              const double* const* start, double* const* out, size_t q, size_t length);

  // out = a + sign·i·b, for interleaved complex numbers; a null `a` stands for zero.
  void (*addTimesI)(const double* a, const double* b, double sign, double* out, size_t length);

  // Adds each group of 8 doubles, with random signs and rotated, to two of the `groups` groups of `sketch`.
  // The choices are a hash of `counter`, which goes up by one per group.
  void (*scatter)(const double* x, size_t length, uint64_t counter, bool isComplex, double* sketch,
                  size_t groups);

  // The largest absolute value among any number of doubles; NaN if any is NaN.
  double (*largest)(const double* x, size_t count);

  // With many outputs, `mix` is fastest on a panel of this length and on this many sources at most.
  size_t mixPanel;
  size_t mixSources;

  // With few outputs it is fastest on this many.
  static constexpr size_t kStreams = 8;

  static constexpr size_t kInPlaceOutputs = 2;

  template <Isa>
  static const PanelKernels& of();
};

}  // namespace rekrylov
