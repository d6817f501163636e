#include "kernels/simd/panels.hpp"

#include "kernels/simd/vec.hpp"

#if defined(__AVX2__)
#include <immintrin.h>
#elif defined(REKRYLOV_NEON)
#include <arm_neon.h>
#endif

namespace rekrylov {
namespace {

constexpr bool kVectorIsCacheLine = kLanes == 8;

// Doubles by which a prefetch leads. With vectors narrower than a cache line the loads are the bottleneck,
// and a sweep with few outputs is faster without.
constexpr size_t kDoublesAhead = 96;

// P by Q dot products at once. A small tile takes several vectors per iteration to hide the latency of its
// sums.
template <size_t P, size_t Q>
void dotTile(const double* const* left, const double* const* right, size_t length, double* sums, size_t p) {
  constexpr size_t kUnroll = P * Q <= 2 ? 4 : P * Q <= 4 ? 2 : 1;
  Vec total[kUnroll][P][Q] = {};
  const double* columns[P];
  for (size_t i = 0; i < P; ++i) columns[i] = left[i];
  const auto add = [&](size_t u, size_t at) __attribute__((always_inline)) {
    Vec r[Q];
    for (size_t j = 0; j < Q; ++j) r[j] = load(right[j] + at);
    for (size_t i = 0; i < P; ++i) {
      if constexpr (P > 3 && (kVectorIsCacheLine || Q > 2))
        __builtin_prefetch(columns[i] + at + kDoublesAhead);
      const Vec l = loadOnce(columns[i] + at);
      for (size_t j = 0; j < Q; ++j) total[u][i][j] += l * r[j];
    }
  };
  size_t at = 0;
  for (; at + kUnroll * kLanes <= length; at += kUnroll * kLanes) {
    for (size_t u = 0; u < kUnroll; ++u) add(u, at + u * kLanes);
  }
  if constexpr (kUnroll > 1) {
    for (; at < length; at += kLanes) add(0, at);
  }
#pragma GCC unroll 8
  for (size_t j = 0; j < Q; ++j) {
#pragma GCC unroll 8
    for (size_t i = 0; i < P; ++i) {
      for (size_t u = 1; u < kUnroll; ++u) total[0][i][j] += total[u][i][j];
      sums[i + p * j] += sum(total[0][i][j]);
    }
  }
}

// Covers `count` left columns with tiles of P, and what remains with one smaller tile.
template <size_t P, size_t Q>
void dotStrip(const double* const* left, size_t count, const double* const* right, size_t length,
              double* sums, size_t p) {
  for (; count >= P; count -= P, left += P, sums += P) dotTile<P, Q>(left, right, length, sums, p);
  if constexpr (P > 1) dotStrip<P - 1, Q>(left, count, right, length, sums, p);
}

void dots(const double* const* left, size_t p, const double* const* right, size_t q, size_t length,
          double* sums, bool upperOnly) {
  constexpr size_t kWide = kManyRegisters ? 4 : 3;
  const auto rows = [&](size_t end) { return upperOnly ? p - q + end : p; };
  size_t j = 0;
  for (; j + kWide <= q && q - j != kWide + 1; j += kWide)
    dotStrip<kManyRegisters ? 5 : 4, kWide>(left, rows(j + kWide), right + j, length, sums + p * j, p);
  for (; j + 2 <= q; j += 2) dotStrip<6, 2>(left, rows(j + 2), right + j, length, sums + p * j, p);
  if (j < q) dotStrip<6, 1>(left, p, right + j, length, sums + p * j, p);
}

// One output from P sources, whose weights stay in registers.
template <size_t P>
void mixOne(const double* const* sources, size_t p, const double* weights, const double* start, double* out,
            size_t length) {
  if constexpr (P > 1) {
    if (p < P) return mixOne<P - 1>(sources, p, weights, start, out, length);
  }
  const double* columns[P];
  Vec factors[P];
  for (size_t i = 0; i < P; ++i) {
    columns[i] = sources[i];
    factors[i] = broadcast(weights[i]);
  }
#pragma GCC unroll 2
  for (size_t at = 0; at < length; at += kLanes) {
    Vec total = start ? load(start + at) : Vec{};
    for (size_t i = 0; i < P; ++i) {
      if constexpr (kVectorIsCacheLine) __builtin_prefetch(columns[i] + at + kDoublesAhead);
      total += factors[i] * load(columns[i] + at);
    }
    store(out + at, total);
  }
}

// R vectors of each of Q outputs at once, from `at` for as long as whole tiles fit.
template <size_t R, size_t Q>
size_t mixTiles(const double* const* sources, size_t p, const double* weights, size_t stride,
                const double* const* start, double* const* out, size_t at, size_t length, ptrdiff_t ahead) {
  for (; at + R * kLanes <= length; at += R * kLanes) {
    Vec total[Q][R];
#pragma GCC unroll 8
    for (size_t j = 0; j < Q; ++j) {
#pragma GCC unroll 8
      for (size_t r = 0; r < R; ++r) total[j][r] = start ? load(start[j] + at + r * kLanes) : Vec{};
    }
    for (size_t i = 0; i < p; ++i) {
      Vec source[R];
      for (size_t r = 0; r < R; ++r) source[r] = load(sources[i] + at + r * kLanes);
      // With many outputs the panels are too short for the hardware to see a stream in them.
      if constexpr (Q > 2) __builtin_prefetch(sources[i] + at + ahead, 0, 2);
      for (size_t line = 0; kVectorIsCacheLine && Q <= 2 && line < R * kLanes; line += 8)
        __builtin_prefetch(sources[i] + at + line + kDoublesAhead);
      for (size_t j = 0; j < Q; ++j) {
        const Vec weight = broadcast(weights[i + stride * j]);
        for (size_t r = 0; r < R; ++r) total[j][r] += weight * source[r];
      }
    }
#pragma GCC unroll 8
    for (size_t j = 0; j < Q; ++j) {
      double* const to = out[j] + at;
#pragma GCC unroll 8
      for (size_t r = 0; r < R; ++r) store(to + r * kLanes, total[j][r]);
    }
  }
  return at;
}

template <size_t Q>
void mixStrip(const double* const* sources, size_t p, const double* weights, size_t stride,
              const double* const* start, double* const* out, size_t q, size_t length) {
  constexpr size_t kRows = kManyRegisters || Q <= 2 ? 4 : 3;
  // Each strip of outputs fetches another cache line per tile of the panel that comes next, which lies below.
  auto ahead = -static_cast<ptrdiff_t>(length);
  for (; q >= Q; ahead += 8, q -= Q, weights += stride * Q, out += Q, start = start ? start + Q : nullptr) {
    const size_t at = mixTiles<kRows, Q>(sources, p, weights, stride, start, out, 0, length, ahead);
    mixTiles<1, Q>(sources, p, weights, stride, start, out, at, length, ahead);
  }
  if constexpr (Q > 1) mixStrip<Q - 1>(sources, p, weights, stride, start, out, q, length);
}

void mix(const double* const* sources, size_t p, const double* weights, size_t stride,
         const double* const* start, double* const* out, size_t q, size_t length) {
  if (q == 1 && p >= 1 && p <= PanelKernels::kStreams)
    return mixOne<PanelKernels::kStreams>(sources, p, weights, start ? start[0] : nullptr, out[0], length);
  mixStrip<kManyRegisters ? 5 : 4>(sources, p, weights, stride, start, out, q, length);
}

void addTimesI(const double* a, const double* b, double sign, double* out, size_t length) {
  for (size_t at = 0; at < length; at += kLanes) {
    store(out + at, (a ? load(a + at) : Vec{}) + sign * timesI(load(b + at)));
  }
}

#if defined(__AVX2__) && !defined(__AVX512F__)
// A rotation of four doubles: where each 32-bit word comes from, and -1 for the doubles that wrap around.
struct alignas(64) Rotation {
  int32_t order[8];
  double wrapped[4];
};

struct Rotations {
  Rotation of[4];
  double signs[16][4];
};

constexpr Rotations kRotations = [] {
  Rotations table{};
  for (int lane = 0; lane < 4; ++lane) {
    for (int by = 0; by < 4; ++by) {
      for (int word = 2 * lane; word < 2 * lane + 2; ++word) table.of[by].order[word] = (word + 2 * by) % 8;
      table.of[by].wrapped[lane] = lane + by >= 4 ? -1 : 0;
    }
    for (int bits = 0; bits < 16; ++bits) table.signs[bits][lane] = (bits >> lane & 1) != 0 ? -1 : 1;
  }
  return table;
}();
#endif

// `choice` holds 8 sign bits, then 3 bits of rotation, then 21 bits that pick the group.
template <bool kComplex>
inline void scatterGroup(const double* x, uint32_t choice, double* sketch, size_t groups) {
  double* const to = sketch + 8 * ((choice >> 11) * groups >> 21);
  const uint32_t signs = kComplex ? (choice & 0x55) * 3 : choice & 0xff;
  const uint32_t rotation = (choice >> 8) & (kComplex ? 6 : 7);
#if defined(__AVX512F__)
  const __m512i order =
      _mm512_add_epi64(_mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7), _mm512_set1_epi64(rotation));
  const __m512d rotated = _mm512_maskz_permutexvar_pd(0xff, order, _mm512_loadu_pd(x));
  const __m512d flipped = _mm512_mask_xor_pd(rotated, signs, rotated, _mm512_set1_pd(-0.0));
  _mm512_storeu_pd(to, _mm512_loadu_pd(to) + flipped);
#elif defined(__AVX2__)
  // Each half is rotated by itself, and the entries that wrapped around then change halves.
  const Rotation& rotate = kRotations.of[rotation & 3];
  const __m256i order = _mm256_load_si256(reinterpret_cast<const __m256i*>(rotate.order));
  const auto rotated = [&](uint32_t half) {
    return _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(load(x + half)), order));
  };
  const Vec first = rotated(rotation & 4);
  const Vec second = rotated(~rotation & 4);
  const Vec wrapped = load(rotate.wrapped);
  store(to, load(to) + _mm256_blendv_pd(first, second, wrapped) * load(kRotations.signs[signs & 15]));
  store(to + 4, load(to + 4) + _mm256_blendv_pd(second, first, wrapped) * load(kRotations.signs[signs >> 4]));
#elif defined(REKRYLOV_NEON)
  // The group fits a table lookup over four registers, which rotates it byte by byte.
  const uint8x16x4_t bytes = vld1q_u8_x4(reinterpret_cast<const uint8_t*>(x));
  const uint8x16_t order = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  for (uint32_t lane = 0; lane < 8; lane += 2) {
    const uint8x16_t from = (order + vdupq_n_u8(8 * (lane + rotation))) & vdupq_n_u8(63);
    const uint64x2_t flips = vshlq_n_u64(vshlq_u64(vdupq_n_u64(signs >> lane), int64x2_t{0, -1}), 63);
    const uint64x2_t flipped = vreinterpretq_u64_u8(vqtbl4q_u8(bytes, from)) ^ flips;
    vst1q_f64(to + lane, vld1q_f64(to + lane) + vreinterpretq_f64_u64(flipped));
  }
#else
  static constexpr double kSigns[4][2] = {{1, 1}, {-1, 1}, {1, -1}, {-1, -1}};
  for (uint32_t lane = 0; lane < 8; lane += 2) {
    const Pair rotated = {x[(lane + rotation) & 7], x[(lane + 1 + rotation) & 7]};
    store(to + lane, load<Pair>(to + lane) + rotated * load<Pair>(kSigns[(signs >> lane) & 3]));
  }
#endif
}

template <bool kComplex>
void scatterAll(const double* x, size_t length, uint64_t counter, double* sketch, size_t groups) {
  for (size_t at = 0; at < length; at += 8, ++counter) {
    uint64_t hash = counter * 0x9e3779b97f4a7c15;
    hash = (hash ^ (hash >> 32)) * 0xd6e8feb86659fd93;
    hash ^= hash >> 32;
    scatterGroup<kComplex>(x + at, static_cast<uint32_t>(hash), sketch, groups);
    scatterGroup<kComplex>(x + at, static_cast<uint32_t>(hash >> 32), sketch, groups);
  }
}

void scatter(const double* x, size_t length, uint64_t counter, bool isComplex, double* sketch,
             size_t groups) {
  (isComplex ? scatterAll<true> : scatterAll<false>)(x, length, counter, sketch, groups);
}

// Without their sign, doubles are ordered as their bits are, with NaN above infinity.
double largest(const double* x, size_t count) {
  using Bits = int64_t __attribute__((vector_size(sizeof(Vec))));
  const auto raise = [](auto& most, auto bits) {
    bits &= INT64_MAX;
    most = bits > most ? bits : most;
  };
  constexpr size_t kUnroll = 4;
  Bits lanes[kUnroll] = {};
  size_t at = 0;
  for (; at + kUnroll * kLanes <= count; at += kUnroll * kLanes) {
    for (size_t u = 0; u < kUnroll; ++u) raise(lanes[u], load<Bits>(x + at + u * kLanes));
  }
  int64_t most = 0;
  for (; at < count; ++at) raise(most, load<int64_t>(x + at));
  for (size_t i = 0; i < kUnroll * kLanes; ++i) raise(most, int64_t{lanes[i / kLanes][i % kLanes]});
  return __builtin_bit_cast(double, most);
}

}  // namespace

template <>
const PanelKernels& PanelKernels::of<kIsa>() {
  static constexpr PanelKernels kTable{rekrylov::dots,
                                       rekrylov::mix,
                                       rekrylov::addTimesI,
                                       rekrylov::scatter,
                                       rekrylov::largest,
                                       kVectorIsCacheLine ? 256 : 96,
                                       kVectorIsCacheLine ? 16 : 40};
  return kTable;
}

}  // namespace rekrylov
