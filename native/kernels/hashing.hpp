// Words that look random.
#pragma once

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

}  // namespace rekrylov
