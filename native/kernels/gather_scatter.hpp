// Gather and scatter-add on listed entries of a vector. An entry is `width` doubles.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace rekrylov {

// gathered[i] = x[indices[i]]
inline void gatherEntries(size_t width, std::span<const int32_t> indices, const double* x, double* gathered) {
  for (size_t part = 0; part < width; ++part) {
    for (size_t i = 0; i < indices.size(); ++i) gathered[width * i + part] = x[width * indices[i] + part];
  }
}

// y[indices[i]] += terms[i]
inline void scatterAdd(size_t width, std::span<const int32_t> indices, const double* terms, double* y) {
  for (size_t part = 0; part < width; ++part) {
    for (size_t i = 0; i < indices.size(); ++i) y[width * indices[i] + part] += terms[width * i + part];
  }
}

}  // namespace rekrylov
