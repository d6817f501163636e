// In this file S is the real type in which A is stored, R that of the arithmetic, and W the reals per scalar.
// A column that does not end with a whole vector gets a last one that overlaps the one before, with the
// repeated lanes zeroed.
#include "kernels/simd/fronts.hpp"

#include "kernels/simd/lanes.hpp"

namespace rekrylov {
namespace {

using Operands = FrontKernels::Operands;

template <class R>
constexpr R kLaneNumbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

template <class R, size_t N, class V>
inline V withoutFirst(size_t lanes, V v) {
  return read<R, N>(kLaneNumbers<R>) >= static_cast<R>(lanes) ? v : V{};
}

// Calls task.operator()<N>() with the most lanes N that `reals` fill.
template <size_t N, size_t W, class Task>
inline void withLanes(size_t reals, const Task& task) {
  if constexpr (N > W) {
    if (reals < N) return withLanes<N / 2, W>(reals, task);
  }
  task.template operator()<N>();
}

// kVectors vectors of kColumns columns of C, from the real `row` on, but for the first `repeated` lanes.
template <class S, class R, size_t W, size_t N, size_t kVectors, size_t kColumns>
[[gnu::always_inline]] inline void productTile(const Operands& o, size_t row, size_t column,
                                               size_t repeated) {
  using V = typename Lanes<R, N>::Type;
  const S* a = static_cast<const S*>(o.a) + row;
  const R* b = static_cast<const R*>(o.b) + W * column * o.bStep;
  V sums[kColumns][kVectors] = {};
  const ptrdiff_t ahead = lookAhead(W * o.aStep, o.depth, 1);
  for (size_t t = 0; t < o.depth; ++t, a += W * o.aStep, b += W * o.bRowStep) {
    if constexpr (kColumns == 1) {
      for (size_t at = 0; at < kVectors * N; at += 64 / sizeof(S)) __builtin_prefetch(a + at + ahead);
    }
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) {
      const V x = read<R, N>(a + v * N);
#pragma GCC unroll 4
      for (size_t j = 0; j < kColumns; ++j) {
        sums[j][v] += x * b[W * j * o.bStep];
        if constexpr (W == 2) sums[j][v] += rotated<R, N>(x) * b[W * j * o.bStep + 1];
      }
    }
  }
  R* const c = static_cast<R*>(o.c) + W * column * o.cStep + row;
  const size_t step = W * o.cStep;
#pragma GCC unroll 4
  for (size_t j = 0; j < kColumns; ++j) {
#pragma GCC unroll 4
    for (size_t v = 0; v < kVectors; ++v) {
      R* const to = c + j * step + v * N;
      write(to, read<R, N>(to) - (repeated == 0 ? sums[j][v] : withoutFirst<R, N>(repeated, sums[j][v])));
    }
  }
}

template <class S, class R, size_t W, size_t N, size_t kVectors>
[[gnu::always_inline]] inline void productRows(const Operands& o, size_t row, size_t repeated) {
  size_t column = 0;
  if constexpr (kVectors <= 2) {
    for (; column + 4 <= o.columns; column += 4)
      productTile<S, R, W, N, kVectors, 4>(o, row, column, repeated);
  }
  for (; column + 2 <= o.columns; column += 2) productTile<S, R, W, N, kVectors, 2>(o, row, column, repeated);
  if (column < o.columns) productTile<S, R, W, N, kVectors, 1>(o, row, column, repeated);
}

template <class S, class R, size_t W>
void subtractProduct(const Operands& operands) {
  const size_t reals = W * operands.rows;
  if (reals == 0) return;
  withLanes<kWidest<R>, W>(reals, [&]<size_t N>() {
    const Operands o = operands;  // a copy that no store can change
    size_t row = 0;
    if constexpr (N == kWidest<R>) {
      for (; o.columns < 4 && row + 4 * N <= reals; row += 4 * N) productRows<S, R, W, N, 4>(o, row, 0);
      for (; row + 2 * N <= reals; row += 2 * N) productRows<S, R, W, N, 2>(o, row, 0);
    }
    for (; row < reals; row += N) {
      const size_t repeated = row + N > reals ? row + N - reals : 0;
      productRows<S, R, W, N, 1>(o, row - repeated, repeated);
    }
  });
}

// The sums of the even and of the odd lanes.
template <size_t N, class V>
inline Pair pairSums(V v) {
  if constexpr (N == 1) return Pair{v[0], 0};
  if constexpr (N == 2) return v;
  if constexpr (N == 4) return __builtin_shufflevector(v, v, 0, 1) + __builtin_shufflevector(v, v, 2, 3);
  if constexpr (N == 8) {
    return pairSums<4>(__builtin_shufflevector(v, v, 0, 1, 2, 3) + __builtin_shufflevector(v, v, 4, 5, 6, 7));
  }
}

// The products of kDepth columns of A, from t on, with kColumns columns of B.
template <class S, size_t W, size_t N, size_t kDepth, size_t kColumns>
[[gnu::always_inline]] inline void transposedTile(const Operands& o, size_t t, size_t column, double sign) {
  using V = typename Lanes<double, N>::Type;
  const S* const a = static_cast<const S*>(o.a) + W * t * o.aStep;
  const double* const b = static_cast<const double*>(o.b) + W * column * o.bStep;
  V sums[kColumns][kDepth][W] = {};
  const auto add = [&](size_t row, size_t repeated) __attribute__((always_inline)) {
#pragma GCC unroll 4
    for (size_t j = 0; j < kColumns; ++j) {
      V y = read<double, N>(b + W * j * o.bStep + row);
      if (repeated > 0) y = withoutFirst<double, N>(repeated, y);
#pragma GCC unroll 8
      for (size_t i = 0; i < kDepth; ++i) {
        const V x = read<double, N>(a + W * i * o.aStep + row);
        sums[j][i][0] += x * y;
        if constexpr (W == 2) sums[j][i][1] += x * swapped<N>(y);
      }
    }
  };
  const size_t reals = W * o.rows;
  const ptrdiff_t ahead = lookAhead(W * o.aStep, o.depth, -1);
  for (size_t row = 0; row + N <= reals; row += N) {
    if (kColumns == 1 && row % (64 / sizeof(S)) == 0) {
#pragma GCC unroll 8
      for (size_t i = 0; i < kDepth; ++i) __builtin_prefetch(a + W * i * o.aStep + row + ahead);
    }
    add(row, 0);
  }
  if (reals % N != 0) add(reals - N, N - reals % N);
#pragma GCC unroll 4
  for (size_t j = 0; j < kColumns; ++j) {
    double* const c = static_cast<double*>(o.c) + W * ((column + j) * o.cStep + t);
#pragma GCC unroll 8
    for (size_t i = 0; i < kDepth; ++i) {
      const Pair same = pairSums<N>(sums[j][i][0]);
      if constexpr (W == 1) {
        c[i] -= same[0] + same[1];
      } else {
        const Pair crossed = pairSums<N>(sums[j][i][1]);
        c[2 * i] -= same[0] - sign * same[1];
        c[2 * i + 1] -= crossed[0] + sign * crossed[1];
      }
    }
  }
}

template <class S, size_t W, size_t N, size_t kColumns>
void transposedColumns(const Operands& o, size_t column, double sign) {
  constexpr size_t kDepth = 8 / W / kColumns;
  size_t t = 0;
  for (; t + kDepth <= o.depth; t += kDepth) transposedTile<S, W, N, kDepth, kColumns>(o, t, column, sign);
  if constexpr (kDepth > 2) {
    for (; t + 2 <= o.depth; t += 2) transposedTile<S, W, N, 2, kColumns>(o, t, column, sign);
  }
  if (t < o.depth) transposedTile<S, W, N, 1, kColumns>(o, t, column, sign);
}

template <class S, size_t W>
void subtractTransposed(const Operands& o, bool conjugated) {
  if (o.rows == 0) return;
  const double sign = conjugated ? -1 : 1;
  withLanes<kLanes, W>(W * o.rows, [&]<size_t N>() {
    size_t column = 0;
    if constexpr (N == kLanes) {
      for (; column + 2 <= o.columns; column += 2) transposedColumns<S, W, N, 2>(o, column, sign);
    }
    for (; column < o.columns; ++column) transposedColumns<S, W, N, 1>(o, column, sign);
  });
}

// N columns at a time, one in each lane. Of a complex column there is a vector for each part.
template <class S, size_t W, size_t N, bool kTransposed>
void triangleColumns(const S* l, size_t order, double* x, size_t step, double sign) {
  using V = typename Lanes<double, N>::Type;
  V rows[16][W];
  for (size_t i = 0; i < W * order; ++i) {
    V row;
    for (size_t lane = 0; lane < N; ++lane) row[lane] = x[W * lane * step + i];
    rows[i / W][i % W] = row;
  }
  // Each row is summed in registers, and the row that was found last comes last.
  const auto subtract = [&](V(&sum)[W], const S* entry, const V(&row)[W]) __attribute__((always_inline)) {
    const double re = entry[0];
    sum[0] -= re * row[0];
    if constexpr (W == 2) {
      const double im = sign * entry[1];
      sum[0] += im * row[1];
      sum[1] -= re * row[1] + im * row[0];
    }
  };
  for (size_t turn = 1; turn < order; ++turn) {
    const size_t i = kTransposed ? order - 1 - turn : turn;
    V sum[W];
    for (size_t part = 0; part < W; ++part) sum[part] = rows[i][part];
    if constexpr (kTransposed) {
      const S* const column = l + W * (i * order - i * (i + 1) / 2);
      for (size_t j = order - 1; j > i; --j) subtract(sum, column + W * (j - i - 1), rows[j]);
    } else {
      for (size_t j = 0, at = i - 1; j < i; at += order - 2 - j, ++j) subtract(sum, l + W * at, rows[j]);
    }
    for (size_t part = 0; part < W; ++part) {
      rows[i][part] = sum[part];
      for (size_t lane = 0; lane < N; ++lane) x[W * (lane * step + i) + part] = sum[part][lane];
    }
  }
}

template <class S, size_t W, bool kTransposed>
void triangle(const void* l, size_t order, void* x, size_t step, size_t columns, bool conjugated) {
  size_t column = 0;
  while (column < columns) {
    withLanes<2, 1>(columns - column, [&]<size_t N>() {
      triangleColumns<S, W, N, kTransposed>(static_cast<const S*>(l), order,
                                            static_cast<double*>(x) + W * column * step, step,
                                            conjugated ? -1 : 1);
      column += N;
    });
  }
}

template <class S, size_t W>
void solveTriangle(const void* l, size_t order, void* x, size_t step, size_t columns) {
  triangle<S, W, false>(l, order, x, step, columns, false);
}

template <class R, size_t W>
double largest(const void* values, size_t count) {
  const R* const x = static_cast<const R*>(values);
  const size_t reals = W * count;
  R result = 0;
  if (reals == 0) return result;
  withLanes<kWidest<R>, 1>(reals, [&]<size_t N>() {
    auto most = read<R, N>(x + reals - N);
    auto least = most;
    for (size_t at = 0; at + N < reals; at += N) {
      const auto v = read<R, N>(x + at);
      most = most > v ? most : v;
      least = least < v ? least : v;
    }
    most = most > -least ? most : -least;
    for (size_t lane = 0; lane < N; ++lane) result = result > most[lane] ? result : most[lane];
  });
  return result;
}

template <class R, size_t W>
void scale(const void* factor, const void* from, void* to, size_t count) {
  const R re = static_cast<const R*>(factor)[0];
  const R im = static_cast<const R*>(factor)[W - 1];
  const R* const x = static_cast<const R*>(from);
  R* const y = static_cast<R*>(to);
  const size_t reals = W * count;
  if (reals == 0) return;
  withLanes<kWidest<R>, W>(reals, [&]<size_t N>() {
    const auto scaled = [&](size_t at) {
      const auto v = read<R, N>(x + at);
      if constexpr (W == 2) {
        return v * re + rotated<R, N>(v) * im;
      } else {
        return v * re;
      }
    };
    const auto last = scaled(reals - N);
    for (size_t at = 0; at + N < reals; at += N) write(y + at, scaled(at));
    write(y + reals - N, last);
  });
}

template <class R, size_t W>
constexpr FrontKernels::ForScalar kFor{subtractProduct<R, R, W>,
                                       subtractProduct<R, double, W>,
                                       subtractTransposed<R, W>,
                                       solveTriangle<R, W>,
                                       triangle<R, W, true>,
                                       largest<R, W>,
                                       scale<R, W>};

}  // namespace

template <>
const FrontKernels& FrontKernels::of<kIsa>() {
  static constexpr FrontKernels kTable{
      {{kFor<double, 1>, kFor<float, 1>}, {kFor<double, 2>, kFor<float, 2>}}};
  return kTable;
}

}  // namespace rekrylov
