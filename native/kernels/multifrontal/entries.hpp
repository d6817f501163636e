// The entries of the scaled matrix B, by the pivot in whose front they are assembled.
#pragma once

#include <memory>
#include <numeric>

#include "kernels/monitor.hpp"
#include "kernels/multifrontal/layout.hpp"
#include "kernels/multifrontal/tree.hpp"

namespace rekrylov::factors {

// Unknowns are numbered by the tree. The permutation has its columns in place.
template <class T>
class Entries {
 public:
  Entries(const Csr& a, const ScaledPermutation& permutation, const Tree& tree, Form form)
      : a_(a), permutation_(permutation), order_(tree.order), position_(inverseOf(tree.order)), form_(form) {
    if (form == Form::kGeneral) transposeLower();
  }

  // Calls visit(triangle, unknown, value) for the pivot's column of each triangle, from the diagonal down.
  template <class Visit>
  void forEach(int32_t pivot, const Visit& visit) const {
    const bool isGeneral = form_ == Form::kGeneral;
    const bool isHermitian = form_ == Form::kHermitian;
    forEachInRow(pivot, [&](int32_t column, const auto& value) {
      if (column >= pivot)
        visit(isGeneral && column > pivot ? 1 : 0, column, isHermitian ? conjugate(value()) : value());
    });
    if (!isGeneral) return;
    for (int32_t at = start_[pivot]; at < start_[pivot + 1]; ++at) visit(0, lower_[at].row, lower_[at].value);
  }

 private:
  struct Entry {
    int32_t row;
    T value;
  };

  template <class Visit>
  void forEachInRow(int32_t unknown, const Visit& visit) const {
    const int32_t row = permutation_.rowOrder[order_[unknown]];
    const double scale = permutation_.rowScale[row];
    const auto* const values = as<DoubleOf<T>>(a_.values);
    for (int32_t at = a_.rowPtr[row], end = a_.rowPtr[row + 1]; at < end; ++at) {
      const int32_t column = a_.colIdx[at];
      visit(position_[column],
            [&] { return converted<T>(values[at] * scale * permutation_.colScale[column]); });
    }
  }

  void transposeLower() {
    start_.resize(order_.size() + 2);
    for (int32_t row = 0; row < a_.rows; ++row) {
      reportRow(row);
      forEachInRow(row, [&](int32_t column, const auto&) { start_[column + 2] += column < row ? 1 : 0; });
    }
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    lower_.reset(new Entry[start_.back()]);
    for (int32_t row = 0; row < a_.rows; ++row) {
      reportRow(row);
      forEachInRow(row, [&](int32_t column, const auto& value) {
        if (column < row) lower_[start_[column + 1]++] = {row, value()};
      });
    }
  }

  Csr a_;
  ScaledPermutation permutation_;
  std::span<const int32_t> order_;
  Indices position_;
  Form form_;
  Indices start_;
  std::unique_ptr<Entry[]> lower_;
};

}  // namespace rekrylov::factors
