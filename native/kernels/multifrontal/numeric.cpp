#include "kernels/multifrontal/numeric.hpp"

#include <atomic>
#include <cstring>
#include <mutex>
#include <utility>

#include "kernels/multifrontal/assembly.hpp"
#include "kernels/multifrontal/entries.hpp"

namespace rekrylov::factors {
namespace {

// Bytes. Where the last fronts need more, an idle region would only add to the peak.
constexpr size_t kLeastRegion = size_t{48} << 20;

// From this order on, the parts of a front take long enough to report progress, and fill whole huge pages.
constexpr size_t kLargeFront = 1000;

// Bounded delays may multiply the work of a subtree by this, and add some more and a share of the whole.
constexpr double kMostWorkRatio = 1.5;
constexpr double kFreeWork = 2e7;
constexpr double kFreeShare = 0.05;

// For one triangle, with 3% to spare for delayed pivots.
size_t reservedFor(const Tree& tree, Form form, int32_t front) {
  const size_t entries = frontEntries(form, tree.pivots(front), tree.pivots(front) + tree.border(front));
  return entries + entries / 32;
}

// The few largest fronts do not fit in the region. Their memory goes back to the system as the factors grow.
Heap heapFor(const Tree& tree, const Schedule& schedule, const NumericSettings& settings,
             size_t scalarBytes) {
  const size_t peak =
      static_cast<size_t>(workspaceEntries(tree, schedule, trianglesOf(settings.form))) * scalarBytes;
  const size_t region =
      std::min(peak, std::max(kLeastRegion, reservedEntries(tree, settings.form) * scalarBytes / 10));
  return {region, settings.extraBytes + static_cast<double>(peak)};
}

template <class T>
void storeStrip(const Front<T>& front, int triangle, size_t first, T* to) {
  const size_t end = std::min(first + kStripWidth, front.pivots);
  const auto copy = [&](size_t column, size_t from, size_t until) {
    const T* const source = front.at(triangle, from, column);
    if (triangle == 0) {
      std::copy_n(source, until - from, to);
    } else {
      frontKernels<T>().scale(front.inverse + column, source, to, until - from);
    }
    to += until - from;
  };
  for (size_t column = first; column + 1 < end; ++column) copy(column, column + 1, end);
  for (size_t column = first; column < end; ++column) copy(column, end, front.size);
}

template <class T>
class Factoriser {
 public:
  Factoriser(const Csr& a, const ScaledPermutation& permutation, const Tree& tree,
             const NumericSettings& settings, T* values)
      : tree_(tree),
        form_(settings.form),
        triangles_(trianglesOf(form_)),
        // A symmetric form may have no pivot above 1/4.
        rules_(rulesFor<T>(std::min(settings.threshold, form_ == Form::kGeneral ? 1 : 0.25), a.rows,
                           settings.mayBeSemidefinite)),
        delays_(settings.delays),
        schedule_(scheduleFactorisation(tree, settings.threads)),
        children_(tree.parent),
        entries_(a, permutation, tree, form_, settings.threads),
        heap_(heapFor(tree, schedule_, settings, sizeof(T))),
        contributions_(tree.fronts()),
        records_(tree.fronts()),
        excess_(tree.fronts()),
        lanes_(schedule_.parts),
        values_(values),
        half_(reservedEntries(tree, form_) / triangles_) {}

  Numeric run() {
    // Each subtree has room of its own in `values`, and the top has the rest. What is spare is never touched.
    std::vector<size_t> starts{0};
    for (const Subtrees& subtrees : schedule_.subtrees) {
      starts.push_back(starts.back());
      for (int32_t front = subtrees.begin; front < subtrees.end; ++front)
        starts.back() += reservedFor(tree_, form_, front);
    }
    forEachTask(schedule_.parts, schedule_.subtrees.size(), [&](size_t task, int lane) {
      [[maybe_unused]] const FlushToZero flush;
      const Subtrees& subtrees = schedule_.subtrees[task];
      Range room{starts[task], starts[task + 1]};
      for (int32_t front = subtrees.begin; front < subtrees.end; ++front)
        process(front, lanes_[lane], room, 1);
    });
    [[maybe_unused]] const FlushToZero flush;
    Range room{starts.back(), half_};
    for (const int32_t front : schedule_.top) {
      process(front, lanes_[0], room, schedule_.parts);
    }
    Numeric out{std::move(records_), {}};
    for (const Lane& lane : lanes_) out.pivots.add(lane.pivots);
    std::sort(out.pivots.nulls.begin(), out.pivots.nulls.end());
    return out;
  }

 private:
  // What one thread uses from front to front.
  struct alignas(64) Lane {
    Indices place;  // of each unknown in the front
    Indices unknowns;
    std::vector<Extension<T>> extensions;
    size_t children = 0;
    PivotSummary pivots;
    double unreported = 0;
  };

  void process(int32_t id, Lane& lane, Range& room, int threads) {
    const size_t delayed = gatherChildren(id, lane);
    const size_t summed = delayed + tree_.pivots(id);
    const size_t size = summed + tree_.border(id);
    const size_t step = stepFor(size);
    if (delays_ == Delays::kBounded) boundWork(id, delayed);
    // The peak of memory comes with the last large fronts, when most of the factors are there.
    const bool isLate = 2 * static_cast<double>(done_) > schedule_.work;
    if (isLate && size * size * sizeof(T) > kLeastRegion / 2) heap_.shrink();
    const auto memory = heap_.take<T>(2 * summed * (step + 1));
    T* const panels = memory.get();
    Front<T> front{form_,
                   size,
                   summed,
                   step,
                   {panels, panels + summed * step},
                   panels + 2 * summed * step,
                   {lane.unknowns.data(), lane.unknowns.data() + summed},
                   partsFor(threads, size * size, 20'000)};
    assembleSummed(id, lane, front);
    if (size > kLargeFront) discardChildren(lane, summed);
    eliminateSummed(front, rules_, delays_ == Delays::kNone, lane.pivots);
    if (front.pivots < summed && tree_.parent[id] == tree_.fronts()) throw Overflow();
    contributions_[id] = {delayedColumns(front), updatedBorder(lane, front)};
    children_.forEach(id, [&](int32_t child) { contributions_[child] = {}; });
    if (form_ != Form::kGeneral) heap_.discard(front.panels[1], front.inverse);
    store(front, records_[id], room);
    if (delayed > 0 || front.isPermuted) records_[id].unknowns = lane.unknowns;

    lane.unreported += factorisationWork(tree_, id);
    if (lane.unreported < 1e6) return;
    const auto done = static_cast<double>(done_ += static_cast<int64_t>(std::exchange(lane.unreported, 0)));
    reportProgress(std::min(1.0, done / schedule_.work));
  }

  // The count is by subtrees, so it does not depend on which thread comes first.
  void boundWork(int32_t id, size_t delayed) {
    const double pivots = static_cast<double>(delayed) + tree_.pivots(id);
    excess_[id] = frontWork(pivots, tree_.border(id)) - kMostWorkRatio * factorisationWork(tree_, id);
    children_.forEach(id, [&](int32_t child) { excess_[id] += excess_[child]; });
    if (excess_[id] > kFreeWork + kFreeShare * schedule_.work) throw TooMuchFill();
  }

  // Columns start on cache lines, and not all in the same sets of the cache.
  static size_t stepFor(size_t size) {
    constexpr size_t kLine = 64 / sizeof(T);
    return size < 64 ? size : ((size + kLine - 1) / kLine | 1) * kLine;
  }

  // Lists the fully summed unknowns, and returns how many the children have delayed. Those come first.
  size_t gatherChildren(int32_t id, Lane& lane) const {
    lane.unknowns.clear();
    for (const int side : {0, 1}) {
      children_.forEach(id, [&](int32_t child) {
        for (int32_t at = records_[child].pivots; at < records_[child].summed; ++at) {
          lane.unknowns.push_back(records_[child].unknown(tree_.first[child], side, at));
        }
      });
      for (int32_t own = tree_.first[id]; own < tree_.first[id + 1]; ++own) lane.unknowns.push_back(own);
    }
    const size_t delayed = lane.unknowns.size() / 2 - tree_.pivots(id);
    size_t offset = 0;
    lane.children = 0;
    children_.forEach(id, [&](int32_t child) {
      if (lane.children == lane.extensions.size()) lane.extensions.emplace_back();
      const size_t count = records_[child].summed - records_[child].pivots;
      lane.extensions[lane.children++].reset(
          contributions_[child], count, offset,
          tree_.relative.subspan(tree_.rowStart[child], tree_.border(child)), delayed);
      offset += count;
    });
    return delayed;
  }

  static void assembleChildren(const Lane& lane, const Trapezoid<T>& target, Range rows) {
    for (size_t child = 0; child < lane.children; ++child) lane.extensions[child].addTo(target, rows);
  }

  // So that a large front and its children are not held whole at the same time.
  void discardChildren(const Lane& lane, size_t end) const {
    for (size_t child = 0; child < lane.children; ++child)
      lane.extensions[child].discardBefore(end, triangles_, heap_);
  }

  static void zero(T* values, size_t count) { std::memset(static_cast<void*>(values), 0, count * sizeof(T)); }

  void assembleSummed(int32_t id, Lane& lane, const Front<T>& front) const {
    const size_t delayed = front.summed - tree_.pivots(id);
    lane.place.resize(tree_.order.size());
    int32_t* const place = lane.place.data();
    auto count = static_cast<int32_t>(delayed);
    for (int32_t own = tree_.first[id]; own < tree_.first[id + 1]; ++own) place[own] = count++;
    for (int32_t at = tree_.rowStart[id]; at < tree_.rowStart[id + 1]; ++at) place[tree_.rows[at]] = count++;

    constexpr size_t kWidth = 32;
    forEachPiece(front.threads, (front.summed + kWidth - 1) / kWidth, [&](size_t piece) {
      const size_t first = piece * kWidth;
      const size_t end = std::min(first + kWidth, front.summed);
      for (int triangle = 0; triangle < triangles_; ++triangle) {
        zero(front.at(triangle, 0, first), (end - first) * front.step);
      }
      for (size_t column = std::max(first, delayed); column < end; ++column) {
        entries_.forEach(front.unknowns[0][column], [&](int triangle, int32_t unknown, T value) {
          *front.at(triangle, place[unknown], column) = value;
        });
      }
      for (int triangle = 0; triangle < triangles_; ++triangle) {
        assembleChildren(lane, {triangle, first, end - first, front.at(triangle, first, first), front.step},
                         {0, front.size - first});
      }
      if (front.size > kLargeFront) reportProgress();
    });
  }

  Heap::Array<T> delayedColumns(const Front<T>& front) {
    const size_t height = front.size - front.pivots;
    auto out = heap_.take<T>(triangles_ * (front.summed - front.pivots) * height);
    T* to = out.get();
    for (int triangle = 0; triangle < triangles_; ++triangle) {
      for (size_t column = front.pivots; column < front.summed; ++column) {
        to = std::copy_n(front.at(triangle, front.pivots, column), height, to);
      }
    }
    return out;
  }

  // Each piece is zeroed, assembled and updated while it is in the cache.
  Heap::Array<T> updatedBorder(const Lane& lane, const Front<T>& front) {
    const size_t border = front.size - front.summed;
    if (border == 0) return {};
    const size_t entries = contributionEntries(border);
    auto out = heap_.take<T>(triangles_ * entries);
    const size_t blocks = (border + kBlockWidth - 1) / kBlockWidth;
    // With few blocks, threads share each of them.
    const size_t pieces = front.threads == 1
                              ? 1
                              : (4 * static_cast<size_t>(front.threads) + blocks - 1) / blocks / triangles_ +
                                    (blocks < 4 ? 1 : 0);
    const size_t perBlock = triangles_ * std::max<size_t>(pieces, 1);
    std::mutex mutex;
    std::vector<size_t> assembled(border > kLargeFront ? blocks : 0);  // pieces of each block
    size_t whole = 0;                                                  // blocks from the first
    forEachPiece(front.threads, blocks * perBlock, [&](size_t index) {
      const size_t first = index / perBlock * kBlockWidth;
      const auto triangle = static_cast<int>(index % triangles_);
      const size_t height = border - first;
      const Trapezoid<T> block{triangle, front.summed + first, std::min(kBlockWidth, height),
                               out.get() + triangle * entries + blockOffset(first, border), height};
      const Range rows = evenShare(height, static_cast<int>(perBlock / triangles_),
                                   static_cast<int>(index % perBlock / triangles_));
      if (rows.end - rows.begin == height) {
        zero(block.values, block.columns * height);
      } else {
        for (size_t column = 0; column < block.columns; ++column) {
          zero(block.values + column * height + rows.begin, rows.end - rows.begin);
        }
      }
      assembleChildren(lane, block, rows);
      if (border > kLargeFront) {
        const std::lock_guard lock(mutex);
        ++assembled[index / perBlock];
        while (whole < blocks && assembled[whole] == perBlock) ++whole;
        discardChildren(lane, front.summed + whole * kBlockWidth);
      }
      update(front, {0, front.pivots}, block, rows);
      if (border > kLargeFront) reportProgress();
    });
    return out;
  }

  void store(const Front<T>& front, FrontRecord& record, Range& room) {
    record.pivots = static_cast<int32_t>(front.pivots);
    record.summed = static_cast<int32_t>(front.summed);
    const size_t entries = frontEntries(form_, front.pivots, front.size);
    T* to = values_ + room.begin;
    if (entries <= room.end - room.begin) {
      record.values = static_cast<int64_t>(std::exchange(room.begin, room.begin + entries));
      record.apart = static_cast<int64_t>(half_);
    } else {
      const size_t bytes = triangles_ * entries * sizeof(T);
      heap_.charge(2 * bytes);  // it is copied once more
      record.spill.resize((bytes + sizeof(double) - 1) / sizeof(double));
      record.apart = static_cast<int64_t>(entries);
      to = reinterpret_cast<T*>(record.spill.data());
    }
    to = std::copy_n(front.inverse, front.pivots, to);
    if (form_ != Form::kGeneral) to = std::copy_n(front.inverse + front.summed, front.pivots, to);
    forEachPiece(front.threads, (front.pivots + kStripWidth - 1) / kStripWidth, [&](size_t strip) {
      const size_t first = strip * kStripWidth;
      for (int triangle = 0; triangle < triangles_; ++triangle) {
        storeStrip(front, triangle, first,
                   to + triangle * record.apart + trapezoidEntries(first, front.size));
      }
      if (front.size > kLargeFront) reportProgress();
    });
  }

  const Tree& tree_;
  Form form_;
  int triangles_;
  PivotRules rules_;
  Delays delays_;
  Schedule schedule_;
  Children children_;
  Entries<T> entries_;
  Heap heap_;
  std::vector<Contribution<T>> contributions_;
  std::vector<FrontRecord> records_;
  std::vector<double> excess_;  // the work of each subtree, less kMostWorkRatio times what was foreseen
  std::vector<Lane> lanes_;
  T* values_;
  size_t half_;  // the room for one triangle
  std::atomic<int64_t> done_{0};
};

}  // namespace

size_t reservedEntries(const Tree& tree, Form form) {
  size_t entries = 0;
  for (int32_t front = 0; front < tree.fronts(); ++front) entries += reservedFor(tree, form, front);
  return trianglesOf(form) * entries;
}

Numeric factorise(const Csr& a, const ScaledPermutation& permutation, const Tree& tree,
                  const NumericSettings& settings, void* values) {
  return withStoredScalar(a.isComplex, settings.isSingle, [&]<class T>(T) {
    return Factoriser<T>(a, permutation, tree, settings, static_cast<T*>(values)).run();
  });
}

}  // namespace rekrylov::factors
