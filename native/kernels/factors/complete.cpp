#include "kernels/factors/complete.hpp"

#include "kernels/factors/symbolic.hpp"

namespace rekrylov::factors {
namespace {

// Calls task(W), with the width as a constant, so that a panel's unknowns stay in registers.
template <int W = 1, class Task>
inline void withWidth(int32_t width, const Task& task) {
  if constexpr (W < kMaxPanelWidth) {
    if (width != W) return withWidth<W + 1>(width, task);
  }
  task(std::integral_constant<int, W>{});
}

template <int W, class T, class X>
inline X dot(const T* values, const X* x) {
  if constexpr (W == 1) {
    return values[0] * x[0];
  } else {
    X even = values[0] * x[0];
    X odd = values[1] * x[1];
    for (int k = 2; k + 1 < W; k += 2) {
      even += values[k] * x[k];
      odd += values[k + 1] * x[k + 1];
    }
    if (W % 2 == 1) even += values[W - 1] * x[W - 1];
    return even + odd;
  }
}

// The panels that start in the columns [begin, end).
std::pair<const Panel*, const Panel*> panelsIn(const Panels& panels, int32_t begin, int32_t end) {
  const auto at = [&](int32_t column) {
    return &*std::partition_point(panels.table.begin(), panels.table.end(),
                                  [&](const Panel& panel) { return panel.column < column; });
  };
  return {at(begin), at(end)};
}

template <class T, class X>
void sweepDown(const Panels& lower, int32_t begin, int32_t end, X* work) {
  const int32_t* rows = lower.rows.data();
  const auto [first, last] = panelsIn(lower, begin, end);
  for (const Panel* panel = first; panel != last; ++panel) {
    withWidth(panel[1].column - panel->column, [&]<int W>(std::integral_constant<int, W>) {
      const T* values = as<T>(lower.values.data()) + panel->valuesAt;
      X x[W];
      for (int k = 0; k < W; ++k) {
        x[k] = work[panel->column + k];
        for (int j = 0; j < k; ++j) x[k] -= *values++ * x[j];
        work[panel->column + k] = x[k];
      }
      for (int32_t at = panel->rowsAt; at < panel[1].rowsAt; ++at, values += W)
        work[rows[at]] -= dot<W>(values, x);
    });
  }
}

template <class T, class X>
void sweepUp(const Panels& upper, int32_t begin, int32_t end, X* work) {
  const int32_t* rows = upper.rows.data();
  const auto [first, last] = panelsIn(upper, begin, end);
  for (const Panel* next = last; next != first; --next) {
    const Panel* panel = next - 1;
    withWidth(next->column - panel->column, [&]<int W>(std::integral_constant<int, W>) {
      const T* values = as<T>(upper.values.data()) + next->valuesAt;
      X x[W];
      for (int k = 0; k < W; ++k) x[k] = work[panel->column + k];
      for (int32_t at = next->rowsAt - 1; at >= panel->rowsAt; --at) {
        const X known = work[rows[at]];
        values -= W;
        for (int k = 0; k < W; ++k) x[k] -= values[k] * known;
      }
      for (int k = W - 1; k >= 0; --k) {
        work[panel->column + k] = x[k];
        for (int j = k - 1; j >= 0; --j) x[j] -= *--values * x[k];
      }
    });
  }
}

// Each part works in a vector of its own, whose top collects that part's updates to the top rows.
template <class T, class X>
void solveWith(const Complete& f, int threads, const X* x, const Columns& work, X* y) {
  const auto parts = static_cast<int>(f.bounds.size()) - 1;
  const int32_t top = f.bounds[parts];
  const Arrangement& a = f.arrangement;
  // conj(L)⁻¹x = conj(L⁻¹·conj(x))
  const auto flip = [&](X value) { return kIsComplex<T> && f.isHermitian ? conjugate(value) : value; };
  const auto input = [&](int32_t i) { return flip(x[a.rowOrder[i]] * a.rowScale[a.rowOrder[i]]); };
  const auto down = [&](int32_t begin, int32_t end, X* own) {
    sweepDown<T>(f.lower, begin, end, own);
    for (int32_t i = begin; i < end; ++i) own[i] = as<T>(f.inversePivots)[i] * flip(own[i]);
  };
  const auto up = [&](int32_t begin, int32_t end, X* own) {
    sweepUp<T>(f.upper, begin, end, own);
    for (int32_t i = begin; i < end; ++i) y[a.colOrder[i]] = own[i] * a.colScale[a.colOrder[i]];
  };
  const int lanes = partsFor(threads, parts, 1);
  const auto forEachPart = [&](const auto& task) {
    parallel(lanes, [&](int lane) {
      for (int part = lane; part < parts; part += lanes)
        task(f.bounds[part], f.bounds[part + 1], as<X>(work[part]));
    });
  };

  X* const first = as<X>(work[0]);
  forEachPart([&](int32_t begin, int32_t end, X* own) {
    for (int32_t i = begin; i < end; ++i) own[i] = input(i);
    for (int32_t i = top; i < f.size; ++i) own[i] = own == first ? input(i) : X{};
    down(begin, end, own);
  });
  for (int part = 1; part < parts; ++part) {
    for (int32_t i = top; i < f.size; ++i) first[i] += as<X>(work[part])[i];
  }
  down(top, f.size, first);
  up(top, f.size, first);
  forEachPart([&](int32_t begin, int32_t end, X* own) {
    if (own != first) std::copy(first + top, first + f.size, own + top);
    up(begin, end, own);
  });
}

bool isSound(const Panels& panels, int32_t size, bool isComplex) {
  const Panel& first = panels.table.front();
  const Panel& last = panels.table.back();
  if (first.column != 0 || first.rowsAt != 0 || first.valuesAt != 0 || last.column != size) return false;
  for (const Panel* panel = &first; panel != &last; ++panel) {
    const int64_t width = int64_t{panel[1].column} - panel->column;
    const int64_t rows = int64_t{panel[1].rowsAt} - panel->rowsAt;
    if (width < 1 || width > kMaxPanelWidth || rows < 0) return false;
    if (panel->valuesAt + valuesInPanel(width, rows) != panel[1].valuesAt) return false;
  }
  return static_cast<size_t>(last.rowsAt) <= panels.rows.size() &&
         static_cast<size_t>(last.valuesAt) * (isComplex ? 2 : 1) <= panels.values.size() &&
         std::all_of(panels.rows.begin(), panels.rows.end(),
                     [&](int32_t row) { return row >= 0 && row < size; });
}

}  // namespace

bool isSound(const Complete& f) {
  return f.bounds.size() <= kMaxSubtrees + 1 && f.bounds.front() == 0 &&
         std::is_sorted(f.bounds.begin(), f.bounds.end()) && f.bounds.back() <= f.size &&
         isSound(f.lower, f.size, f.isComplex) && isSound(f.upper, f.size, f.isComplex) &&
         isSound(f.arrangement, f.size);
}

void solve(const Complete& factors, const Layout& layout, const double* x, const Columns& work, double* y) {
  withScalars(factors.isComplex, layout.isComplex, [&]<class T, class X>(T, X) {
    solveWith<T>(factors, layout.threads, as<X>(x), work, as<X>(y));
  });
}

}  // namespace rekrylov::factors
