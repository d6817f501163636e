#include "kernels/factors/arrangement.hpp"

#include "kernels/factors/diagonal.hpp"

namespace rekrylov::factors {

bool isPermutation(std::span<const int32_t> order) {
  std::vector<bool> seen(order.size());
  for (const int32_t index : order) {
    if (index < 0 || static_cast<size_t>(index) >= order.size() || seen[index]) return false;
    seen[index] = true;
  }
  return true;
}

bool isSound(const Arrangement& arrangement, size_t size) {
  return !arrangement.rowOrder ||
         (isPermutation({arrangement.rowOrder, size}) && isPermutation({arrangement.colOrder, size}));
}

Indices inverseOf(std::span<const int32_t> order) {
  Indices position(order.size());
  for (size_t i = 0; i < order.size(); ++i) position[order[i]] = static_cast<int32_t>(i);
  return position;
}

void reorder(int32_t* order, std::span<const int32_t> by) {
  const Indices before(order, order + by.size());
  for (size_t i = 0; i < by.size(); ++i) order[i] = before[by[i]];
}

bool scaleByDiagonal(const Csr& a, double limit, const Arrangement& out) {
  for (int32_t row = 0; row < a.rows; ++row) {
    const int32_t at = diagonalAt(a, row);
    if (at < 0 || magnitudeAt(a, at) == 0) return false;
    out.rowScale[row] = out.colScale[row] = 1 / std::sqrt(magnitudeAt(a, at));
    out.rowOrder[row] = out.colOrder[row] = row;
  }
  for (int32_t row = 0; row < a.rows; ++row) {
    for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
      if (magnitudeAt(a, at) * out.rowScale[row] * out.colScale[a.colIdx[at]] > limit) return false;
    }
  }
  return true;
}

}  // namespace rekrylov::factors
