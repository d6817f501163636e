#include "kernels/multifrontal/schedule.hpp"

#include <numeric>

#include "kernels/multifrontal/elimination.hpp"
#include "kernels/multifrontal/layout.hpp"

namespace rekrylov::factors {
namespace {

// How work is counted and shared.
struct Model {
  double (*work)(const Tree&, int32_t front);
  double grain;        // the least that is worth a thread
  double serial;       // the work of a front that threads cannot share: this, and ...
  double serialShare;  // ... this share of the rest
  int32_t largest;     // the border from which a front is shared in any case
};

class Splitter {
 public:
  Splitter(const Tree& tree, const Model& model)
      : tree_(tree), model_(model), subtreeWork_(tree.parent.size() + 1), begin_(tree.parent.size() + 1) {
    std::iota(begin_.begin(), begin_.end(), 0);
    for (int32_t front = 0; front < tree.fronts(); ++front) {
      const int32_t parent = tree.parent[front];
      subtreeWork_[front] += model.work(tree, front);
      subtreeWork_[parent] += subtreeWork_[front];
      begin_[parent] = std::min(begin_[parent], begin_[front]);
    }
  }

  Schedule best(int threads) const {
    const double work = subtreeWork_.back();
    const int parts = partsFor(threads, static_cast<size_t>(std::min(work / model_.grain, 1e6)), 1);
    Schedule best{{{0, tree_.fronts(), work, 0}}, {}, 1, work, work};
    double limit = work;
    for (int32_t front = 0; front < tree_.fronts(); ++front) {
      if (tree_.border(front) >= model_.largest) limit = std::min(limit, 0.999 * subtreeWork_[front]);
    }
    for (double share = 1.05; parts > 1 && share > 0.03; share *= 0.7) {
      Schedule schedule = splitAt(std::min(limit, share * work / parts), parts);
      if (schedule.span < 0.99 * best.span) best = std::move(schedule);
    }
    return best;
  }

 private:
  // Puts the roots of subtrees heavier than `limit` in the top, and deals out the rest, heaviest first.
  Schedule splitAt(double limit, int parts) const {
    Schedule out{{}, {}, parts, subtreeWork_.back(), 0};
    for (int32_t front = 0; front < tree_.fronts(); ++front) {
      const double work = subtreeWork_[front];
      if (work > limit) {
        out.top.push_back(front);
        const double own = model_.work(tree_, front);
        const double serial = std::min(own, model_.serial + model_.serialShare * own);
        out.span += serial + (own - serial) / parts;
      } else if (subtreeWork_[tree_.parent[front]] > limit) {
        Subtrees* const last = out.subtrees.empty() ? nullptr : &out.subtrees.back();
        if (last != nullptr && last->end == begin_[front] && last->work + work < limit / 16) {
          last->end = front + 1;
          last->work += work;
        } else {
          out.subtrees.push_back({begin_[front], front + 1, work, 0});
        }
      }
    }
    std::stable_sort(out.subtrees.begin(), out.subtrees.end(),
                     [](const Subtrees& p, const Subtrees& q) { return p.work > q.work; });
    std::vector<double> load(parts);
    for (Subtrees& subtrees : out.subtrees) {
      subtrees.part = static_cast<int>(std::min_element(load.begin(), load.end()) - load.begin());
      load[subtrees.part] += subtrees.work;
    }
    out.span += *std::max_element(load.begin(), load.end());
    return out;
  }

  const Tree& tree_;
  Model model_;
  std::vector<double> subtreeWork_;
  Indices begin_;
};

double solveWork(const Tree& tree, int32_t front) {
  const double pivots = tree.pivots(front);
  return 60 + pivots * (12 + pivots / 2 + tree.border(front)) + 3.0 * tree.border(front);
}

}  // namespace

double frontWork(double pivots, double border) {
  // Besides the updates: each column's search and scaling, and the assembly of each entry.
  return updatesOf(pivots, pivots + border) + 3000 + pivots * (600 + 25 * (pivots / 2 + border)) +
         8 * border * border;
}

double factorisationWork(const Tree& tree, int32_t front) {
  return frontWork(tree.pivots(front), tree.border(front));
}

Schedule scheduleFactorisation(const Tree& tree, int threads) {
  // Threads share the largest fronts well, and several of them at once would set the peak of memory.
  return Splitter(tree, {factorisationWork, 1e6, 2e6, 0.1, 4000}).best(threads);
}

Schedule scheduleSolve(const Tree& tree, int threads) {
  return Splitter(tree, {solveWork, 15000, kSharedSolveEntries, 0.4, INT32_MAX}).best(threads);
}

double workspaceEntries(const Tree& tree, const Schedule& schedule, int triangles) {
  std::vector<double> waiting(tree.parent.size() + 1);  // the contribution blocks of each front's children
  double alive = 0;
  double peak = 0;
  const auto visit = [&](int32_t front) {
    const double block = triangles * static_cast<double>(contributionEntries(tree.border(front)));
    const double panels = 2.0 * tree.pivots(front) * (tree.pivots(front) + tree.border(front));
    peak = std::max(peak, alive + block + panels);
    alive += block - waiting[front];
    waiting[tree.parent[front]] += block;
  };
  // Each thread may be at the peak of a subtree while the results of all others wait.
  std::vector<double> excess;
  for (const Subtrees& subtrees : schedule.subtrees) {
    peak = alive;
    for (int32_t front = subtrees.begin; front < subtrees.end; ++front) visit(front);
    excess.push_back(peak - alive);
  }
  std::sort(excess.begin(), excess.end(), std::greater{});
  excess.resize(schedule.parts);
  peak = std::accumulate(excess.begin(), excess.end(), alive);
  for (const int32_t front : schedule.top) visit(front);
  return peak;
}

}  // namespace rekrylov::factors
