#include "kernels/multigrid/pressure.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

namespace rekrylov::multigrid {
namespace {

constexpr int32_t kScoredRows = 200;

// A row of more entries is a constraint or a well, and says nothing of the fields.
constexpr int32_t kLongestScoredRow = 2000;

// A pivot under this share of the diagonal block's entries is what rounding has left of the fluxes.
constexpr double kLeastPivot = 1e-9;

// The fluxes cancel in the column sums only if neighbouring equations have the same units. Then at most this
// share of the pressure's coefficients is left.
constexpr double kMostUncancelled = 0.02;

// Weights that cancel the pressure's own coefficient to this share leave no equation for it.
constexpr double kLeastPressureShare = 1e-6;

using FieldVector = std::array<double, kMostFields>;
using FieldBlock = std::array<FieldVector, kMostFields>;  // by equation, and then by unknown

void scoreRow(const Csr& a, const int32_t* ids, FieldOrder order, int32_t row, double* scores) {
  std::array<Complex, kMostFields> own{};
  std::array<Complex, kMostFields> sums{};
  FieldVector norms{};
  FieldVector counts{};
  std::vector<int32_t> neighbours;
  for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
    const int32_t id = ids[a.colIdx[at]];
    const int32_t field = order.fieldOf(id);
    if (order.nodeOf(id) == order.nodeOf(ids[row])) {
      own[field] = entryAt(a, at);
    } else if (entryAt(a, at) != 0.0) {
      sums[field] += entryAt(a, at);
      norms[field] += magnitudeAt(a, at);
      ++counts[field];
      neighbours.push_back(order.nodeOf(id));
    }
  }
  std::sort(neighbours.begin(), neighbours.end());
  const auto nodes =
      static_cast<double>(std::unique(neighbours.begin(), neighbours.end()) - neighbours.begin());
  for (int32_t field = 0; field < order.blockSize; ++field) {
    const double size = std::abs(own[field]);
    if (size == 0 || counts[field] == 0) continue;
    const double opposed = std::clamp(-std::real(sums[field] * (std::conj(own[field]) / size)), 0.0, size);
    scores[field] += opposed / std::max(size, norms[field]) * counts[field] / nodes;
  }
}

// The w with wᵀ·block = 0 in all columns but `field`, by elimination with complete pivoting. Nothing if it is
// not unique.
std::optional<FieldVector> annihilator(FieldBlock block, const FieldBlock& diagonal, int32_t size,
                                       int32_t field) {
  FieldBlock combination{};
  std::array<bool, kMostFields> isPivotRow{};
  std::array<bool, kMostFields> isDone{};
  isDone[field] = true;
  FieldVector floors{};
  for (int32_t i = 0; i < size; ++i) {
    combination[i][i] = 1;
    for (int32_t j = 0; j < size; ++j)
      floors[j] = std::max(floors[j], kLeastPivot * std::abs(diagonal[i][j]));
  }
  for (int32_t step = 1; step < size; ++step) {
    int32_t row = -1;
    int32_t col = -1;
    double largest = 0;
    for (int32_t i = 0; i < size; ++i) {
      for (int32_t j = 0; j < size; ++j) {
        if (isPivotRow[i] || isDone[j] || std::abs(block[i][j]) <= std::max(largest, floors[j])) continue;
        largest = std::abs(block[row = i][col = j]);
      }
    }
    if (row < 0) return std::nullopt;
    isPivotRow[row] = isDone[col] = true;
    for (int32_t i = 0; i < size; ++i) {
      if (isPivotRow[i]) continue;
      const double factor = block[i][col] / block[row][col];
      for (int32_t j = 0; j < size; ++j) {
        block[i][j] -= factor * block[row][j];
        combination[i][j] -= factor * combination[row][j];
      }
    }
  }
  return combination[std::find(isPivotRow.begin(), isPivotRow.end(), false) - isPivotRow.begin()];
}

// Scales w to a largest entry of 1 and a positive coefficient of the pressure. False if it has none.
bool normaliseWeights(FieldVector& w, const FieldBlock& diagonal, int32_t size, int32_t field) {
  double largest = 0;
  double sum = 0;
  double terms = 0;
  for (int32_t i = 0; i < size; ++i) {
    largest = std::max(largest, std::abs(w[i]));
    sum += w[i] * diagonal[i][field];
    terms += std::abs(w[i] * diagonal[i][field]);
  }
  if (!(std::abs(sum) > kLeastPressureShare * terms && std::isfinite(largest))) return false;
  for (double& weight : w) weight /= std::copysign(largest, sum);
  return true;
}

// `rows` are those of one node by field, or −1 where another rank has one.
FieldVector weightsOfNode(const Csr& a, std::span<const int32_t> rows, int32_t field, const double* sums) {
  const auto size = static_cast<int32_t>(rows.size());
  FieldBlock diagonal{};
  FieldBlock summed{};
  for (int32_t i = 0; i < size; ++i) {
    for (int32_t j = 0; j < size && rows[i] >= 0; ++j) {
      const ptrdiff_t at = rows[j] < 0 ? -1 : positionOf(a, rows[i], rows[j]);
      if (at >= 0) diagonal[i][j] = std::real(entryAt(a, at));
      if (rows[j] >= 0) summed[i][j] = sums[static_cast<size_t>(size) * rows[j] + i];
    }
  }
  double left = 0;
  double own = 0;
  for (int32_t i = 0; i < size; ++i) {
    left += std::abs(summed[i][field]);
    own += std::abs(diagonal[i][field]);
  }
  for (const FieldBlock* block : {left <= kMostUncancelled * own ? &summed : &diagonal, &diagonal}) {
    auto w = annihilator(*block, diagonal, size, field);
    if (w && normaliseWeights(*w, diagonal, size, field)) return *w;
  }
  int32_t best = field;
  for (int32_t i = 0; i < size; ++i) {
    if (std::abs(diagonal[i][field]) > std::abs(diagonal[best][field])) best = i;
  }
  FieldVector w{};
  w[best] = diagonal[best][field] < 0 ? -1 : 1;
  return w;
}

// Copies the entries of a row that have a label, and calls add(label, entry) for each.
template <class T, class Add>
void selectEntries(const Csr& a, const int32_t* labels, const Csr& columns, int32_t row, T* out,
                   const Add& add) {
  const T* const values = valuesOf<T>(a);
  const int32_t stop = columns.rowPtr[row + 1];
  for (int32_t at = a.rowPtr[row], to = columns.rowPtr[row]; at < a.rowPtr[row + 1] && to < stop; ++at) {
    out[to] = values[at];
    to += labels[a.colIdx[at]] >= 0 ? 1 : 0;
  }
  for (int32_t at = columns.rowPtr[row]; at < stop; ++at) add(columns.colIdx[at], out[at]);
}

template <class T>
void refreshValues(const Csr& a, const int32_t* labels, const PressurePatterns& patterns, T* columns,
                   T* pressure, int threads) {
  const Csr& w = patterns.weights;
  const Csr& pattern = patterns.pressure;
  const int parts = partsFor(threads, a);
  std::vector<uint8_t> isDone(a.rows);
  forEachPart(parts, [&](int part) {
    std::vector<T> row(pattern.cols);
    T* const sums = row.data();
    const auto [begin, end] = rowShare(pattern, parts, part);
    for (size_t node = begin; node < end; ++node) {
      reportRow(node);
      for (int32_t k = w.rowPtr[node]; k < w.rowPtr[node + 1]; ++k) {
        isDone[w.colIdx[k]] = 1;
        selectEntries(
            a, labels, patterns.columns, w.colIdx[k], columns,
            [sums, weight = w.values[k]](int32_t label, T entry) { sums[label] += weight * entry; });
      }
      for (int32_t at = pattern.rowPtr[node]; at < pattern.rowPtr[node + 1]; ++at)
        pressure[at] = std::exchange(sums[pattern.colIdx[at]], T{});
    }
  });
  for (int32_t row = 0; row < a.rows; ++row) {
    if (isDone[row] == 0) selectEntries(a, labels, patterns.columns, row, columns, [](int32_t, T) {});
  }
}

}  // namespace

void scoreFields(const Csr& a, const int32_t* ids, FieldOrder order, double* scores) {
  for (int32_t i = 0; i < std::min(kScoredRows, a.rows); ++i) {
    const double place = (i + 1) * 0.6180339887498949;
    const int32_t row =
        a.rows <= kScoredRows ? i : static_cast<int32_t>((place - std::floor(place)) * a.rows);
    if (a.rowPtr[row + 1] - a.rowPtr[row] <= kLongestScoredRow) scoreRow(a, ids, order, row, scores);
  }
}

void labelField(std::span<const int32_t> ids, FieldOrder order, int32_t field, int32_t* labels) {
  for (size_t i = 0; i < ids.size(); ++i)
    labels[i] = order.fieldOf(ids[i]) == field ? order.nodeOf(ids[i]) : -1;
}

void sumColumnsByField(const Csr& a, const int32_t* ids, FieldOrder order, double* sums) {
  const size_t width = a.isComplex ? 2 : 1;
  const size_t size = order.blockSize;
  for (int32_t row = 0; row < a.rows; ++row) {
    reportRow(row);
    double* const ofField = sums + order.fieldOf(ids[row]);
    for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at)
      ofField[size * a.colIdx[at]] += a.values[width * at];
  }
}

Rows decouplingWeights(const Csr& a, const int32_t* ids, FieldOrder order, int32_t field, const double* sums,
                       int threads) {
  const int parts = partsFor(threads, a);
  Rows out{a.rows, std::vector<RowBatch>(parts)};
  forEachPart(parts, [&](int part) {
    RowBatch batch;
    const auto [begin, end] = evenShare(a.rows, parts, part);
    for (size_t row = begin; row < end; ++row) {
      reportRow(row);
      if (order.fieldOf(ids[row]) != field) continue;
      std::array<int32_t, kMostFields> rows{};
      for (int32_t i = 0; i < order.blockSize; ++i) {
        const int32_t place = order.idOf(order.nodeOf(ids[row]), i) - ids[0];
        rows[i] = place >= 0 && place < a.rows ? place : -1;
      }
      const FieldVector w = weightsOfNode(a, std::span(rows).first(order.blockSize), field, sums);
      batch.lengths.push_back(0);
      for (int32_t i = 0; i < order.blockSize; ++i) {
        if (rows[i] < 0) continue;
        ++batch.lengths.back();
        batch.columns.push_back(rows[i]);
        batch.values.push_back(w[i]);
      }
    }
    out.batches[part] = std::move(batch);
  });
  return out;
}

void refreshPressure(const Csr& a, const int32_t* labels, const PressurePatterns& patterns, double* columns,
                     double* pressure, int threads) {
  if (!a.isComplex) return refreshValues(a, labels, patterns, columns, pressure, threads);
  refreshValues(a, labels, patterns, reinterpret_cast<Complex*>(columns),
                reinterpret_cast<Complex*>(pressure), threads);
}

}  // namespace rekrylov::multigrid
