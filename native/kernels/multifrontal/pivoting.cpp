#include "kernels/multifrontal/pivoting.hpp"

#include <utility>

#include "kernels/multifrontal/update.hpp"

namespace rekrylov::factors {
namespace {

// Pivots are sought in a window of columns that are kept up to date: this many, and those that have failed.
constexpr size_t kWindow = 8;

// With more failures in the window, the updates would be mostly of single columns. Then a block of this many
// promising columns is gathered from the whole front.
constexpr size_t kMostFailures = 16;
constexpr size_t kGathered = 96;

template <class T>
class Eliminator {
  using Wide = DoubleOf<T>;

 public:
  Eliminator(Front<T>& front, const PivotRules& rules, PivotSummary& summary)
      : f_(front), rules_(rules), summary_(summary), next_(front.pivots), kernels_(frontKernels<T>()) {}

  // Takes the pivots that pass the threshold.
  void run() {
    eliminate(next_, f_.summed);
    if (!std::exchange(isStalled_, false)) return;
    for (size_t before = 0, from = f_.summed; next_ < f_.summed;) {
      if (from == f_.summed) {
        // Another pass that gains as little as the last is not worth its search, unless this is a root.
        if (before > 0 && 8 * (next_ + 1 - before) < f_.summed - next_ && f_.summed < f_.size) return;
        if (std::exchange(before, next_ + 1) == next_ + 1) return;
        from = next_;
      }
      const size_t first = next_;
      const size_t end = gather(from);
      eliminate(first, end);
      isStalled_ = false;
      updateSummed(f_, {first, next_}, {end, f_.summed});
    }
  }

  // Takes the rest. Neither the growth nor the perturbation exceeds the square root of the precision.
  void force() {
    summary_.forced += static_cast<int32_t>(f_.summed - next_);
    const double least = kIsSingle<T> ? 0x1p-12 : 0x1p-26;
    for (const double threshold : {std::sqrt(rules_.threshold * least), least}) {
      rules_.threshold = std::min(rules_.threshold, threshold);
      run();
    }
    perturbation_ = least;
    eliminate(next_, f_.summed);
  }

 private:
  // The pivot that a column offers.
  struct Offer {
    enum { kNone, kNull, kSingle, kPair } kind;
    size_t row;  // of a single pivot, or the partner in a pair
  };

  // The columns before `end` are up to date, and those before `fresh` have been tried. Halving them turns
  // nearly all updates into matrix products (Toledo, SIMAX 18, 1997).
  void eliminate(size_t fresh, size_t end) {
    if (isStalled_) return;
    if (end - fresh <= kWindow) return searchWindow(end);
    const size_t middle = fresh + ((end - fresh) / 2 + kWindow - 1) / kWindow * kWindow;
    const size_t first = next_;
    eliminate(fresh, middle);
    updateSummed(f_, {first, next_}, {middle, end});
    eliminate(middle, end);
  }

  void searchWindow(size_t end) {
    end_ = end;
    size_t before = 0;
    do {
      before = next_;
      for (size_t column = next_; column < end; column = std::max(column + 1, next_)) {
        Offer offer = offerOf(column, next_);
        if (offer.kind == Offer::kNone && perturbation_ > 0) offer = perturb(column);
        if (offer.kind == Offer::kNone) continue;
        move(column, offer, next_);
        if (offer.kind == Offer::kPair) {
          takePair();
        } else {
          takeSingle(offer.kind == Offer::kNull);
        }
      }
    } while (end == f_.summed && next_ > before && next_ < end);
    isStalled_ = end < f_.summed && end - next_ > kMostFailures;
  }

  // Moves columns that offer a pivot to the head of the rest, and returns where they end. All are up to date.
  size_t gather(size_t& from) {
    end_ = f_.summed;
    size_t end = next_;
    for (; (from = std::max(from, end)) < f_.summed && end - next_ < kGathered; ++from) {
      reportProgress();
      const Offer offer = offerOf(from, end);
      if (offer.kind != Offer::kNone) end += move(from, offer, end);
    }
    return end;
  }

  // With the rows from `first` to the end of the window.
  Offer offerOf(size_t column, size_t first) const {
    if (!isFinite(entry(column, column))) throw Overflow();
    const double diagonal = magnitude(entry(column, column));
    const double offDiagonal = largestOffDiagonal(0, column, column);
    const double largest = std::max(diagonal, offDiagonal);
    const bool isGeneral = f_.form == Form::kGeneral;
    if (largest <= rules_.null)
      return {isGeneral && largestOffDiagonal(1, column, column) > rules_.null ? Offer::kNone : Offer::kNull,
              column};
    if (rules_.isAcceptable(diagonal, largest) || (!isGeneral && rules_.isSafe(diagonal, offDiagonal)))
      return {Offer::kSingle, column};
    const size_t row = partnerOf(column, first);
    if (isGeneral)
      return {rules_.isAcceptable(magnitude(entry(row, column)), largest) ? Offer::kSingle : Offer::kNone,
              row};
    return {row != column && isAcceptablePair(column, row) ? Offer::kPair : Offer::kNone, row};
  }

  // Returns the order of the pivot.
  size_t move(size_t column, Offer offer, size_t to) {
    if (f_.form == Form::kGeneral) {
      exchange(0, to, offer.row);
      exchange(1, to, column);
      return 1;
    }
    exchangeBoth(to, std::min(column, offer.row));
    if (offer.kind != Offer::kPair) return 1;
    exchangeBoth(to + 1, std::max(column, offer.row));
    return 2;
  }

  // A zero becomes negative, as the diagonal of a regularised constraint is.
  Offer perturb(size_t column) {
    const double largest = largestOffDiagonal(0, column, column);
    const double size = perturbation_ * (largest > rules_.null ? largest : 1);
    stored(column, column) = converted<T>(Wide{realPart(entry(column, column)) > rules_.null ? size : -size});
    return {Offer::kSingle, column};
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

  // The other row with the column's largest entry.
  size_t partnerOf(size_t column, size_t first) const {
    size_t best = column;
    double largest = 0;
    for (size_t row = first; row < end_; ++row) {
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
    if (isNull) {
      pivot = Wide{1};
      summary_.nulls.push_back({f_.unknowns[0][k], f_.unknowns[1][k]});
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
  PivotRules rules_;
  PivotSummary& summary_;
  size_t& next_;    // the place of the next pivot
  size_t end_ = 0;  // of the window
  bool isStalled_ = false;
  double perturbation_ = 0;
  const FrontKernels::ForScalar& kernels_;
};

}  // namespace

template <class T>
void eliminateSummed(Front<T>& front, const PivotRules& rules, bool isStatic, PivotSummary& summary) {
  Eliminator<T> eliminator(front, rules, summary);
  eliminator.run();
  if (isStatic && front.pivots < front.summed) eliminator.force();
}

#define REKRYLOV_INSTANTIATE(T) \
  template void eliminateSummed(Front<T>&, const PivotRules&, bool, PivotSummary&);
REKRYLOV_FOR_STORED_SCALARS(REKRYLOV_INSTANTIATE)
#undef REKRYLOV_INSTANTIATE

}  // namespace rekrylov::factors
