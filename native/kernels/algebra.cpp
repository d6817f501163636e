#include "kernels/algebra.hpp"

#include <atomic>
#include <utility>
#include <vector>

#include "kernels/multigrid/rows.hpp"

namespace rekrylov {
namespace {

using multigrid::Complex;
using multigrid::valuesOf;

// Turns the length of each row, in rowPtr[row + 1], into its end.
size_t accumulateLengths(int32_t* rowPtr, int32_t rows) {
  size_t total = 0;
  rowPtr[0] = 0;
  for (int32_t row = 0; row < rows; ++row) rowPtr[row + 1] = static_cast<int32_t>(total += rowPtr[row + 1]);
  return total;
}

// Without the library's treatment of infinities, which is a call for each product.
template <class Factor, class Value>
auto times(Factor f, Value v) {
  if constexpr (std::is_same_v<Factor, Complex> && std::is_same_v<Value, Complex>) {
    return Complex(f.real() * v.real() - f.imag() * v.imag(), f.real() * v.imag() + f.imag() * v.real());
  } else {
    return f * v;
  }
}

template <class T, class Value>
void addRows(const Csr& term, T factor, const CsrArrays& sum, size_t begin, size_t end) {
  const Value* const from = valuesOf<Value>(term);
  T* const to = reinterpret_cast<T*>(sum.values);
  const int32_t count = term.rowPtr[end] - term.rowPtr[begin];
  if (count == sum.rowPtr[end] - sum.rowPtr[begin]) {
    const Value* const source = from + term.rowPtr[begin];
    T* const target = to + sum.rowPtr[begin];
    for (int32_t at = 0; at < count; ++at) target[at] += times(factor, source[at]);
    return;
  }
  for (size_t row = begin; count > 0 && row < end; ++row) {
    int32_t at = term.rowPtr[row];
    for (int32_t place = sum.rowPtr[row]; at < term.rowPtr[row + 1] && place < sum.rowPtr[row + 1]; ++place) {
      if (sum.colIdx[place] == term.colIdx[at]) to[place] += times(factor, from[at++]);
    }
  }
}

template <class T, class Left, class Right>
void fillRows(const Csr& a, const Csr& b, const CsrArrays& product, Range rows) {
  multigrid::RowSum<T> sum(b.cols);
  for (size_t row = rows.begin; row < rows.end; ++row) {
    for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
      const int32_t inner = a.colIdx[at];
      sum.add(valuesOf<Left>(a)[at], b.colIdx, valuesOf<Right>(b), b.rowPtr[inner], b.rowPtr[inner + 1]);
    }
    sum.sort();
    int32_t place = product.rowPtr[row];
    sum.drain([&](int32_t column, T value) {
      product.colIdx[place] = column;
      reinterpret_cast<T*>(product.values)[place++] = value;
    });
  }
}

}  // namespace

size_t unitePatterns(const Csr& a, const Csr& b, int32_t* rowPtr, int32_t* colIdx, int threads) {
  const int parts = partsFor(threads, a);
  parallel(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    std::vector<int32_t> both;
    for (size_t row = begin; row < end; ++row) {
      const std::span left(a.colIdx + a.rowPtr[row], a.colIdx + a.rowPtr[row + 1]);
      const std::span right(b.colIdx + b.rowPtr[row], b.colIdx + b.rowPtr[row + 1]);
      both.resize(std::max(both.size(), left.size() + right.size()));
      int32_t* const out = colIdx == nullptr ? both.data() : colIdx + rowPtr[row];
      const int32_t* const last = std::ranges::set_union(left, right, out).out;
      if (colIdx == nullptr) rowPtr[row + 1] = static_cast<int32_t>(last - out);
    }
  });
  return colIdx == nullptr ? accumulateLengths(rowPtr, a.rows) : rowPtr[a.rows];
}

void sumTerms(std::span<const Term> terms, const CsrArrays& sum, int threads) {
  // So many rows of the sum stay in the first cache while each term is added.
  constexpr size_t kRows = 16;
  const Csr pattern{.rows = sum.rows, .isComplex = sum.isComplex, .rowPtr = sum.rowPtr};
  const size_t width = sum.isComplex ? 2 : 1;
  const int parts = partsFor(threads, pattern);
  parallel(parts, [&](int part) {
    const auto [first, last] = rowShare(pattern, parts, part);
    for (size_t begin = first; begin < last; begin += kRows) {
      const size_t end = std::min(last, begin + kRows);
      std::fill(sum.values + width * sum.rowPtr[begin], sum.values + width * sum.rowPtr[end], 0.0);
      for (const auto& [matrix, factor] : terms) {
        if (!sum.isComplex) {
          addRows<double, double>(matrix, factor.real(), sum, begin, end);
        } else if (matrix.isComplex) {
          addRows<Complex, Complex>(matrix, factor, sum, begin, end);
        } else {
          addRows<Complex, double>(matrix, factor, sum, begin, end);
        }
      }
    }
  });
}

size_t countProduct(const Csr& a, const Csr& b, int32_t* rowPtr, size_t limit, int threads) {
  // A row of the product is at least as long as each row of B that goes into it.
  size_t least = 0;
  for (int32_t row = 0; row < a.rows; ++row) {
    int32_t longest = 0;
    for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at)
      longest = std::max(longest, b.rowPtr[a.colIdx[at] + 1] - b.rowPtr[a.colIdx[at]]);
    least += longest;
  }
  if (least > limit) return least;
  const int parts = partsFor(threads, a);
  std::atomic<size_t> total = 0;
  parallel(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    std::vector<int32_t> lastRow(b.cols, -1);
    size_t unreported = 0;
    for (auto row = static_cast<int32_t>(begin); row < static_cast<int32_t>(end); ++row) {
      int32_t length = 0;
      for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
        for (int32_t inner = b.rowPtr[a.colIdx[at]]; inner < b.rowPtr[a.colIdx[at] + 1]; ++inner) {
          length += static_cast<int32_t>(lastRow[b.colIdx[inner]] != row);
          lastRow[b.colIdx[inner]] = row;
        }
      }
      rowPtr[row + 1] = length;
      unreported += length;
      if (unreported < kEntryGrain) continue;
      if ((total += std::exchange(unreported, 0)) > limit) return;
    }
    total += unreported;
  });
  return total > limit ? total.load() : accumulateLengths(rowPtr, a.rows);
}

void fillProduct(const Csr& a, const Csr& b, const CsrArrays& product, int threads) {
  const int parts = partsFor(threads, a);
  const auto fill =
      a.isComplex ? (b.isComplex ? fillRows<Complex, Complex, Complex> : fillRows<Complex, Complex, double>)
                  : (b.isComplex ? fillRows<Complex, double, Complex> : fillRows<double, double, double>);
  parallel(parts, [&](int part) { fill(a, b, product, rowShare(a, parts, part)); });
}

}  // namespace rekrylov
