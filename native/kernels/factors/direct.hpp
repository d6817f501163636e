// A complete factorisation between the library that computes it and the panels that keep it.
#pragma once

#include <memory>

#include "kernels/factors/complete.hpp"

namespace rekrylov::factors {

// The entries below the diagonal in one column of a unit lower triangle, in any order.
struct Column {
  const int32_t* rows;
  const double* values;
  int32_t count;
};

// B·P = L·D·U. The columns point into storage that lives as long as this object.
struct Factorisation {
  virtual ~Factorisation() = default;

  // Row r of either triangle becomes label[r]. Only the result of factorGeneral can do this.
  virtual void relabel(const Indices& /*label*/) {}

  int32_t badRow = -1;         // of B, where no pivot was left
  std::vector<Column> lower;   // L; empty if it is Uᴴ
  std::vector<Column> upper;   // Uᵀ
  std::vector<double> pivots;  // D, interleaved if complex
  Indices columnOrder;         // P; empty if all pivots were on the diagonal
};

// L·D·Lᴴ of a Hermitian B, with no pivoting. Null unless it is definite or meets the pivot threshold anyway.
std::unique_ptr<Factorisation> factorHermitian(const Csr& a, const Arrangement& arrangement,
                                               double threshold);

struct DirectSettings {
  bool isHermitian;   // B is, so that L = Uᴴ if all pivots are on the diagonal
  bool tryHermitian;  // whether to start with factorHermitian
  double threshold;   // a diagonal pivot is taken if it is at least this share of the largest candidate
  double entries;     // expected in each triangle
  double updates;     // expected multiply-adds
  double limit;       // the most entries that a triangle may grow to
  Indices bounds;     // see Symbolic
};

// Throws std::bad_alloc at the limit.
std::unique_ptr<Factorisation> factorGeneral(const Csr& a, const Arrangement& arrangement,
                                             const DirectSettings& settings);

// The same, with a thread for each part between the bounds. Null if the pivots do not stay within their
// parts.
std::unique_ptr<Factorisation> factorInParts(const Csr& a, const Arrangement& arrangement,
                                             const DirectSettings& settings);

// Groups columns into panels, none of which crosses a bound. Throws std::bad_alloc beyond 2³¹ values.
std::vector<Panel> layOut(const std::vector<Column>& columns, std::span<const int32_t> bounds);

// Fills the arrays of a layout, in which `values` is zero.
void pack(const std::vector<Column>& columns, std::span<const Panel> table, bool isComplex, int threads,
          int32_t* rows, double* values);

struct PivotReport {
  int32_t badRow = -1;
  bool positive = true;
};

PivotReport invertPivots(std::span<double> pivots, bool isComplex);

struct Direct {
  std::unique_ptr<Factorisation> factors;  // with inverted pivots; null if memory ran out
  PivotReport pivots;
  Indices bounds;
  std::vector<Panel> lower;
  std::vector<Panel> upper;
};

// Factors B and lays out its panels. Column exchanges go into the arrangement.
Direct factorDirectly(const Csr& a, const Arrangement& arrangement, const DirectSettings& settings);

}  // namespace rekrylov::factors
