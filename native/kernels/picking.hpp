// Reading and adding to listed entries of a vector. An entry is `width` doubles.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace rekrylov {

// picked[i] = x[indices[i]]
inline void pickEntries(size_t width, std::span<const int32_t> indices, const double* x, double* picked) {
  for (size_t part = 0; part < width; ++part) {
    for (size_t i = 0; i < indices.size(); ++i) picked[width * i + part] = x[width * indices[i] + part];
  }
}

// y[indices[i]] += terms[i]
inline void addToEntries(size_t width, std::span<const int32_t> indices, const double* terms, double* y) {
  for (size_t part = 0; part < width; ++part) {
    for (size_t i = 0; i < indices.size(); ++i) y[width * indices[i] + part] += terms[width * i + part];
  }
}

}  // namespace rekrylov
