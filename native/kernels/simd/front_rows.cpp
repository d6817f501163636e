// In this file R is the real type, W the reals per scalar, and N the lanes of a vector.
#include "kernels/simd/front_rows.hpp"

#include "kernels/simd/lanes.hpp"

namespace rekrylov {
namespace {
namespace by_rows {

using Operands = FrontRowKernels::Operands;

// Calls task.operator()<N, kVectors>(offset) for pieces of a row that together cover it.
template <class R, class Task>
[[gnu::always_inline]] inline void forEachPiece(size_t rowBytes, const Task& task) {
  constexpr size_t kUnit = FrontRowKernels::kRowUnit;
  size_t at = 0;
  for (; at + 2 * sizeof(Vec) <= rowBytes; at += 2 * sizeof(Vec)) task.template operator()<kWidest<R>, 2>(at);
  if constexpr (2 * sizeof(Vec) > kUnit) {
    for (; at < rowBytes; at += kUnit) task.template operator()<kUnit / sizeof(R), 1>(at);
  }
}

// The rows of C from `first` on, less the product of kRows rows of A, or of its transpose, with B.
template <class R, size_t W, size_t N, size_t kVectors, size_t kRows, bool kTransposed>
[[gnu::always_inline]] inline void productTile(const Operands& o, size_t first, size_t offset, R sign) {
  using V = typename Lanes<R, N>::Type;
  const size_t rowStep = W * (kTransposed ? o.aStep : 1);
  const size_t termStep = W * (kTransposed ? 1 : o.aStep);
  const R* a = static_cast<const R*>(o.a) + first * rowStep;
  char* const* const b = kTransposed ? o.below : o.own;
  const ptrdiff_t ahead = lookAhead(W * o.aStep, o.depth, kTransposed ? -1 : 1);
  V sums[kRows][kVectors][W] = {};
  for (size_t t = 0, terms = kTransposed ? o.rows : o.depth; t < terms; ++t, a += termStep) {
    // Of a transpose, one column in turn.
    __builtin_prefetch(a + ahead + (kTransposed ? (t & 7) % kRows * rowStep : 0));
    V x[kVectors];
#pragma GCC unroll 2
    for (size_t v = 0; v < kVectors; ++v)
      x[v] = read<R, N>(reinterpret_cast<const R*>(b[t] + offset) + v * N);
#pragma GCC unroll 8
    for (size_t i = 0; i < kRows; ++i) {
#pragma GCC unroll 2
      for (size_t part = 0; part < W; ++part) {
#pragma GCC unroll 2
        for (size_t v = 0; v < kVectors; ++v) sums[i][v][part] += a[i * rowStep + part] * x[v];
      }
    }
  }
#pragma GCC unroll 8
  for (size_t i = 0; i < kRows; ++i) {
    R* const c = reinterpret_cast<R*>((kTransposed ? o.own : o.below)[first + i] + offset);
#pragma GCC unroll 2
    for (size_t v = 0; v < kVectors; ++v) {
      V rest = read<R, N>(c + v * N) - sums[i][v][0];
      if constexpr (W == 2) rest -= sign * rotated<R, N>(sums[i][v][1]);
      write(c + v * N, rest);
    }
  }
}

// As many tiles of kRows rows as there are from `first` on, and then smaller ones.
template <class R, size_t W, size_t N, size_t kVectors, size_t kRows, bool kTransposed>
[[gnu::always_inline]] inline void productTiles(const Operands& o, size_t first, size_t offset, R sign) {
  for (; first + kRows <= (kTransposed ? o.depth : o.rows); first += kRows)
    productTile<R, W, N, kVectors, kRows, kTransposed>(o, first, offset, sign);
  if constexpr (kRows > 1)
    productTiles<R, W, N, kVectors, (kRows > 4 ? 4 : (kRows + 1) / 2), kTransposed>(o, first, offset, sign);
}

template <class R, size_t W, bool kTransposed>
void product(const Operands& operands, bool conjugated) {
  const Operands o = operands;  // a copy that no store can change
  if (o.rows == 0) return;
  forEachPiece<R>(o.rowBytes, [&]<size_t N, size_t kVectors>(size_t offset) {
    productTiles<R, W, N, kVectors, (kVectors == 1 ? 8 : 6) / W, kTransposed>(o, 0, offset,
                                                                              conjugated ? -1 : 1);
  });
}

template <class R, size_t W>
void subtractProduct(const Operands& operands) {
  product<R, W, false>(operands, false);
}

// Each row that is final is taken off all that follow it, so that no step waits for the one before.
template <class R, size_t W, bool kTransposed>
void triangle(const void* values, size_t order, char* x, size_t rowBytes, bool conjugated) {
  const R sign = conjugated ? -1 : 1;
  forEachPiece<R>(rowBytes, [&]<size_t N, size_t kVectors>(size_t offset) {
    using V = typename Lanes<R, N>::Type;
    const auto rowAt = [&](size_t i) { return reinterpret_cast<R*>(x + i * rowBytes + offset); };
    for (size_t turn = 0; turn + 1 < order; ++turn) {
      const size_t j = kTransposed ? order - 1 - turn : turn;
      V known[kVectors][W];
      for (size_t v = 0; v < kVectors; ++v) {
        known[v][0] = read<R, N>(rowAt(j) + v * N);
        if constexpr (W == 2) known[v][1] = sign * rotated<R, N>(known[v][0]);
      }
      // Column j of L, or its row j.
      size_t at = kTransposed ? j - 1 : j * order - j * (j + 1) / 2;
      for (size_t i = kTransposed ? 0 : j + 1; i < (kTransposed ? j : order); ++i) {
        const R* const entry = static_cast<const R*>(values) + W * at;
        for (size_t v = 0; v < kVectors; ++v) {
          V rest = read<R, N>(rowAt(i) + v * N);
          for (size_t part = 0; part < W; ++part) rest -= entry[part] * known[v][part];
          write(rowAt(i) + v * N, rest);
        }
        at += kTransposed ? order - 2 - i : 1;
      }
    }
  });
}

template <class R, size_t W>
void solveTriangle(const void* l, size_t order, char* x, size_t rowBytes) {
  triangle<R, W, false>(l, order, x, rowBytes, false);
}

template <class R, size_t W>
constexpr FrontRowKernels::ForScalar kFor{subtractProduct<R, W>, product<R, W, true>, solveTriangle<R, W>,
                                          triangle<R, W, true>};

}  // namespace by_rows
}  // namespace

template <>
const FrontRowKernels& FrontRowKernels::of<kIsa>() {
  using by_rows::kFor;
  static constexpr FrontRowKernels kTable{
      {{kFor<double, 1>, kFor<float, 1>}, {kFor<double, 2>, kFor<float, 2>}}};
  return kTable;
}

}  // namespace rekrylov
