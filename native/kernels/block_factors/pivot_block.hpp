// Arithmetic on one dense block, stored row by row.
#pragma once

#include <array>

#include "kernels/factors/scalar.hpp"
#include "kernels/simd/triangular.hpp"

namespace rekrylov::block_factors {

// kSize is the block size, or 0 if that is known at run time only.
template <class T, size_t kSize>
class BlockAlgebra {
 public:
  static constexpr size_t kMost = kSize > 0 ? kSize : kLargestTriangleBlock;
  using Block = std::array<T, kMost * kMost>;

  explicit BlockAlgebra(size_t size) : size_(size) {}

  size_t size() const { return kSize > 0 ? kSize : size_; }
  size_t entries() const { return size() * size(); }

  // out −= a·b
  void subtractProduct(const T* __restrict a, const T* __restrict b, T* __restrict out) const {
    for (size_t i = 0; i < size(); ++i) {
      for (size_t k = 0; k < size(); ++k) {
        for (size_t j = 0; j < size(); ++j) out[i * size() + j] -= a[i * size() + k] * b[k * size() + j];
      }
    }
  }

  void multiply(const T* __restrict a, const T* __restrict b, T* __restrict out) const {
    for (size_t i = 0; i < size(); ++i) {
      for (size_t j = 0; j < size(); ++j) out[i * size() + j] = a[i * size()] * b[j];
      for (size_t k = 1; k < size(); ++k) {
        for (size_t j = 0; j < size(); ++j) out[i * size() + j] += a[i * size() + k] * b[k * size() + j];
      }
    }
  }

  void transpose(const T* a, bool conjugated, T* out) const {
    for (size_t i = 0; i < size(); ++i) {
      for (size_t j = 0; j < size(); ++j)
        out[i * size() + j] = conjugated ? factors::conjugate(a[j * size() + i]) : a[j * size() + i];
    }
  }

  // For a Hermitian block.
  bool isPositiveDefinite(const T* block) const {
    Block a;
    std::copy_n(block, entries(), a.data());
    for (size_t k = 0; k < size(); ++k) {
      if (!(factors::realPart(a[k * size() + k]) > 0)) return false;
      for (size_t i = k + 1; i < size(); ++i) {
        const T factor = a[i * size() + k] * (1 / factors::realPart(a[k * size() + k]));
        for (size_t j = k + 1; j < size(); ++j) a[i * size() + j] -= factor * a[k * size() + j];
      }
    }
    return true;
  }

  // Gauss-Jordan elimination with partial pivoting on rows scaled to 1. An entry under its floor counts as
  // zero. A column of zeros gets the pivot substitute(row), and then this returns false.
  template <class Substitute>
  bool invert(const T* block, const double* floors, const Substitute& substitute, T* inverse) const {
    Block a;
    std::array<double, kMost> weights{};
    std::array<size_t, kMost> rowAt;
    Block b{};
    for (size_t i = 0; i < size(); ++i) {
      for (size_t j = 0; j < size(); ++j)
        weights[i] = std::max(weights[i], factors::magnitude(a[i * size() + j] = block[i * size() + j]));
      b[i * size() + i] = T{1};
      rowAt[i] = i;
    }
    bool isRegular = true;
    for (size_t k = 0; k < size(); ++k) {
      double best = 0;
      for (size_t i = k; i < size(); ++i) {
        const double entry = factors::magnitude(a[rowAt[i] * size() + k]);
        if (entry <= floors[rowAt[i] * size() + k] || entry <= best * weights[rowAt[i]]) continue;
        best = entry / weights[rowAt[i]];
        std::swap(rowAt[k], rowAt[i]);
      }
      const size_t p = rowAt[k] * size();
      if (best == 0) a[p + k] = T{substitute(rowAt[k])};
      isRegular &= best != 0;
      const T scale = factors::reciprocal(a[p + k]);
      for (size_t j = 0; j < size(); ++j) {
        a[p + j] = scale * a[p + j];
        b[p + j] = scale * b[p + j];
      }
      for (size_t i = 0; i < entries(); i += size()) {
        const T factor = a[i + k];
        for (size_t j = 0; i != p && j < size(); ++j) {
          a[i + j] -= factor * a[p + j];
          b[i + j] -= factor * b[p + j];
        }
      }
    }
    for (size_t k = 0; k < size(); ++k) std::copy_n(&b[rowAt[k] * size()], size(), inverse + k * size());
    return isRegular;
  }

 private:
  size_t size_;
};

}  // namespace rekrylov::block_factors
