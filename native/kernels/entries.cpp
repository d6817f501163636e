#include "kernels/entries.hpp"

#include "kernels/hashing.hpp"
#include "kernels/pool.hpp"

namespace rekrylov {

void copyEntries(std::span<const double> from, double* to, int threads) {
  const int parts = partsFor(threads, from.size(), 8000);
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(from.size(), parts, part);
    std::copy(from.data() + begin, from.data() + end, to + begin);
  });
}

void fillRandom(uint32_t seed, std::span<double> out) {
  const uint64_t start = mixBits(kGoldenRatio * (uint64_t{seed} + 1));
  for (size_t i = 0; i < out.size(); ++i) {
    const double uniform =
        static_cast<double>(static_cast<int64_t>(mixBits(start + kGoldenRatio * i))) * 0x1p-63;
    out[i] = uniform + std::copysign(0.5, uniform);
  }
}

void addSizes(const double* x, bool isComplex, double factor, std::span<double> sums) {
  for (size_t i = 0; i < sums.size(); ++i) sums[i] += factor * sizeAt(x, isComplex, i);
}

size_t indicesOver(std::span<const double> values, double threshold, int32_t* indices) {
  size_t count = 0;
  for (size_t i = 0; i < values.size(); ++i)
    if (values[i] > threshold) indices[count++] = static_cast<int32_t>(i);
  return count;
}

}  // namespace rekrylov
