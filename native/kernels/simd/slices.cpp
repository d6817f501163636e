#include "kernels/simd/slices.hpp"

#include "kernels/simd/floats.hpp"

namespace rekrylov {
namespace {

// Calls task(x, column), where the entry of a lane in a step multiplies the row column(step, lane) of x.
template <size_t kVectors, class Task>
[[gnu::always_inline]] inline void withColumns(const SlicedMatrix& a, const Slice& slice, const float* x,
                                               const Task& task) {
  const int32_t* const words = a.indices + slice.index;
  if (slice.kind == SliceKind::kNarrow) {
    // Four offsets to a load, as loads are what a sweep is short of.
    task(x + kVectors * words[0], [=](size_t step, size_t lane) -> size_t {
      uint64_t four = 0;
      __builtin_memcpy(&four, words + 1 + kSliceRows / 2 * step + lane / 4 * 2, sizeof four);
      return static_cast<uint16_t>(
          four >> (16 * (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? lane % 4 : 3 - lane % 4)));
    });
  } else if (slice.kind == SliceKind::kWide) {
    task(x, [=](size_t step, size_t lane) -> size_t { return words[kSliceRows * step + lane]; });
  } else {
    task(x, [=](size_t step, size_t lane) { return words[step] + lane; });
  }
}

// The hardware alone does not fetch far enough ahead.
inline void prefetch(const SlicedMatrix& a, const Slice& slice, size_t step) {
  constexpr ptrdiff_t kAhead = 512;
  __builtin_prefetch(a.values + kSliceRows * (slice.step + step) + kAhead);
  __builtin_prefetch(a.indices + slice.index + kSliceRows / 2 * step + kAhead);
}

void sweepVector(const SlicedMatrix& matrix, const SliceSweep& sweep, size_t begin, size_t end) {
  const SlicedMatrix a = matrix;  // copies that no store can change
  const SliceSweep s = sweep;
  for (size_t at = begin; at < end; ++at) {
    const Slice slice = a.slices[at];
    const size_t steps = s.x == nullptr ? 0 : slice.steps;
    const float* const values = a.values + kSliceRows * slice.step;
    Floats sums[kHalves] = {};
    if (slice.kind == SliceKind::kDiagonals) {
      for (size_t step = 0; step < steps; ++step) {
        prefetch(a, slice, step);
        for (size_t h = 0; h < kHalves; ++h) {
          sums[h] += read(values + kSliceRows * step + kWidth * h) *
                     read(s.x + a.indices[slice.index + step] + kWidth * h);
        }
      }
    } else if (steps > 0) {
      // Scalar loads make a vector: hardware gathers are no faster, and on many CPUs far slower.
      withColumns<1>(a, slice, s.x, [&](const float* x, auto column) {
        for (size_t step = 0; step < steps; ++step) {
          prefetch(a, slice, step);
          for (size_t h = 0; h < kHalves; ++h) {
            const auto entry = [&](size_t lane) { return x[column(step, kWidth * h + lane)]; };
#if defined(__AVX2__)
            const Floats entries{entry(0), entry(1), entry(2), entry(3),
                                 entry(4), entry(5), entry(6), entry(7)};
#else
            const Floats entries{entry(0), entry(1), entry(2), entry(3)};
#endif
            sums[h] += read(values + kSliceRows * step + kWidth * h) * entries;
          }
        }
      });
    }
    for (size_t h = 0; h < kHalves; ++h) {
      const size_t row = kSliceRows * at + kWidth * h;
      finish(s, row, sums[h], s.factor * (s.weights != nullptr ? read(s.weights + row) : 1 + Floats{}));
    }
  }
}

// A panel is too large for the caches, and no hardware foresees the rows that a slice will read.
inline void prefetchPanel(const SlicedMatrix& a, const Slice& slice, const float* panel) {
  withColumns<kPanelVectors>(a, slice, panel, [&](const float* x, auto column) {
    for (size_t step = 0; step < static_cast<size_t>(slice.steps); ++step) {
#pragma GCC unroll 8
      for (size_t lane = 0; lane < kSliceRows; ++lane)
        __builtin_prefetch(x + kPanelVectors * column(step, lane));
    }
  });
}

void sweepPanel(const SlicedMatrix& matrix, const SliceSweep& sweep, size_t begin, size_t end) {
  const SlicedMatrix a = matrix;
  const SliceSweep s = sweep;
  for (size_t at = begin; at < end; ++at) {
    const Slice slice = a.slices[at];
    const size_t steps = s.x == nullptr ? 0 : slice.steps;
    const float* const values = a.values + kSliceRows * slice.step;
    if (steps > 0 && at + 1 < end) prefetchPanel(a, a.slices[at + 1], s.x);
    for (size_t h = 0; h < kHalves; ++h) {
      Floats sums[kSliceRows] = {};
      if (steps > 0) {
        withColumns<kPanelVectors>(a, slice, s.x + kWidth * h, [&](const float* x, auto column) {
          for (size_t step = 0; step < steps; ++step) {
            prefetch(a, slice, step);
#pragma GCC unroll 8
            for (size_t lane = 0; lane < kSliceRows; ++lane) {
              sums[lane] += values[kSliceRows * step + lane] * read(x + kPanelVectors * column(step, lane));
            }
          }
        });
      }
#pragma GCC unroll 8
      for (size_t lane = 0; lane < kSliceRows; ++lane) {
        const size_t row = kSliceRows * at + lane;
        finish(s, kPanelVectors * row + kWidth * h, sums[lane], weightOf(s, row) + Floats{});
      }
    }
  }
}

}  // namespace

template <>
const SliceKernels& SliceKernels::of<kIsa>() {
  static constexpr SliceKernels kTable{sweepVector, sweepPanel};
  return kTable;
}

}  // namespace rekrylov
