// The factorisation that chooses the pivots. Until it ends, U has the column numbers of B.
#include <bit>
#include <memory>
#include <utility>

#include "kernels/flush_to_zero.hpp"
#include "kernels/left_looking/factors.hpp"
#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

// Where the preferred column fails, any with this share of the largest entry will do.
constexpr double kRivalShare = 0.1;

// Scaling is then exact, so the bits of a solution do not depend on the matrix that the scales came from.
double powerOfTwoBelow(double scale) {
  return std::bit_cast<double>(std::bit_cast<uint64_t>(scale) >> 52 << 52);
}

template <class T>
class RowEliminator {
 public:
  RowEliminator(const Csr& a, const ScaledPermutation& permutation, const LeftLookingPlan& plan)
      : a_(a),
        permutation_(permutation),
        plan_(plan),
        rules_(rulesFor<T>(plan.threshold, a.rows, plan.mayBeSemidefinite)),
        room_(static_cast<size_t>(std::min(plan.mostEntries, 2e9 - a.rows))),
        l_(room_ + a.rows),
        u_(room_ + a.rows),
        columns_(a.rows),
        pivots_(a.rows + size_t{1}),
        turns_(a.rows),
        x_(a.rows),
        reach_(new int32_t[a.rows]),
        path_(new Visit[a.rows]) {
    for (int32_t turn = 0; turn < a.rows; ++turn) {
      const int32_t row = plan.order[turn];
      turns_[turn] = plan.partners.empty() ? row : plan.partners[row];
      columns_[turns_[turn]].turn = turn;
      columns_[turn].scale = powerOfTwoBelow(permutation.colScale[turn]);
    }
  }

  // A row that proves null is put off until all others have their pivots, so that it takes a column that none
  // of them needs. That cannot be done within blocks: then this returns false.
  bool run(std::span<const int32_t> blockStart) {
    blockStart_ = blockStart;
    Indices putOff;
    for (size_t block = 0; block + 1 < blockStart.size(); ++block) {
      for (int32_t turn = blockStart[block]; turn < blockStart[block + 1]; ++turn) {
        if (eliminate(turn, blockStart[block], false)) continue;
        if (blockStart.size() > 2) return false;
        putOff.push_back(turn);
      }
    }
    for (const int32_t turn : putOff) eliminate(turn, 0, true);
    return true;
  }

  LeftLookingSizes sizes() const {
    return {a_.rows, kIsComplex<T>, static_cast<int32_t>(blockStart_.size()) - 1, pivots_.back().lower,
            pivots_.back().upper};
  }

  LeftLookingOutcome store(const LeftLookingFactors& f) {
    for (int32_t k = 0; k <= f.size; ++k) {
      const Pivot& pivot = pivots_[k];
      f.l.start[k] = pivot.lower;
      f.u.start[k] = pivot.upper;
      if (k == f.size) break;
      f.ownStart[k] = pivot.own;
      f.permutation.rowOrder[k] = pivot.row;
      f.permutation.colOrder[k] = pivot.column;
      f.permutation.rowScale[k] = powerOfTwoBelow(permutation_.rowScale[pivot.row]);
      f.permutation.colScale[k] = columns_[pivot.column].scale;
      f.position[pivot.column] = k;
      as<T>(f.inverse)[k] = pivot.inverse;
    }
    std::ranges::copy(blockStart_, f.blockStart);
    std::copy_n(l_.indices.get(), f.lower, f.l.indices);
    std::transform(u_.indices.get(), u_.indices.get() + f.upper, f.u.indices,
                   [&](int32_t column) { return f.position[column]; });
    std::copy_n(l_.values(), f.lower, as<T>(f.l.values));
    std::copy_n(u_.values(), f.upper, as<T>(f.u.values));
    return std::move(out_);
  }

 private:
  struct Storage {
    explicit Storage(size_t count)
        : indices(new int32_t[count]), doubles(new double[count * sizeof(T) / sizeof(double)]) {}
    T* values() const { return as<T>(doubles.get()); }

    std::unique_ptr<int32_t[]> indices;
    std::unique_ptr<double[]> doubles;
  };

  struct Column {
    double scale = 1;
    int32_t pivot = -1;
    uint32_t seen = 0;  // the last visit that reached it
    int32_t turn = 0;   // that of the row that prefers it
  };

  struct Pivot {
    int32_t row;  // of A
    int32_t column;
    int32_t lower;  // where its rows of L and U begin
    int32_t own;
    int32_t upper;
    int32_t pruned;  // where a search may end in its row of U, or -1
    T inverse;
  };

  struct Visit {
    int32_t pivot;
    int32_t at;
  };

  bool eliminate(int32_t turn, int32_t firstOfBlock, bool mayBeNull) {
    reportRow(++visit_);
    Pivot& pivot = pivots_[next_];
    pivot.row = permutation_.rowOrder[plan_.order[turn]];
    const double scale = scatter(pivot, firstOfBlock);
    substitute(pivot);
    double largest = 0;
    for (int32_t at = pivot.upper; at < upperEnd_; ++at)
      largest = std::max(largest, magnitude(x_[u_.indices[at]]));
    if (largest > rules_.null * scale) {
      take(pivot, turn, choose(pivot, turn, largest, scale), scale);
    } else {
      for (; upperEnd_ > pivot.upper; --upperEnd_) x_[u_.indices[upperEnd_ - 1]] = T{};
      if (!mayBeNull) return false;
      out_.pivots.nulls.push_back({pivot.row, turns_[turn]});
      x_[turns_[turn]] = T{1};
      u_.indices[upperEnd_++] = turns_[turn];
      take(pivot, turn, turns_[turn], std::numeric_limits<double>::infinity());
    }
    prune(pivot);
    if (static_cast<size_t>(lowerEnd_) + upperEnd_ > room_ || out_.updates > plan_.mostUpdates)
      throw TooMuchFill();
    return true;
  }

  // Loads the row into x, and finds the patterns of its rows of L and U. Returns its largest entry.
  double scatter(Pivot& pivot, int32_t firstOfBlock) {
    const double rowScale = powerOfTwoBelow(permutation_.rowScale[pivot.row]);
    double largest = 0;
    int32_t own = pivot.lower;
    upperEnd_ = pivot.upper;
    reached_ = a_.rows;
    for (int32_t at = a_.rowPtr[pivot.row], end = a_.rowPtr[pivot.row + 1]; at < end; ++at) {
      const int32_t col = a_.colIdx[at];
      Column& column = columns_[col];
      const T value = as<T>(a_.values)[at] * rowScale * column.scale;
      if (column.pivot >= 0 && column.pivot < firstOfBlock) {
        l_.indices[own] = column.pivot;
        l_.values()[own++] = value;
        continue;
      }
      x_[col] = value;
      largest = std::max(largest, magnitude(value));
      if (std::exchange(column.seen, visit_) == visit_) continue;
      if (column.pivot < 0) {
        u_.indices[upperEnd_++] = col;
      } else {
        search(column.pivot);
      }
    }
    pivot.own = own;
    return largest;
  }

  // Depth first through the rows of U. The pivots that it reaches end up in topological order.
  void search(int32_t root) {
    const uint32_t stamp = visit_;
    int32_t* const indices = u_.indices.get();
    int32_t upperEnd = upperEnd_;
    size_t depth = 0;
    for (Visit visit{root, pivots_[root].upper};;) {
      const Pivot* const from = &pivots_[visit.pivot];
      const int32_t end = from->pruned >= 0 ? from->pruned : from[1].upper;
      int32_t found = -1;
      while (found < 0 && visit.at < end) {
        const int32_t col = indices[visit.at++];
        Column& column = columns_[col];
        const bool isNew = std::exchange(column.seen, stamp) != stamp;
        found = isNew ? column.pivot : -1;
        indices[upperEnd] = col;
        upperEnd += isNew && found < 0 ? 1 : 0;
      }
      if (found >= 0) {
        path_[depth++] = visit;
        visit = {found, pivots_[found].upper};
        continue;
      }
      reach_[--reached_] = visit.pivot;
      if (depth == 0) break;
      visit = path_[--depth];
    }
    upperEnd_ = upperEnd;
  }

  void substitute(const Pivot& pivot) {
    T* const x = x_.data();
    const int32_t* const indices = u_.indices.get();
    const T* const values = u_.values();
    int32_t lowerEnd = pivot.own;
    int64_t updates = 0;
    for (const int32_t k : std::span(reach_.get() + reached_, reach_.get() + a_.rows)) {
      const T factor = std::exchange(x[pivots_[k].column], T{});
      l_.indices[lowerEnd] = k;
      l_.values()[lowerEnd++] = factor;
      const int32_t end = pivots_[k + 1].upper;
      updates += end - pivots_[k].upper;
      for (int32_t at = pivots_[k].upper; at < end; ++at) x[indices[at]] -= factor * values[at];
    }
    lowerEnd_ = lowerEnd;
    out_.updates += static_cast<double>(updates);
  }

  int32_t choose(const Pivot& pivot, int32_t turn, double largest, double scale) const {
    const double preferred = magnitude(x_[turns_[turn]]);
    if (preferred > rules_.null * scale && (preferred >= rules_.threshold * largest ||
                                            (plan_.mayBeSemidefinite && rules_.isSafe(preferred, largest))))
      return turns_[turn];
    // The column whose own turn is nearest disturbs the order least, and is not a dense one.
    const double least = std::max(kRivalShare, rules_.threshold) * largest;
    int32_t best = -1;
    for (int32_t at = pivot.upper; at < upperEnd_; ++at) {
      const int32_t col = u_.indices[at];
      if (magnitude(x_[col]) >= least && (best < 0 || columns_[col].turn < columns_[best].turn)) best = col;
    }
    if (best < 0) throw Overflow();
    return best;
  }

  void take(Pivot& pivot, int32_t turn, int32_t column, double scale) {
    const bool isNoise =
        pivot.row == column && realPart(x_[column]) < 0 && magnitude(x_[column]) <= rules_.noise;
    const T value = isNoise ? -x_[column] : x_[column];
    pivot.inverse = reciprocal(value);
    if (!isFinite(value) || !isFinite(pivot.inverse)) throw Overflow();
    pivot.column = column;
    pivot.pruned = -1;
    // The row that preferred this column gets the one that was passed over.
    const int32_t loser = columns_[column].turn;
    turns_[loser] = turns_[turn];
    columns_[turns_[turn]].turn = loser;
    columns_[column].pivot = next_;
    int32_t end = pivot.upper;
    for (int32_t at = pivot.upper; at < upperEnd_; ++at) {
      const int32_t col = u_.indices[at];
      u_.indices[end] = col;
      u_.values()[end] = std::exchange(x_[col], T{}) * pivot.inverse;
      end += col == column ? 0 : 1;
    }
    Pivot& following = pivots_[++next_];
    following.lower = lowerEnd_;
    following.upper = upperEnd_ = end;

    out_.leastPivot = std::min(out_.leastPivot, magnitude(value) / scale);
  }

  // If a row of U has the new pivot's column, the new row has all of its columns that are still free, and a
  // search finds them there (Eisenstat and Liu, SISC 14, 1993). A null row has dropped them.
  void prune(const Pivot& pivot) {
    if (!out_.pivots.nulls.empty()) return;
    int32_t* const indices = u_.indices.get();
    for (int32_t at = pivot.own; at < lowerEnd_; ++at) {
      Pivot* const earlier = &pivots_[l_.indices[at]];
      int32_t kept = earlier->upper;
      const int32_t end = earlier[1].upper;
      if (earlier->pruned >= 0 || std::find(indices + kept, indices + end, pivot.column) == indices + end)
        continue;
      for (int32_t other = kept; other < end; ++other) {
        if (columns_[indices[other]].pivot < 0) continue;
        std::swap(indices[other], indices[kept]);
        std::swap(u_.values()[other], u_.values()[kept++]);
      }
      earlier->pruned = kept;
    }
  }

  const Csr& a_;
  const ScaledPermutation& permutation_;
  const LeftLookingPlan& plan_;
  PivotRules rules_;
  size_t room_;
  Storage l_, u_;
  std::vector<Column> columns_;
  std::vector<Pivot> pivots_;
  Indices turns_;  // the column that the row of each turn prefers
  std::vector<T> x_;
  std::unique_ptr<int32_t[]> reach_;  // filled from its end
  std::unique_ptr<Visit[]> path_;
  std::span<const int32_t> blockStart_;
  int32_t next_ = 0;
  uint32_t visit_ = 0;
  int32_t reached_ = 0;
  int32_t lowerEnd_ = 0;
  int32_t upperEnd_ = 0;
  LeftLookingOutcome out_;
};

}  // namespace

LeftLookingOutcome factoriseLeftLooking(const Csr& a, const ScaledPermutation& permutation,
                                        const LeftLookingPlan& plan,
                                        const std::function<LeftLookingFactors(LeftLookingSizes)>& allocate) {
  return withScalar(a.isComplex, [&]<class T>(T) {
    const std::array<int32_t, 2> whole{0, a.rows};
    for (std::span<const int32_t> blocks = plan.blockStart;; blocks = whole) {
      RowEliminator<T> eliminator(a, permutation, plan);
      const bool isDone = [&] {
        [[maybe_unused]] const FlushToZero flush;
        return eliminator.run(blocks);
      }();
      if (isDone) return eliminator.store(allocate(eliminator.sizes()));
    }
  });
}

}  // namespace rekrylov::factors
