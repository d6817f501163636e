// Sorting the columns of one row.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace rekrylov {

// ranks[i] is the place of keys[i] in ascending order. A short list is ranked by counting, which has no
// branch to mispredict.
inline void rankDistinct(std::span<const int32_t> keys, std::vector<int32_t>& ranks) {
  constexpr size_t kMostCounted = 160;
  constexpr size_t kLanes = 4;
  const size_t count = keys.size();
  if (count > kMostCounted) {
    std::vector<int32_t> sorted(count);
    std::iota(sorted.begin(), sorted.end(), 0);
    std::sort(sorted.begin(), sorted.end(), [&](int32_t i, int32_t j) { return keys[i] < keys[j]; });
    ranks.resize(count);
    for (size_t at = 0; at < count; ++at) ranks[sorted[at]] = static_cast<int32_t>(at);
    return;
  }
  using Lanes = int32_t __attribute__((vector_size(4 * kLanes)));
  if (ranks.size() < count + 2 * kLanes) ranks.resize(count + 2 * kLanes);
  std::copy(keys.begin(), keys.end(), ranks.begin());
  for (size_t at = 0; at < count; at += 2 * kLanes) {
    Lanes own[2];
    Lanes below[2] = {};
    __builtin_memcpy(own, &ranks[at], sizeof own);
    for (const int32_t key : keys) {
      below[0] -= own[0] > key;
      below[1] -= own[1] > key;
    }
    __builtin_memcpy(&ranks[at], below, sizeof below);
  }
}

}  // namespace rekrylov
