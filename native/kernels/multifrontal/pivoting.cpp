#include "kernels/multifrontal/pivoting.hpp"

#include <utility>

#include "kernels/multifrontal/update.hpp"

namespace rekrylov::factors {
namespace {

// Pivots are sought in a window of columns that are kept up to date: this many, and those that have failed.
constexpr size_t kWindow = 8;

template <class T>
class Eliminator {
  using Wide = DoubleOf<T>;

 public:
  Eliminator(Front<T>& front, const PivotRules& rules, PivotSummary& summary)
      : f_(front), rules_(rules), summary_(summary), next_(front.pivots), kernels_(frontKernels<T>()) {}

  // The columns before `end` are up to date, and those before `fresh` have been tried. Halving them turns
  // nearly all updates into matrix products (Toledo, SIMAX 18, 1997).
  void eliminate(size_t fresh, size_t end) {
    if (end - fresh <= kWindow) return searchWindow(end);
    const size_t middle = fresh + ((end - fresh) / 2 + kWindow - 1) / kWindow * kWindow;
    const size_t first = next_;
    eliminate(fresh, middle);
    updateSummed(f_, {first, next_}, {middle, end});
    eliminate(middle, end);
  }

 private:
  void searchWindow(size_t end) {
    end_ = end;
    size_t before = 0;
    do {
      before = next_;
      for (size_t column = next_; column < end; column = std::max(column + 1, next_)) {
        if (!isFinite(entry(column, column))) throw Overflow();
        if (end - before > 4 * kWindow) reportProgress();
        if (f_.form == Form::kGeneral) {
          tryGeneral(column);
        } else {
          trySymmetric(column);
        }
      }
    } while (end == f_.summed && next_ > before && next_ < end);
  }

  void tryGeneral(size_t column) {
    const double diagonal = magnitude(entry(column, column));
    const double largest = std::max(diagonal, largestOffDiagonal(0, column, column));
    size_t row = column;
    if (largest <= rules_.null) {
      if (largestOffDiagonal(1, column, column) > rules_.null) return;
    } else if (!isAcceptable(diagonal, largest)) {
      row = partnerOf(column);
      if (!isAcceptable(magnitude(entry(row, column)), largest)) return;
    }
    exchange(0, next_, row);
    exchange(1, next_, column);
    takeSingle(largest <= rules_.null);
  }

  void trySymmetric(size_t column) {
    const double diagonal = magnitude(entry(column, column));
    const double largest = largestOffDiagonal(0, column, column);
    const bool isNull = std::max(diagonal, largest) <= rules_.null;
    // The last test bounds the update itself. Every pivot of a definite matrix passes it.
    if (isNull || isAcceptable(diagonal, largest) ||
        (diagonal > rules_.null && largest * largest <= 2 * diagonal)) {
      exchangeBoth(next_, column);
      return takeSingle(isNull);
    }
    const size_t partner = partnerOf(column);
    if (partner == column || !isAcceptablePair(column, partner)) return;
    exchangeBoth(next_, std::min(column, partner));
    exchangeBoth(next_ + 1, std::max(column, partner));
    takePair();
  }

  bool isAcceptable(double pivot, double largest) const {
    return pivot >= rules_.threshold * largest && (pivot > rules_.null || pivot >= largest);
  }

  // The test of Duff and Reid (TOMS 9, 1983) that no entry of L exceeds 1 / threshold.
  bool isAcceptablePair(size_t p, size_t q) const {
    const double a = magnitude(entry(p, p));
    const double b = magnitude(entry(q, p));
    const double c = magnitude(entry(q, q));
    const double determinant = magnitude(entry(p, p) * entry(q, q) - entry(p, q) * entry(q, p));
    if (b <= rules_.null || determinant < 0.25 * b * b) return false;
    const double x = largestOffDiagonal(0, p, q);
    const double y = largestOffDiagonal(0, q, p);
    return rules_.threshold * std::max(c * x + b * y, b * x + a * y) <= determinant;
  }

  // The other row of the window with the column's largest entry.
  size_t partnerOf(size_t column) const {
    size_t best = column;
    double largest = 0;
    for (size_t row = next_; row < end_; ++row) {
      if (row == column || magnitude(entry(row, column)) <= largest) continue;
      largest = magnitude(entry(row, column));
      best = row;
    }
    return best;
  }

  // In a column (side 0) or row (side 1) of what remains, without the entry `skipped`.
  double largestOffDiagonal(int side, size_t line, size_t skipped) const {
    const auto below = [&](size_t begin, size_t end) {
      return kernels_.largest(f_.at(side, begin, line), end - begin);
    };
    double largest = skipped > line ? std::max(below(line + 1, skipped), below(skipped + 1, f_.size))
                                    : below(line + 1, f_.size);
    for (size_t other = next_; other < line; ++other) {
      if (other != skipped)
        largest = std::max(largest, magnitude(side == 0 ? entry(other, line) : entry(line, other)));
    }
    return largest;
  }

  template <class S>
  S mirrored(S value) const {
    return f_.form == Form::kHermitian ? conjugate(value) : value;
  }

  T& stored(size_t row, size_t column) const {
    return row >= column ? *f_.at(0, row, column) : *f_.at(1, column, row);
  }

  Wide entry(size_t row, size_t column) const {
    if (row < column && f_.form != Form::kGeneral) return mirrored(entry(column, row));
    const auto value = converted<Wide>(stored(row, column));
    return row == column && f_.form == Form::kHermitian ? Wide{realPart(value)} : value;
  }

  // Two rows (side 0) or columns (side 1), in the general form.
  void exchange(int side, size_t p, size_t q) {
    if (p == q) return;
    for (size_t other = 0; other < f_.size; ++other) {
      std::swap(side == 0 ? stored(p, other) : stored(other, p),
                side == 0 ? stored(q, other) : stored(other, q));
    }
    std::swap(f_.unknowns[side][p], f_.unknowns[side][q]);
    f_.isPermuted = true;
  }

  // Rows and columns p ≤ q, in a symmetric form.
  void exchangeBoth(size_t p, size_t q) {
    if (p == q) return;
    for (size_t column = 0; column < p; ++column) std::swap(stored(p, column), stored(q, column));
    std::swap(stored(p, p), stored(q, q));
    for (size_t between = p + 1; between < q; ++between) {
      stored(between, p) = mirrored(std::exchange(stored(q, between), mirrored(stored(between, p))));
    }
    stored(q, p) = mirrored(stored(q, p));
    std::swap_ranges(f_.at(0, q + 1, p), f_.at(0, f_.size, p), f_.at(0, q + 1, q));
    for (int32_t* const unknowns : f_.unknowns) std::swap(unknowns[p], unknowns[q]);
    f_.isPermuted = true;
  }

  void keepUnscaled(size_t column, size_t first) {
    if (f_.form == Form::kGeneral) return;
    const T* const from = f_.at(0, first, column);
    if (kIsComplex<T> && f_.form == Form::kHermitian) {
      std::transform(from, from + (f_.size - first), f_.at(1, first, column), conjugate<T>);
    } else {
      std::copy_n(from, f_.size - first, f_.at(1, first, column));
    }
  }

  void takeSingle(bool isNull) {
    const size_t k = next_;
    Wide pivot = entry(k, k);
    if (isNull || magnitude(pivot) <= rules_.noise)
      summary_.negligible.push_back({f_.unknowns[0][k], f_.unknowns[1][k]});
    if (isNull) {
      pivot = Wide{1};
      ++summary_.nulls;
      for (const int side : {0, 1}) std::fill(f_.at(side, k + 1, k), f_.at(side, f_.size, k), T{});
    } else if (realPart(pivot) < 0 && f_.form == Form::kHermitian && magnitude(pivot) <= rules_.noise) {
      pivot = -pivot;
    }
    if (!isFinite(pivot)) throw Overflow();
    summary_.isPositive = summary_.isPositive && realPart(pivot) > 0;
    f_.inverse[k] = converted<T>(reciprocal(pivot));
    f_.inverse[f_.summed + k] = T{};
    keepUnscaled(k, k + 1);
    kernels_.scale(f_.inverse + k, f_.at(0, k + 1, k), f_.at(0, k + 1, k), f_.size - k - 1);
    advance(1);
  }

  void takePair() {
    const size_t k = next_;
    const Wide scale = reciprocal(entry(k, k) * entry(k + 1, k + 1) - entry(k, k + 1) * entry(k + 1, k));
    if (!isFinite(scale)) throw Overflow();
    summary_.isPositive = false;
    const T a = f_.inverse[k] = converted<T>(entry(k + 1, k + 1) * scale);
    const T b = f_.inverse[f_.summed + k] = converted<T>(-entry(k + 1, k) * scale);
    const T c = f_.inverse[k + 1] = converted<T>(entry(k, k) * scale);
    f_.inverse[f_.summed + k + 1] = stored(k + 1, k) = T{};
    keepUnscaled(k, k + 2);
    keepUnscaled(k + 1, k + 2);
    T* const x = f_.at(0, 0, k);
    T* const y = f_.at(0, 0, k + 1);
    const T above = mirrored(b);
    for (size_t row = k + 2; row < f_.size; ++row) {
      y[row] = std::exchange(x[row], x[row] * a + y[row] * b) * above + y[row] * c;
    }
    advance(2);
  }

  // Updates the rest of the window by the pivots just taken.
  void advance(size_t count) {
    const size_t first = std::exchange(next_, next_ + count);
    for (int side = 0; next_ < end_ && side < trianglesOf(f_.form); ++side) {
      kernels_.subtractProduct({f_.size - next_, count, end_ - next_, f_.at(side, next_, first), f_.step,
                                f_.at(1 - side, next_, first), f_.step, 1, f_.at(side, next_, next_),
                                f_.step});
    }
  }

  Front<T>& f_;
  const PivotRules& rules_;
  PivotSummary& summary_;
  size_t& next_;    // the place of the next pivot
  size_t end_ = 0;  // of the window
  const FrontKernels::ForScalar& kernels_;
};

}  // namespace

template <class T>
void eliminateSummed(Front<T>& front, const PivotRules& rules, PivotSummary& summary) {
  Eliminator<T>(front, rules, summary).eliminate(0, front.summed);
  summary.delays += static_cast<int32_t>(front.summed - front.pivots);
}

#define REKRYLOV_INSTANTIATE(T) template void eliminateSummed(Front<T>&, const PivotRules&, PivotSummary&);
REKRYLOV_FOR_STORED_SCALARS(REKRYLOV_INSTANTIATE)
#undef REKRYLOV_INSTANTIATE

}  // namespace rekrylov::factors
