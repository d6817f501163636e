#include "kernels/simd/recurrence_rows.hpp"

#include "kernels/simd/vec.hpp"

namespace rekrylov {
namespace {

constexpr size_t kPitch = RecurrenceKernels::kLanesPerSum;

// R vectors of a column, held in registers.
template <size_t R>
struct Tile {
  Vec part[R] = {};

  __attribute__((always_inline)) void add(double factor, const double* column) {
    for (size_t r = 0; r < R; ++r) part[r] += factor * load(column + r * kLanes);
  }

  __attribute__((always_inline)) void addTimesI(double sign, const Tile& other) {
    for (size_t r = 0; r < R; ++r) part[r] += sign * timesI(other.part[r]);
  }

  __attribute__((always_inline)) void storeTo(double* column) const {
    for (size_t r = 0; r < R; ++r) store(column + r * kLanes, part[r]);
  }

  __attribute__((always_inline)) void addDotTo(double* lanes, const double* column) const {
    Vec total{};
    for (size_t r = 0; r < R; ++r) total += part[r] * load(column + r * kLanes);
    store(lanes, load(lanes) + total);
  }
};

// The tile of C that makes the target is still in the first-level cache for the products with it.
// C·(a + i b) = C·a + i C·b, and Cᴴv = C·v + i C·(−i v), reading the vectors as real.
template <size_t R, bool kComplex>
__attribute__((always_inline)) inline void applyTile(const RecurrenceView& step, size_t at, double* lanes) {
  Tile<R> first;
  Tile<R> second;
  const size_t count = step.sourceCount;
  for (size_t i = 0; i < count; ++i) first.add(step.factors[i], step.sources[i] + at);
  if (step.targetCount == 2) {
    for (size_t i = 0; i < count; ++i) second.add(step.factors[count + i], step.sources[i] + at);
    second.storeTo(step.targets[1] + at);
  }

  Tile<R> imaginary;
  for (size_t j = 0; j < step.k; ++j) {
    // C has more columns than the hardware follows streams.
    for (size_t line = 0; kLanes == 8 && line < R * kLanes; line += 8)
      __builtin_prefetch(step.c[j] + at + R * kLanes + line);
    first.add(step.weights[kComplex ? 2 * j : j], step.c[j] + at);
    if constexpr (kComplex) imaginary.add(step.weights[2 * j + 1], step.c[j] + at);
  }
  if constexpr (kComplex) first.addTimesI(1, imaginary);
  first.storeTo(step.targets[0] + at);
  first.addDotTo(lanes, step.targets[0] + at);
  if (!step.takesProducts) return;

  Tile<R> turned;
  if constexpr (kComplex) turned.addTimesI(-1, first);
  for (size_t j = 0; j < step.k; ++j) {
    first.addDotTo(lanes + kPitch * (1 + (kComplex ? 2 * j : j)), step.c[j] + at);
    if constexpr (kComplex) turned.addDotTo(lanes + kPitch * (2 + 2 * j), step.c[j] + at);
  }
}

template <bool kComplex>
void rowsOf(const RecurrenceView step, size_t begin, size_t end, double* lanes) {
  constexpr size_t kRows = kManyRegisters || !kComplex ? 8 : 4;
  size_t at = begin;
  for (; at + kRows * kLanes <= end; at += kRows * kLanes) applyTile<kRows, kComplex>(step, at, lanes);
  for (; at < end; at += kLanes) applyTile<1, kComplex>(step, at, lanes);
}

void rows(const RecurrenceView& step, size_t begin, size_t end, double* lanes) {
  (step.isComplex && step.k > 0 ? rowsOf<true> : rowsOf<false>)(step, begin, end, lanes);
}

}  // namespace

template <>
const RecurrenceKernels& RecurrenceKernels::of<kIsa>() {
  static constexpr RecurrenceKernels kTable{rekrylov::rows};
  return kTable;
}

}  // namespace rekrylov
