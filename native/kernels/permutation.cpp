#include "kernels/permutation.hpp"

#include <complex>
#include <vector>

#include "kernels/monitor.hpp"
#include "kernels/ranking.hpp"

namespace rekrylov {
namespace {

constexpr size_t kStretches = 12;
constexpr size_t kStretchEntries = 4096;
constexpr int32_t kLineEntries = 8;

// Rows. They lie in too many places for the processor to foresee.
constexpr size_t kAhead = 8;

template <class T>
void permuteRows(const Csr& a, const int32_t* order, const int32_t* places, const CsrArrays& out,
                 int32_t* sources, Range rows) {
  const auto* const from = reinterpret_cast<const T*>(a.values);
  std::vector<int32_t> columns;
  std::vector<int32_t> ranks;
  for (size_t row = rows.begin; row < rows.end; ++row) {
    reportRow(row);
    __builtin_prefetch(a.rowPtr + order[std::min(row + 2 * kAhead, rows.end - 1)]);
    const int32_t ahead = a.rowPtr[order[std::min(row + kAhead, rows.end - 1)]];
    __builtin_prefetch(a.colIdx + ahead);
    __builtin_prefetch(from + ahead);
    __builtin_prefetch(from + ahead + 8);
    const int32_t first = a.rowPtr[order[row]];
    columns.assign(a.colIdx + first, a.colIdx + a.rowPtr[order[row] + 1]);
    if (places != nullptr) {
      for (int32_t& column : columns) column = places[column];
    }
    rankDistinct(columns, ranks);
    for (size_t k = 0; k < columns.size(); ++k) {
      out.colIdx[out.rowPtr[row] + ranks[k]] = columns[k];
      reinterpret_cast<T*>(out.values)[out.rowPtr[row] + ranks[k]] = from[first + k];
      if (sources != nullptr) sources[out.rowPtr[row] + ranks[k]] = first + static_cast<int32_t>(k);
    }
  }
}

template <class T>
void gather(const int32_t* order, const double* from, double* to, Range rows) {
  constexpr size_t kLead = 96;
  const auto* const source = reinterpret_cast<const T*>(from);
  size_t i = rows.begin;
  for (; i + kLead < rows.end; ++i) {
    __builtin_prefetch(source + order[i + kLead]);
    reinterpret_cast<T*>(to)[i] = source[order[i]];
  }
  for (; i < rows.end; ++i) reinterpret_cast<T*>(to)[i] = source[order[i]];
}

}  // namespace

double missRate(const Csr& a, const int32_t* order, const int32_t* places) {
  const size_t rows = a.rows;
  std::vector<uint8_t> lastSeen(a.cols / kLineEntries + 1);  // the stretch, counted from 1
  double misses = 0;
  double entries = 0;
  for (size_t stretch = 1; stretch <= kStretches; ++stretch) {
    size_t count = 0;
    for (size_t at = rows * stretch / (kStretches + 1); at < rows && count < kStretchEntries; ++at) {
      const size_t row = order != nullptr ? order[at] : at;
      for (int32_t k = a.rowPtr[row]; k < a.rowPtr[row + 1]; ++k, ++count) {
        uint8_t& seen = lastSeen[(places != nullptr ? places[a.colIdx[k]] : a.colIdx[k]) / kLineEntries];
        misses += seen == stretch ? 0 : 1;
        seen = stretch;
      }
    }
    entries += static_cast<double>(count);
  }
  return entries > 0 ? misses / entries : 0;
}

void permuteMatrix(const Csr& a, const int32_t* order, const int32_t* places, const CsrArrays& out,
                   int32_t* sources, int threads) {
  out.rowPtr[0] = 0;
  for (int32_t row = 0; row < a.rows; ++row)
    out.rowPtr[row + 1] = out.rowPtr[row] + (a.rowPtr[order[row] + 1] - a.rowPtr[order[row]]);
  const Csr shape{a.rows, a.cols, a.isComplex, out.rowPtr};
  const int parts = partsFor(threads, a);
  const auto permute = a.isComplex ? permuteRows<std::complex<double>> : permuteRows<double>;
  forEachPart(parts,
              [&](int part) { permute(a, order, places, out, sources, rowShare(shape, parts, part)); });
}

void permuteVector(std::span<const int32_t> order, bool isComplex, const double* from, double* to,
                   int threads) {
  const int parts = partsFor(threads, order.size(), 4000);
  const auto copy = isComplex ? gather<std::complex<double>> : gather<double>;
  parallel(parts, [&](int part) { copy(order.data(), from, to, evenShare(order.size(), parts, part)); });
}

}  // namespace rekrylov
