#include <new>

#include "kernels/factors/direct.hpp"

namespace rekrylov::factors {
namespace {

// Zeros that a panel may take on in order to grow by a column: a panel of its own costs more than they do.
constexpr int64_t kFreeZeros = 8;

std::span<const int32_t> rowsOf(const Column& column) {
  return {column.rows, static_cast<size_t>(column.count)};
}

// Whether `column`, which is number j, has all the rows of `before` but j itself.
bool covers(const Column& column, const Column& before, int32_t j, Indices& mark) {
  if (before.count == column.count + 1 && before.rows[0] == j &&
      std::equal(column.rows, column.rows + column.count, before.rows + 1)) {
    return true;
  }
  mark[j] = j;
  for (const int32_t row : rowsOf(column)) mark[row] = j;
  return std::all_of(before.rows, before.rows + before.count, [&](int32_t row) { return mark[row] == j; });
}

template <class T>
void packPanels(const std::vector<Column>& columns, const Panel* first, const Panel* last, int32_t* rows,
                T* values) {
  Indices rowStart(columns.size());  // where each row's values start, in the panel at hand
  for (const Panel* panel = first; panel != last; ++panel) {
    const int32_t width = panel[1].column - panel->column;
    for (int32_t k = 0; k < width; ++k) rowStart[panel->column + k] = panel->valuesAt + k * (k - 1) / 2;
    int32_t start = panel->valuesAt + width * (width - 1) / 2;
    int32_t at = panel->rowsAt;
    for (const int32_t row : rowsOf(columns[panel[1].column - 1])) {
      rows[at++] = row;
      rowStart[row] = start;
      start += width;
    }
    for (int32_t k = 0; k < width; ++k) {
      const Column& column = columns[panel->column + k];
      for (int32_t p = 0; p < column.count; ++p)
        values[rowStart[column.rows[p]] + k] = as<T>(column.values)[p];
    }
  }
}

}  // namespace

std::vector<Panel> layOut(const std::vector<Column>& columns, std::span<const int32_t> bounds) {
  const auto n = static_cast<int32_t>(columns.size());
  std::vector<Panel> table{{0, 0, 0}};
  Indices mark(n, -1);
  while (table.back().column < n) {
    const Panel panel = table.back();
    const auto bound = std::upper_bound(bounds.begin(), bounds.end(), panel.column);
    const int32_t widest = std::min(kMaxPanelWidth, (bound == bounds.end() ? n : *bound) - panel.column);
    int32_t width = 1;
    for (int64_t entries = columns[panel.column].count; width < widest; ++width) {
      const int32_t j = panel.column + width;
      entries += columns[j].count;
      if (valuesInPanel(width + 1, columns[j].count) > entries + entries / 8 + kFreeZeros) break;
      if (!covers(columns[j], columns[j - 1], j, mark)) break;
    }
    const int32_t rows = columns[panel.column + width - 1].count;
    const int64_t end = panel.valuesAt + valuesInPanel(width, rows);
    if (end > INT32_MAX) throw std::bad_alloc();
    table.push_back({panel.column + width, panel.rowsAt + rows, static_cast<int32_t>(end)});
  }
  return table;
}

void pack(const std::vector<Column>& columns, std::span<const Panel> table, bool isComplex, int threads,
          int32_t* rows, double* values) {
  const int64_t total = table.back().valuesAt;
  const int parts = partsFor(threads, total, std::max<size_t>(20000, columns.size()));
  const auto cut = [&](int part) {
    if (part == parts) return &table.back();
    return &*std::partition_point(table.begin(), table.end(),
                                  [&](const Panel& panel) { return panel.valuesAt < total * part / parts; });
  };
  parallel(parts, [&](int part) {
    withScalar(isComplex,
               [&]<class T>(T) { packPanels(columns, cut(part), cut(part + 1), rows, as<T>(values)); });
  });
}

PivotReport invertPivots(std::span<double> pivots, bool isComplex) {
  return withScalar(isComplex, [&]<class T>(T) {
    PivotReport report;
    for (size_t i = 0; i < pivots.size() / (isComplex ? 2 : 1); ++i) {
      T& pivot = as<T>(pivots.data())[i];
      if (!isFinite(pivot) || !isFinite(reciprocal(pivot)))
        return PivotReport{static_cast<int32_t>(i), false};
      report.positive &= isPositive(pivot);
      pivot = reciprocal(pivot);
    }
    return report;
  });
}

}  // namespace rekrylov::factors
