// The entries of the scaled matrix B, by the pivot in whose front they are assembled.
#pragma once

#include <functional>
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
  Entries(const Csr& a, const ScaledPermutation& permutation, const Tree& tree, Form form, int threads)
      : a_(a), permutation_(permutation), order_(tree.order), position_(inverseOf(tree.order)), form_(form) {
    if (form == Form::kGeneral) transposeLower(threads);
  }

  // Calls visit(triangle, unknown, value) for the pivot's column of each triangle, from the diagonal down.
  template <class Visit>
  void forEach(int32_t pivot, const Visit& visit) const {
    const bool isGeneral = form_ == Form::kGeneral;
    const bool isHermitian = form_ == Form::kHermitian;
    prefetchAfter(pivot);
    forEachInRow(pivot, std::greater_equal{}, [&](int32_t column, const auto& value) {
      visit(isGeneral && column > pivot ? 1 : 0, column, isHermitian ? conjugate(value()) : value());
    });
    for (const Lower& lower : lower_) {
      for (int32_t at = lower.start[pivot]; at < lower.start[pivot + 1]; ++at)
        visit(0, lower.entries[at].row, lower.entries[at].value);
    }
  }

 private:
  struct Entry {
    int32_t row;
    T value;
  };

  // Some rows of the strict lower triangle, by columns.
  struct Lower {
    Indices start;
    std::unique_ptr<Entry[]> entries;
  };

  int32_t rowOf(int32_t unknown) const { return permutation_.rowOrder[order_[unknown]]; }

  // The rows are taken in the tree's order, which the processor cannot foresee.
  [[gnu::always_inline]] void prefetchAfter(int32_t unknown) const {
    if (unknown + 8 >= a_.rows) return;
    __builtin_prefetch(a_.rowPtr + rowOf(unknown + 8));
    const int32_t* const bounds = a_.rowPtr + rowOf(unknown + 3);
    for (int32_t at = bounds[0]; at < bounds[1]; at += 16) __builtin_prefetch(a_.colIdx + at);
    prefetchValues(a_, bounds[0], bounds[1]);
  }

  // For the columns with isWanted(column, unknown). They are first listed without a branch, which would be
  // mispredicted half of the time.
  template <class Wanted, class Visit>
  void forEachInRow(int32_t unknown, Wanted isWanted, const Visit& visit) const {
    constexpr int32_t kBatch = 64;
    const int32_t row = rowOf(unknown);
    const double scale = permutation_.rowScale[row];
    const auto* const values = as<DoubleOf<T>>(a_.values);
    for (int32_t at = a_.rowPtr[row], end = a_.rowPtr[row + 1]; at < end;) {
      int32_t wanted[kBatch];
      int32_t count = 0;
      for (const int32_t stop = at + std::min(kBatch, end - at); at < stop; ++at) {
        wanted[count] = at;
        count += isWanted(position_[a_.colIdx[at]], unknown) ? 1 : 0;
      }
      for (const int32_t entry : std::span(wanted, count)) {
        const int32_t column = a_.colIdx[entry];
        visit(position_[column],
              [&] { return converted<T>(values[entry] * scale * permutation_.colScale[column]); });
      }
    }
  }

  // Each part has an array of the size of a vector, so there are few.
  void transposeLower(int threads) {
    const int parts = std::min(partsFor(threads, a_), 4);
    lower_.resize(parts);
    forEachPart(parts, [&](int part) {
      const Range rows = evenShare(a_.rows, parts, part);
      const auto forEachBelow = [&](const auto& visit) {
        for (auto row = static_cast<int32_t>(rows.begin); row < static_cast<int32_t>(rows.end); ++row) {
          reportRow(row);
          prefetchAfter(row);
          forEachInRow(row, std::less{},
                       [&](int32_t column, const auto& value) { visit(row, column, value); });
        }
      };
      Indices& start = lower_[part].start = Indices(order_.size() + 2);
      forEachBelow([&](int32_t, int32_t column, const auto&) { ++start[column + 2]; });
      std::partial_sum(start.begin(), start.end(), start.begin());
      Entry* const entries = new Entry[start.back()];
      lower_[part].entries.reset(entries);
      forEachBelow([&](int32_t row, int32_t column, const auto& value) {
        entries[start[column + 1]++] = {row, value()};
      });
    });
  }

  Csr a_;
  ScaledPermutation permutation_;
  std::span<const int32_t> order_;
  Indices position_;
  Form form_;
  std::vector<Lower> lower_;
};

}  // namespace rekrylov::factors
