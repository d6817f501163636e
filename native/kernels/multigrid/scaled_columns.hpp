// The scaling and renumbering that both forms in single precision apply to a matrix.
#pragma once

#include <vector>

#include "kernels/multigrid/slicing.hpp"

namespace rekrylov::multigrid {

// An entry must stay under this once it is scaled.
constexpr double kLargestScaled = 1e15;

inline double factorOf(const Numbering& numbering, size_t at) {
  const double scale = numbering.scales[at];
  return numbering.divides && scale != 0 ? 1 / scale : scale;
}

struct Column {
  int32_t place;
  float factor;
};

// By their old numbers. The factors are kept in single precision, so their common unit goes with the rows.
struct ScaledColumns {
  explicit ScaledColumns(const Numbering& numbering) : all(numbering.order.size()) {
    for (size_t at = 0; at < all.size(); ++at) unit = std::max(unit, factorOf(numbering, at));
    for (size_t at = 0; at < all.size(); ++at) {
      all[numbering.order[at]] = {static_cast<int32_t>(at),
                                  unit > 0 ? static_cast<float>(factorOf(numbering, at) / unit) : 0};
    }
  }

  std::vector<Column> all;
  double unit = 0;
};

}  // namespace rekrylov::multigrid
