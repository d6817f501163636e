// Words that look random.
#pragma once

#include <cstddef>
#include <cstdint>

namespace rekrylov {

// 2⁶⁴/φ. Its multiples are spread evenly.
constexpr uint64_t kGoldenRatio = 0x9e3779b97f4a7c15;

// A permutation in which each bit of the result depends on all bits of the word.
inline uint64_t mixBits(uint64_t word) {
  word = (word ^ (word >> 32)) * 0xd6e8feb86659fd93;
  word = (word ^ (word >> 32)) * 0xd6e8feb86659fd93;
  return word ^ (word >> 32);
}

// An index under `count`. Steps of the golden ratio cannot fall in with the lines of a grid or the unknowns
// of a node.
inline int32_t scatteredIndex(size_t sample, int32_t count) {
  return static_cast<int32_t>((kGoldenRatio * (sample + 1) >> 32) * static_cast<uint64_t>(count) >> 32);
}

}  // namespace rekrylov
