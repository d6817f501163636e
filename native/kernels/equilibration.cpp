#include "kernels/equilibration.hpp"

#include <limits>
#include <vector>

#include "kernels/entries.hpp"
#include "kernels/factors/scalar.hpp"

namespace rekrylov {
namespace {

using factors::as;
using factors::magnitudeAt;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kLargestQuotient = 1e300;

// Calls visit(row of the block, row of the system).
template <class Visit>
void forRowsIn(const ColumnBlock& block, Range rows, const Visit& visit) {
  for (auto row = static_cast<int32_t>(rows.begin); row < static_cast<int32_t>(rows.end); ++row) {
    prefetchAhead(block.a, row);
    visit(row, block.rowOf != nullptr ? block.rowOf[row] : row);
  }
}

template <class Visit>
void forRows(const ColumnBlock& block, int threads, const Visit& visit) {
  const int parts = partsFor(threads, block.a);
  parallel(parts, [&](int part) { forRowsIn(block, rowShare(block.a, parts, part), visit); });
}

void include(Extremes& extremes, double value) {
  extremes.least = std::min(extremes.least, value > 0 ? value : kInfinity);
  extremes.greatest = std::max(extremes.greatest, value);
}

// Of the entries from `first` to `end`. Two maxima, so that one need not wait for the other.
template <class T>
double largestOf(const Csr& a, ptrdiff_t first, ptrdiff_t end) {
  double even = 0;
  double odd = 0;
  for (ptrdiff_t at = first; at < end; at += 2) {
    even = std::max(even, factors::magnitude(as<T>(a.values)[at]));
    odd = std::max(odd, factors::magnitude(as<T>(a.values)[std::min(at + 1, end - 1)]));
  }
  return std::max(even, odd);
}

template <class T>
DiagonalShares scanRowsIn(const Csr& a, Range rows, double dominance, double* maxima, double* inverse) {
  DiagonalShares shares{1, false, {kInfinity, 0}};
  forRowsIn({a}, rows, [&](int32_t row, int32_t) {
    // The diagonal is masked, as its place in a row could not be predicted.
    constexpr double kMask[] = {1, 0};
    ptrdiff_t diagonal = -1;
    const auto term = [&](ptrdiff_t at) {
      const bool isDiagonal = a.colIdx[at] == row;
      diagonal = isDiagonal ? at : diagonal;
      return kMask[isDiagonal] * factors::magnitude(as<T>(a.values)[at]);
    };
    double even = maxima[row];
    double odd = 0;
    for (ptrdiff_t at = a.rowPtr[row], last = a.rowPtr[row + 1] - 1; at <= last; at += 2) {
      even = std::max(even, term(at));
      odd = std::max(odd, term(std::min(at + 1, last)));
    }
    const T entry = diagonal < 0 ? T{} : as<T>(a.values)[diagonal];
    const double size = factors::magnitude(entry);
    const double others = std::max(even, odd);
    maxima[row] = std::max(size, others);
    const bool isDominant = size > dominance * others && factors::isFinite(factors::reciprocal(entry));
    as<T>(inverse)[row] = isDominant ? factors::reciprocal(entry) : T{};
    if (!isDominant) include(shares.other, maxima[row]);
    shares.hasZero |= size == 0;
    if (size > 0 && size < shares.least * others) shares.least = size / others;
  });
  return shares;
}

}  // namespace

void raiseRowMaxima(const ColumnBlock& block, double* maxima, int threads) {
  const Csr& a = block.a;
  factors::withScalar(a.isComplex, [&]<class T>(T) {
    forRows(block, threads, [&](int32_t row, int32_t i) {
      maxima[i] = std::max(maxima[i], largestOf<T>(a, a.rowPtr[row], a.rowPtr[row + 1]));
    });
  });
}

void raiseColumnMaxima(const ColumnBlock& block, const double* weights, double* maxima, int threads) {
  const Csr& a = block.a;
  // Each part but the first has maxima of its own, so many parts would cost more than they save.
  const int parts = partsFor(threads, nonzeros(a), std::max(kEntryGrain, 4 * static_cast<size_t>(a.cols)));
  std::vector<double> others(static_cast<size_t>(parts - 1) * a.cols);
  parallel(parts, [&](int part) {
    double* const own = part == 0 ? maxima : others.data() + static_cast<size_t>(part - 1) * a.cols;
    forRowsIn(block, rowShare(a, parts, part), [&](int32_t row, int32_t i) {
      const double weight = weights[i];
      for (int32_t at = a.rowPtr[row], end = a.rowPtr[row + 1]; at < end; ++at)
        own[a.colIdx[at]] = std::max(own[a.colIdx[at]], weight * magnitudeAt(a, at));
    });
  });
  for (const double* own = others.data(); own < others.data() + others.size(); own += a.cols)
    std::transform(own, own + a.cols, maxima, maxima, [](double p, double q) { return std::max(p, q); });
}

void addAbsoluteProduct(const ColumnBlock& block, const double* x, bool isComplex, double* sums,
                        int threads) {
  const Csr& a = block.a;
  const auto addTerms = [&](const auto& term) {
    forRows(block, threads, [&](int32_t row, int32_t i) {
      // Two sums, so that an addition need not wait for the one before.
      double even = 0;
      double odd = 0;
      int32_t at = a.rowPtr[row];
      for (; a.rowPtr[row + 1] - at >= 2; at += 2) {
        even += term(at);
        odd += term(at + 1);
      }
      sums[i] += even + odd + (at < a.rowPtr[row + 1] ? term(at) : 0);
    });
  };
  if (!isComplex && !a.isComplex)
    return addTerms([&](int32_t at) { return std::abs(a.values[at] * x[a.colIdx[at]]); });
  addTerms([&](int32_t at) { return magnitudeAt(a, at) * sizeAt(x, isComplex, a.colIdx[at]); });
}

Extremes extremesOf(std::span<const double> values) {
  Extremes extremes{kInfinity, 0};
  for (const double value : values) include(extremes, value);
  return extremes;
}

void divideInto(double numerator, std::span<const double> values, double* out, int threads) {
  const int parts = partsFor(threads, values.size(), 8000);
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(values.size(), parts, part);
    for (size_t i = begin; i < end; ++i)
      out[i] = values[i] > 0 ? std::clamp(numerator / values[i], 1 / kLargestQuotient, kLargestQuotient) : 1;
  });
}

DiagonalShares scanRows(const Csr& a, double dominance, double* maxima, double* inverse, int threads) {
  const int parts = partsFor(threads, a);
  std::vector<DiagonalShares> ofPart(parts);
  parallel(parts, [&](int part) {
    ofPart[part] = factors::withScalar(a.isComplex, [&]<class T>(T) {
      return scanRowsIn<T>(a, rowShare(a, parts, part), dominance, maxima, inverse);
    });
  });
  DiagonalShares all = ofPart[0];
  for (const auto& [least, hasZero, other] : ofPart) {
    all = {std::min(all.least, least),
           all.hasZero || hasZero,
           {std::min(all.other.least, other.least), std::max(all.other.greatest, other.greatest)}};
  }
  return all;
}

SplitMaxima splitMaxima(size_t size, const double* x, bool isComplex, const double* selector,
                        bool isSelectorComplex) {
  SplitMaxima maxima{0, 0};
  for (size_t i = 0; i < size; ++i) {
    const bool isSelected = sizeAt(selector, isSelectorComplex, i) > 0;
    const double value = sizeAt(x, isComplex, i);
    maxima.selected = std::max(maxima.selected, isSelected ? value : 0);
    maxima.other = std::max(maxima.other, isSelected ? 0 : value);
  }
  return maxima;
}

double compareWithTerms(const Residual& residual, const double* weights, double floor, double rounding,
                        double* terms) {
  const auto [size, isComplex, b, r] = residual;
  const size_t width = isComplex ? 2 : 1;
  double worst = 0;
  for (size_t i = 0; i < size; ++i) {
    const double sum = terms[i] + sizeAt(b, isComplex, i);
    const double error = sizeAt(r, isComplex, i);
    terms[i] = std::max({sum, floor / weights[i], std::numeric_limits<double>::min()});
    worst = std::max(worst, error / terms[i]);
    if (error <= rounding * sum) std::fill_n(r + width * i, width, 0.0);
  }
  return worst;
}

}  // namespace rekrylov
