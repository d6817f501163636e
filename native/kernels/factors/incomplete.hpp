// Incomplete factors B ≈ L·D·U, with unit triangles stored by rows.
#pragma once

#include "kernels/factors/scaled_permutation.hpp"
#include "kernels/sweeps.hpp"

namespace rekrylov::factors {

// The entries on one side of the diagonal, with ascending columns in each row.
struct Triangle {
  int32_t* rowPtr;
  int32_t* colIdx;
  double* values;
  int32_t capacity;
};

// Chunks of rows, grouped into levels. The chunks of a level do not depend on each other in L or in U, so
// threads change no bit of a result.
struct LevelSchedule {
  std::span<const int32_t> levelPtr;
  std::span<const int32_t> chunks;  // the first row and the end of each
};

struct Incomplete {
  int32_t size;
  bool isComplex;
  Triangle lower;
  Triangle upper;
  double* inversePivots;
  ScaledPermutation permutation;
  LevelSchedule schedule;
};

inline Range chunksOf(const LevelSchedule& schedule, size_t level) {
  return {static_cast<size_t>(schedule.levelPtr[level]), static_cast<size_t>(schedule.levelPtr[level + 1])};
}

// Where a part's share of a level's chunks starts.
inline size_t shareOf(Range chunks, int parts, int part) {
  return chunks.begin + (chunks.end - chunks.begin) * part / parts;
}

// Calls task(part, first row, end) for each chunk, level by level; from the last level if `backward`.
template <class Task>
void forEachChunk(const LevelSchedule& schedule, int threads, bool backward, const Task& task) {
  const size_t levels = schedule.levelPtr.size() - 1;
  for (size_t step = 0; step < levels; ++step) {
    const size_t level = backward ? levels - 1 - step : step;
    const Range chunks = chunksOf(schedule, level);
    const int parts = partsFor(threads, chunks.end - chunks.begin, 1);
    parallel(parts, [&](int part) {
      for (size_t at = shareOf(chunks, parts, part); at < shareOf(chunks, parts, part + 1); ++at) {
        task(part, schedule.chunks[2 * at], schedule.chunks[2 * at + 1]);
      }
    });
  }
}

struct Plan {
  Indices levelPtr;
  Indices chunks;
  double share;  // of the time on one thread
};

// The quickest of a few schedules for the pattern of `factors`, by counted work.
Plan planSchedule(const Incomplete& factors, int threads);

// Whether all indices lead to places within the arrays.
bool isSound(const Incomplete& factors);

// y = M⁻¹x or M⁻ᵀx. `work` is a vector of its own if there is a permutation, and otherwise y.
void solve(const Incomplete& factors, const Layout& layout, bool transposed, const double* x, double* work,
           double* y);

struct PatternCount {
  int32_t lower = 0;
  int32_t upper = 0;
  int32_t badRow = -1;  // the first without a diagonal entry, or a positive one if that was asked for
};

PatternCount countPattern(const Csr& a, bool needPositive);

// Gives the triangles the pattern of A; if `mirrored`, U gets that of Lᵀ.
void copyPattern(const Csr& a, bool mirrored, const Incomplete& factors);

struct Outcome {
  int32_t badRow = -1;   // of B, where the factorisation broke down
  bool positive = true;  // whether all pivots are; ILUT never says so
  double updates = 0;    // multiply-adds
};

// Factors B + shift·diag(B), dropping all that falls outside the pattern that the triangles have.
Outcome factorOnPattern(const Csr& a, double shift, bool needPositive, int threads,
                        const Incomplete& factors);

// Factors B, whose entries are of order 1, dropping those below `tolerance` and the smallest of those that
// the triangles have no room for. Exchanges columns of the permutation to avoid small pivots.
Outcome factorByThreshold(const Csr& a, double tolerance, const Incomplete& factors);

}  // namespace rekrylov::factors
