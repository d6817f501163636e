#include "kernels/simd/triangular.hpp"

#include "kernels/simd/vec.hpp"

#if defined(__AVX2__)
#include <immintrin.h>
#endif

namespace rekrylov {
namespace {

// Scalar loads fill the lanes, so wider vectors than these gain nothing.
#if defined(__AVX2__)
using RowLanes = double __attribute__((vector_size(32)));
inline RowLanes widened(const float* from) { return _mm256_cvtps_pd(_mm_loadu_ps(from)); }
inline RowLanes gathered(const double* w, const size_t* at) {
  return RowLanes{w[at[0]], w[at[1]], w[at[2]], w[at[3]]};
}
#else
using RowLanes = Pair;
inline RowLanes widened(const float* from) { return RowLanes{from[0], from[1]}; }
inline RowLanes gathered(const double* w, const size_t* at) { return RowLanes{w[at[0]], w[at[1]]}; }
#endif
inline RowLanes widened(const double* from) { return load<RowLanes>(from); }

constexpr size_t kPerVector = sizeof(RowLanes) / sizeof(double);
constexpr size_t kVectors = kTriangleLanes / kPerVector;
constexpr size_t kBytesAhead = 2048;

inline void readIndices(const int32_t* indices, size_t factor, size_t* at) {
  for (size_t lane = 0; lane < kPerVector; ++lane) at[lane] = indices[lane] * factor;
}

// Two at a time, as the loads limit a sweep. All platforms are little-endian.
inline void readIndices(const TriangleOffset* indices, size_t factor, size_t* at) {
  for (size_t lane = 0; lane < kPerVector; lane += 2) {
    uint32_t both = 0;
    __builtin_memcpy(&both, indices + lane, sizeof both);
    at[lane] = (both & UINT16_MAX) * factor;
    at[lane + 1] = (both >> 16) * factor;
  }
}

// kSize is the block size, or 0 if that is known at run time only. An entry of a block has kParts numbers,
// and one of a vector kWidth.
template <size_t kSize, class Real, size_t kParts, size_t kWidth>
class Sweeper {
 public:
  static void run(const TriangularSweep& given, size_t begin, size_t end) {
    const TriangularSweep s = given;
    const size_t size = kSize > 0 ? kSize : s.blockSize;
    for (size_t at = begin; at < end; ++at) {
      const TriangleSlice slice = s.slices[at];
      const Real* const values =
          static_cast<const Real*>(s.values) + slice.step * (size * size * kParts * kTriangleLanes);
      const int32_t* const words = s.indices + slice.index;
      Sums sums = {};
      if (slice.base < 0) {
        accumulate(size, slice.steps, words, values, s.w, sums);
      } else {
        accumulate(size, slice.steps, reinterpret_cast<const TriangleOffset*>(words), values,
                   s.w + slice.base * (size * kWidth), sums);
      }
      Totals totals;
      for (size_t k = 0; k < size * kWidth; ++k) {
        for (size_t v = 0; v < kVectors; ++v) store(totals[k] + v * kPerVector, sums[k][v]);
      }
      if (slice.rows == kTriangleLanes) {
        finish(s, size, slice.turn, kTriangleLanes, totals);
      } else {
        foldLanes(size, slice.spread, totals);
        finish(s, size, slice.turn, slice.rows, totals);
      }
    }
  }

 private:
  static constexpr size_t kNumbers = (kSize > 0 ? kSize : kLargestTriangleBlock) * kWidth;
  using Sums = RowLanes[kNumbers][kVectors];
  using Totals = double[kNumbers][kTriangleLanes];

  template <class Index>
  [[gnu::always_inline]] static void accumulate(size_t size, int32_t steps, const Index* indices,
                                                const Real* values, const double* w, Sums& sums) {
    const size_t perStep = size * size * kParts * kTriangleLanes;
    for (int32_t step = 0; step < steps; ++step, indices += kTriangleLanes, values += perStep) {
      for (size_t byte = 0; byte < perStep * sizeof(Real); byte += 64)
        __builtin_prefetch(reinterpret_cast<const char*>(values) + byte + kBytesAhead);
#pragma GCC unroll 4
      for (size_t v = 0; v < kVectors; ++v) {
        size_t at[kPerVector];
        readIndices(indices + v * kPerVector, size * kWidth, at);
#pragma GCC unroll 4
        for (size_t col = 0; col < size; ++col) {
          RowLanes x[kWidth];
          for (size_t part = 0; part < kWidth; ++part) x[part] = gathered(w + col * kWidth + part, at);
#pragma GCC unroll 4
          for (size_t row = 0; row < size; ++row) {
            const Real* const entry = values + (col * size + row) * kParts * kTriangleLanes + v * kPerVector;
            const RowLanes re = widened(entry);
            for (size_t part = 0; part < kWidth; ++part) sums[row * kWidth + part][v] += re * x[part];
            if constexpr (kParts == 2) {
              const RowLanes im = widened(entry + kTriangleLanes);
              sums[2 * row][v] -= im * x[1];
              sums[2 * row + 1][v] += im * x[0];
            }
          }
        }
      }
    }
  }

  static void foldLanes(size_t size, int32_t spread, Totals& totals) {
    for (; spread > 0; --spread) {
      for (size_t k = 0; k < size * kWidth; ++k) {
        for (size_t lane = 0; lane < kTriangleLanes / 2; ++lane)
          totals[k][lane] = totals[k][2 * lane] + totals[k][2 * lane + 1];
      }
    }
  }

  [[gnu::always_inline]] static void finish(const TriangularSweep& s, size_t size, size_t turn, size_t rows,
                                            const Totals& totals) {
    const size_t numbers = size * kWidth;
    if (s.pivots == nullptr) {
      for (size_t lane = 0; lane < rows; ++lane) {
        const size_t first = s.nodes[turn + lane] * numbers;
        for (size_t k = 0; k < numbers; ++k) s.w[first + k] = s.x[first + k] - totals[k][lane];
      }
      return;
    }
    for (size_t lane = 0; lane < rows; ++lane) {
      const size_t first = s.nodes[turn + lane] * numbers;
      const double* pivot = s.pivots + (turn + lane) * size * size * kParts;
      double x[kNumbers];
      for (size_t k = 0; k < numbers; ++k) x[k] = s.x[first + k];
      for (size_t row = 0; row < size; ++row) {
        double sum[kWidth];
        for (size_t part = 0; part < kWidth; ++part) sum[part] = -totals[row * kWidth + part][lane];
        for (size_t col = 0; col < size; ++col, pivot += kParts) {
          for (size_t part = 0; part < kWidth; ++part) sum[part] += pivot[0] * x[col * kWidth + part];
          if constexpr (kParts == 2) {
            sum[0] -= pivot[1] * x[2 * col + 1];
            sum[1] += pivot[1] * x[2 * col];
          }
        }
        for (size_t part = 0; part < kWidth; ++part) s.w[first + row * kWidth + part] = sum[part];
      }
    }
  }
};

template <class Real, size_t kParts, size_t kWidth>
void sweepOfType(const TriangularSweep& s, size_t begin, size_t end) {
  if (s.blockSize == 1) return Sweeper<1, Real, kParts, kWidth>::run(s, begin, end);
  if (s.blockSize == 2) return Sweeper<2, Real, kParts, kWidth>::run(s, begin, end);
  if (s.blockSize == 3) return Sweeper<3, Real, kParts, kWidth>::run(s, begin, end);
  if constexpr (kWidth == 1) {
    if (s.blockSize == 4) return Sweeper<4, Real, kParts, kWidth>::run(s, begin, end);
  }
  Sweeper<0, Real, kParts, kWidth>::run(s, begin, end);
}

template <class Real>
void sweepInPrecision(const TriangularSweep& s, size_t begin, size_t end) {
  if (s.hasComplexBlocks) return sweepOfType<Real, 2, 2>(s, begin, end);
  (s.hasComplexVectors ? sweepOfType<Real, 1, 2> : sweepOfType<Real, 1, 1>)(s, begin, end);
}

void sweepTriangle(const TriangularSweep& s, size_t begin, size_t end) {
  (s.isSingle ? sweepInPrecision<float> : sweepInPrecision<double>)(s, begin, end);
}

}  // namespace

template <>
const TriangularKernels& TriangularKernels::of<kIsa>() {
  static constexpr TriangularKernels kTable{sweepTriangle};
  return kTable;
}

}  // namespace rekrylov
