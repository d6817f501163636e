// Gather and scatter on listed entries of a vector. An entry is `width` numbers.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace rekrylov {

// Calls visit(vector[indices[i]], entries[i]), number by number.
template <class T, class Visit>
void forListed(size_t width, std::span<const int32_t> indices, T* vector, T* entries, const Visit& visit) {
  for (size_t i = 0; i < indices.size(); ++i) {
    for (size_t part = 0; part < width; ++part)
      visit(vector[width * indices[i] + part], entries[width * i + part]);
  }
}

}  // namespace rekrylov
