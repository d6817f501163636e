// The numbers of the factors, in one pass over the rows and in double precision. With Ũ = D·U, row i is
//
//   for each k of L's row:  Lᵢₖ = rowₖ·Dₖ⁻¹,  row −= Lᵢₖ·Ũₖ;    then Dᵢ = rowᵢ, and Ũᵢ is the rest.
//
// In a symmetric matrix rowₖ is the transpose of Ũₖᵢ, so only the columns from i on are updated.
#include <cfloat>
#include <memory>
#include <tuple>

#include "kernels/block_factors/factors.hpp"
#include "kernels/block_factors/pivot_block.hpp"

namespace rekrylov::block_factors {
namespace {

// A pivot below this share of its entry of A is rounding error.
constexpr double kZeroPivot = 1e-14;

// What later rows read of the finished ones.
template <class T>
struct Finished {
  T* scaledUpper;  // Ũ
  T* inversePivots;
  int32_t* cursors;  // in each row of Ũ, the block whose column is the next to be eliminated
};

template <class T, size_t kSize>
class alignas(64) RowEliminator {
 public:
  RowEliminator(const Csr& a, const Elimination& how, const Factors& f, Finished<T> finished)
      : a_(a), how_(how), f_(f), algebra_(f.pattern.blockSize), finished_(finished) {}

  void eliminate(int32_t begin, int32_t end) {
    if constexpr (kSize == 1) {
      row_.resize(f_.pattern.nodes);
    } else {
      blockOf_.resize(f_.pattern.nodes, -1);
    }
    for (int32_t i = begin; i < end && outcome_.badRow < 0; ++i) {
      if (i % 64 == 63) reportProgress();
      if (!eliminateRow(i)) outcome_.badRow = unknown(i, 0);
    }
  }

  const Outcome& outcome() const { return outcome_; }

 private:
  using Block = typename BlockAlgebra<T, kSize>::Block;
  static constexpr size_t kParts = std::is_same_v<T, double> ? 1 : 2;

  size_t size() const { return algebra_.size(); }
  size_t entries() const { return algebra_.entries(); }
  int32_t unknown(int32_t i, size_t field) const { return f_.pattern.unknowns[i * size() + field]; }
  T* inversePivot(int32_t i) const { return finished_.inversePivots + i * entries(); }

  // Scalars have a whole row, and updates outside the pattern are made too, which spares a test: no row reads
  // a place before clearing it. Blocks have only those of the pattern.
  bool holds(int32_t col) const { return kSize == 1 || blockOf_[col] >= 0; }
  T* at(int32_t col) { return row_.data() + (kSize == 1 ? col : blockOf_[col] * entries()); }

  template <class Visit>
  void forColumns(int32_t i, const Visit& visit) {
    if (how_.symmetry == Symmetry::kNone) {
      for (const int32_t col : f_.pattern.lower[i]) visit(col);
    }
    visit(i);
    for (const int32_t col : f_.pattern.upper[i]) visit(col);
  }

  void loadRow(int32_t i) {
    if constexpr (kSize == 1) {
      forColumns(i, [&](int32_t col) { row_[col] = T{}; });
    } else {
      int32_t count = 0;
      forColumns(i, [&](int32_t col) { blockOf_[col] = count++; });
      row_.assign(count * entries(), T{});
    }
    const T* const values = factors::as<T>(a_.values);
    for (size_t field = 0; field < size(); ++field) {
      const int32_t row = unknown(i, field);
      for (int32_t p = a_.rowPtr[row], stop = a_.rowPtr[row + 1]; p < stop; ++p) {
        const auto place = static_cast<uint32_t>(f_.pattern.places[a_.colIdx[p]]);
        const auto col = static_cast<int32_t>(place / size());
        if (holds(col)) at(col)[field * size() + place % size()] = values[p];
      }
      T& diagonal = at(i)[field * size() + field];
      diagonal = diagonal * (1 + how_.shift);
    }
  }

  // Writes `count` blocks as a row of a triangle. Returns the sum of their squares, which stands in for a
  // test of each number.
  template <class Real>
  double storeAs(Real* values, Slot slot, const T* blocks, int32_t count) const {
    const auto* numbers = reinterpret_cast<const double*>(blocks);
    double squares = 0;
    const auto write = [&](size_t position) {
      forNumbersOf(values, position, size(), kParts, [&](Real& number, size_t i) {
        number = static_cast<Real>(numbers[i]);
        squares += numbers[i] * numbers[i];
      });
      numbers += entries() * kParts;
    };
    if (slot.spread == 0) {
      for (int32_t k = 0; k < count; ++k) write(positionIn({slot.first, 0, 0}, k));
    } else {
      for (int32_t k = 0; k < count; ++k) write(positionIn(slot, k));
    }
    return squares;
  }

  double store(const SlicedTriangle& triangle, int32_t i, int32_t count) const {
    if (f_.isSingle)
      return storeAs(static_cast<float*>(triangle.values), triangle.slots[i], blocks_.data(), count);
    return storeAs(static_cast<double*>(triangle.values), triangle.slots[i], blocks_.data(), count);
  }

  double largestInRow(int32_t row) const {
    const double largest =
        largestIn(a_.values + kParts * a_.rowPtr[row], a_.values + kParts * a_.rowPtr[row + 1]);
    return largest > 0 ? largest : 1;
  }

  // Returns whether no pivot had to be replaced.
  bool invertPivot(int32_t i, const double* floors) {
    const auto substitute = [&](size_t field) { return largestInRow(unknown(i, field)); };
    if constexpr (kSize == 1) {
      const bool isRegular = !(factors::magnitude(*at(i)) <= floors[0]);
      *inversePivot(i) = factors::reciprocal(isRegular ? *at(i) : T{substitute(0)});
      return isRegular;
    } else {
      return algebra_.invert(at(i), floors, substitute, inversePivot(i));
    }
  }

  // Leaves the row of L in blocks_.
  template <bool kMirrored>
  void subtractEarlierRows(int32_t i) {
    const auto [rowPtr, colIdx] = f_.pattern.upper;
    const Finished<T> finished = finished_;
    T* out = blocks_.data();
    int64_t updates = 0;
    for (const int32_t k : f_.pattern.lower[i]) {
      const ptrdiff_t first = kMirrored ? finished.cursors[k]++ : rowPtr[k];
      const ptrdiff_t stop = rowPtr[k + 1];
      Block mirrored;
      Block multiplier;
      if constexpr (kMirrored)
        algebra_.transpose(finished.scaledUpper + first * entries(), how_.symmetry == Symmetry::kHermitian,
                           mirrored.data());
      algebra_.multiply(kMirrored ? mirrored.data() : at(k), finished.inversePivots + k * entries(),
                        multiplier.data());
      for (size_t e = 0; e < entries(); ++e) *out++ = multiplier[e];
      for (ptrdiff_t p = first; p < stop; ++p) {
        if (!holds(colIdx[p])) continue;
        algebra_.subtractProduct(multiplier.data(), finished.scaledUpper + p * entries(), at(colIdx[p]));
        if constexpr (kSize != 1) ++updates;
      }
      if constexpr (kSize == 1) updates += stop - first;
    }
    outcome_.updates += static_cast<double>(updates);
  }

  // The rows of A lie scattered where the order of elimination is not theirs.
  void prefetchRow(int32_t i) const {
    const int32_t first = a_.rowPtr[unknown(std::min(i, f_.pattern.nodes - 1), 0)];
    __builtin_prefetch(a_.colIdx + first);
    prefetchValues(a_, first, first + size_t{24});
  }

  bool eliminateRow(int32_t i) {
    const auto& [lower, upper] = std::tie(f_.pattern.lower, f_.pattern.upper);
    prefetchRow(i + 4);
    loadRow(i);
    std::array<double, std::tuple_size_v<Block>> floors;
    for (size_t k = 0; k < entries(); ++k) floors[k] = kZeroPivot * factors::magnitude(at(i)[k]);
    const size_t room = std::max(lower.length(i), upper.length(i)) * entries();
    if (blocks_.size() < room) blocks_.resize(room);

    if (how_.symmetry == Symmetry::kNone) {
      subtractEarlierRows<false>(i);
    } else {
      subtractEarlierRows<true>(i);
    }
    double squares = store(f_.lower, i, lower.length(i));

    const bool isRegular = invertPivot(i, floors.data());
    outcome_.positive = outcome_.positive && isRegular && how_.symmetry == Symmetry::kHermitian &&
                        algebra_.isPositiveDefinite(at(i));
    Block inverse;
    T* const kept = factors::as<T>(f_.inversePivots) + f_.upper.slots[i].turn * entries();
    bool finite = true;
    for (size_t k = 0; k < entries(); ++k) {
      kept[k] = inverse[k] = inversePivot(i)[k];
      finite &= factors::isFinite(at(i)[k]) && factors::isFinite(inverse[k]);
    }
    T* scaled = finished_.scaledUpper + upper.rowPtr[i] * entries();
    T* out = blocks_.data();
    for (const int32_t col : upper[i]) {
      const T* const block = at(col);
      for (size_t e = 0; e < entries(); ++e) *scaled++ = block[e];
      algebra_.multiply(inverse.data(), block, out);
      out += entries();
    }
    squares += store(f_.upper, i, upper.length(i));
    if constexpr (kSize != 1) forColumns(i, [&](int32_t col) { blockOf_[col] = -1; });
    // Where an entry is huge its mirror image is tiny, and must not underflow.
    outcome_.fitsSingle &= squares < 1e40;
    return finite && squares <= DBL_MAX && (outcome_.positive || !how_.needPositive);
  }

  const Csr a_;
  const Elimination how_;
  const Factors f_;
  BlockAlgebra<T, kSize> algebra_;
  Finished<T> finished_;
  std::vector<T> row_;
  std::vector<T> blocks_;  // a row of L or U
  Indices blockOf_;
  Outcome outcome_;
};

template <class T, size_t kSize>
Outcome eliminateAll(const Csr& a, const Elimination& how, const Factors& f) {
  const Pattern& pattern = f.pattern;
  const size_t numbers = size_t{std::is_same_v<T, double> ? 1 : 2} * pattern.blockSize * pattern.blockSize;
  const size_t upperNumbers = numbers * pattern.upper.rowPtr[pattern.nodes];
  const std::unique_ptr<double[]> scratch(new double[upperNumbers + numbers * pattern.nodes]);
  Indices cursors;
  if (how.symmetry != Symmetry::kNone)
    cursors.assign(pattern.upper.rowPtr, pattern.upper.rowPtr + pattern.nodes);
  const Finished<T> finished{factors::as<T>(scratch.get()), factors::as<T>(scratch.get() + upperNumbers),
                             cursors.data()};
  std::vector<RowEliminator<T, kSize>> parts(std::clamp(how.threads, 1, kMaxParts), {a, how, f, finished});
  Outcome all;
  // A level needs all of the one before.
  for (size_t level = 0; level + 1 < pattern.schedule.levelPtr.size() && all.badRow < 0; ++level) {
    forEachChunk({pattern.schedule.levelPtr.subspan(level, 2), pattern.schedule.chunks}, how.threads, false,
                 [&](int part, int32_t begin, int32_t end) { parts[part].eliminate(begin, end); });
    for (const auto& part : parts) all.badRow = std::max(all.badRow, part.outcome().badRow);
  }
  for (const auto& part : parts) {
    all.positive &= part.outcome().positive;
    all.fitsSingle &= part.outcome().fitsSingle;
    all.updates += part.outcome().updates;
  }
  return all;
}

}  // namespace

Outcome eliminate(const Csr& a, const Elimination& how, const Factors& factors) {
  const int32_t size = factors.pattern.blockSize;
  if (a.isComplex)
    return (size == 1 ? eliminateAll<factors::Complex, 1> : eliminateAll<factors::Complex, 0>)(a, how,
                                                                                               factors);
  constexpr std::array kBySize{eliminateAll<double, 0>, eliminateAll<double, 1>, eliminateAll<double, 2>,
                               eliminateAll<double, 3>, eliminateAll<double, 4>};
  return kBySize[size < std::ssize(kBySize) ? size : 0](a, how, factors);
}

}  // namespace rekrylov::block_factors
