// Loops over the entries of a vector. The size |z| of a complex number is that of its larger part.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>

namespace rekrylov {

inline double sizeAt(const double* x, bool isComplex, size_t i) {
  return isComplex ? std::max(std::abs(x[2 * i]), std::abs(x[2 * i + 1])) : std::abs(x[i]);
}

// The two arrays are the same, or do not overlap.
void copyEntries(std::span<const double> from, double* to, int threads);

// Pseudo-random numbers of either sign, with sizes from 1/2 to 3/2.
void fillRandom(uint32_t seed, std::span<double> out);

// sums[i] += factor·|xᵢ|
void addSizes(const double* x, bool isComplex, double factor, std::span<double> sums);

// Writes the indices of the values over `threshold`, in ascending order, and returns their number.
size_t indicesOver(std::span<const double> values, double threshold, int32_t* indices);

}  // namespace rekrylov
