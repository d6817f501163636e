#include "kernels/multigrid/auxiliary.hpp"

namespace rekrylov::multigrid {
namespace {

// A diagonal entry is tiny under this share of what eliminating one neighbour would add to it.
constexpr double kTiny = 1e-2;

}  // namespace

void edgeTransfer(const Csr& a, const Csr& gradient, const double* axis, double* values, int threads) {
  forRows(gradient, threads, [&](int32_t edge, int32_t begin, int32_t end) {
    const bool isFree = !isFixed(a, edge);
    double extent = 0;
    int ends = 0;
    for (int32_t at = begin; at < end && axis != nullptr; ++at) {
      extent += gradient.values[at] * axis[gradient.colIdx[at]];
      ends += gradient.values[at] != 0 ? 1 : 0;
    }
    // The extent of an edge to a node that was removed is not known.
    const double half = ends > 1 ? extent / ends : 0;
    for (int32_t at = begin; at < end; ++at)
      values[at] = !isFree || gradient.values[at] == 0 ? 0 : axis != nullptr ? half : gradient.values[at];
  });
}

Rows stack(std::span<const Csr> matrices, bool isDiagonal) {
  Rows out{0, std::vector<RowBatch>(1)};
  RowBatch& batch = out.batches[0];
  for (const Csr& matrix : matrices) {
    const int32_t offset = isDiagonal ? out.cols : 0;
    out.cols = std::max(out.cols, offset + matrix.cols);
    for (int32_t row = 0; row < matrix.rows; ++row) {
      reportRow(row);
      batch.lengths.push_back(0);
      for (int32_t at = matrix.rowPtr[row]; at < matrix.rowPtr[row + 1]; ++at) {
        const Complex entry = entryAt(matrix, at);
        if (entry == 0.0) continue;
        ++batch.lengths.back();
        batch.columns.push_back(offset + matrix.colIdx[at]);
        batch.values.push_back(entry.real());
        if (matrix.isComplex) batch.values.push_back(entry.imag());
      }
    }
  }
  return out;
}

int32_t findConstraints(const Csr& a, uint8_t* isConstraint, int threads) {
  std::vector<Complex> diagonal(a.rows);
  forRows(a, threads, [&](int32_t row, int32_t, int32_t) {
    diagonal[row] = diagonalOf(a, row);
    isConstraint[row] = isFixed(a, row) ? 0 : 1;
  });
  int64_t balance = 0;
  for (int32_t row = 0; row < a.rows; ++row) {
    if (isConstraint[row] != 0 && diagonal[row].real() != 0) balance += diagonal[row].real() > 0 ? 1 : -1;
  }
  const double sign = balance < 0 ? -1 : 1;
  forRows(a, threads, [&](int32_t row, int32_t begin, int32_t end) {
    const double own = std::abs(diagonal[row]);
    if (isConstraint[row] == 0 || own == 0 || sign * diagonal[row].real() < 0) return;
    bool isTiny = false;
    if (!a.isComplex && kTiny * largestIn(a.values + begin, a.values + end) <= own) end = begin;
    for (int32_t at = begin; at < end && !isTiny; ++at) {
      const int32_t column = a.colIdx[at];
      const double entry = magnitudeAt(a, at);
      if (kTiny * entry <= own) continue;
      const double other = std::abs(diagonal[column]);
      const ptrdiff_t mirror = positionOf(a, column, row);
      isTiny = own < other && mirror >= 0 && own < kTiny * entry * (magnitudeAt(a, mirror) / other);
    }
    isConstraint[row] = isTiny ? 1 : 0;
  });
  return static_cast<int32_t>(std::count(isConstraint, isConstraint + a.rows, 1));
}

int32_t markNonzeros(const double* x, bool isComplex, std::span<uint8_t> marks) {
  for (size_t i = 0; i < marks.size(); ++i)
    marks[i] = (isComplex ? x[2 * i] != 0 || x[2 * i + 1] != 0 : x[i] != 0) ? 1 : 0;
  return static_cast<int32_t>(std::count(marks.begin(), marks.end(), 1));
}

Rows injection(std::span<const uint8_t> marks, uint8_t mark) {
  Rows out{0, std::vector<RowBatch>(1)};
  RowBatch& batch = out.batches[0];
  for (const uint8_t own : marks) {
    batch.lengths.push_back(own == mark ? 1 : 0);
    if (own == mark) batch.columns.push_back(out.cols++);
  }
  batch.values.assign(out.cols, 1);
  return out;
}

Rows indicator(std::span<const int32_t> labels, int32_t cols) {
  Rows out{cols, std::vector<RowBatch>(1)};
  RowBatch& batch = out.batches[0];
  for (const int32_t label : labels) {
    batch.lengths.push_back(label >= 0 ? 1 : 0);
    if (label >= 0) batch.columns.push_back(label);
  }
  batch.values.assign(batch.columns.size(), 1);
  return out;
}

Rows constraintExtension(const Csr& a, const uint8_t* isConstraint) {
  Rows out{0, std::vector<RowBatch>(1)};
  RowBatch& batch = out.batches[0];
  std::vector<int32_t> numbers(a.rows);
  for (int32_t row = 0; row < a.rows; ++row) numbers[row] = isConstraint[row] != 0 ? out.cols++ : -1;
  const auto append = [&](int32_t column, double value) {
    batch.columns.push_back(numbers[column]);
    batch.values.push_back(value);
    ++batch.lengths.back();
  };
  for (int32_t row = 0; row < a.rows; ++row) {
    reportRow(row);
    batch.lengths.push_back(0);
    const Complex diagonal = diagonalOf(a, row);
    if (numbers[row] >= 0) append(row, 1);
    if (numbers[row] >= 0 || diagonal == 0.0) continue;
    const Complex factor = -1.0 / diagonal;
    for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
      if (numbers[a.colIdx[at]] >= 0 && entryAt(a, at) != 0.0)
        append(a.colIdx[at], std::real(factor * entryAt(a, at)));
    }
  }
  return out;
}

}  // namespace rekrylov::multigrid
