#include "kernels/multifrontal/numbering.hpp"

namespace rekrylov::factors {
namespace {

// The fronts that have pivots, part by part and then the top.
Indices solveOrder(const Tree& tree, const Numeric& numeric, int threads, Indices& bounds) {
  Schedule schedule = scheduleSolve(tree, threads);
  std::sort(schedule.subtrees.begin(), schedule.subtrees.end(),
            [](const Subtrees& p, const Subtrees& q) { return p.begin < q.begin; });
  Indices order;
  const auto add = [&](int32_t front) {
    if (numeric.fronts[front].pivots > 0) order.push_back(front);
  };
  bounds = {0};
  for (int part = 0; part < schedule.parts; ++part) {
    for (const Subtrees& subtrees : schedule.subtrees) {
      for (int32_t front = subtrees.begin; subtrees.part == part && front < subtrees.end; ++front) add(front);
    }
    bounds.push_back(static_cast<int32_t>(order.size()));
  }
  std::for_each(schedule.top.begin(), schedule.top.end(), add);
  return order;
}

}  // namespace

void numberPivots(const ScaledPermutation& permutation, const Tree& tree, const NumericSettings& settings,
                  const Numeric& numeric,
                  const std::function<CompleteFactors(const FactorSizes&)>& allocate) {
  Indices bounds;
  const Indices order = solveOrder(tree, numeric, settings.threads, bounds);
  const int triangles = trianglesOf(settings.form);
  FactorSizes sizes{bounds.size(), order.size()};
  for (const int32_t id : order) {
    const FrontRecord& record = numeric.fronts[id];
    sizes.indices += static_cast<size_t>(triangles) * (record.summed - record.pivots + tree.border(id));
    sizes.spillDoubles += (record.spill.size() + 1) / 2 * 2;
    sizes.largestFront = std::max(sizes.largestFront, record.summed + tree.border(id));
  }
  const CompleteFactors out = allocate(sizes);
  std::copy(bounds.begin(), bounds.end(), out.bounds.begin());

  std::array<Indices, 2> number{Indices(out.size), Indices(out.size)};
  int32_t next = 0;
  for (const int32_t id : order) {
    const FrontRecord& record = numeric.fronts[id];
    for (int32_t at = 0; at < record.pivots; ++at, ++next) {
      const int32_t row = record.unknown(tree.first[id], 0, at);
      const int32_t column = record.unknown(tree.first[id], 1, at);
      number[0][row] = number[1][column] = next;
      out.rowOrder[next] = permutation.rowOrder[tree.order[row]];
      out.colOrder[next] = tree.order[column];
      out.rowScale[next] = permutation.rowScale[out.rowOrder[next]];
      out.colScale[next] = permutation.colScale[out.colOrder[next]];
    }
  }

  const size_t scalarBytes =
      withStoredScalar(out.isComplex, out.isSingle, [](auto scalar) { return sizeof scalar; });
  int32_t* index = out.indices;
  size_t spilled = 0;
  next = 0;
  for (size_t place = 0; place < order.size(); ++place) {
    reportRow(place);
    const int32_t id = order[place];
    const FrontRecord& record = numeric.fronts[id];
    const bool isSpilled = !record.spill.empty();
    out.fronts[place] = {
        isSpilled ? static_cast<int64_t>(spilled * sizeof(double) / scalarBytes) : record.values,
        record.apart,
        index - out.indices,
        next,
        record.pivots,
        record.summed + tree.border(id),
        isSpilled ? 1 : 0};
    next += record.pivots;
    std::copy(record.spill.begin(), record.spill.end(), static_cast<double*>(out.spill) + spilled);
    spilled += (record.spill.size() + 1) / 2 * 2;
    for (int side = 0; side < triangles; ++side) {
      for (int32_t at = record.pivots; at < record.summed; ++at) {
        *index++ = number[side][record.unknown(tree.first[id], side, at)];
      }
      for (int32_t at = tree.rowStart[id]; at < tree.rowStart[id + 1]; ++at)
        *index++ = number[side][tree.rows[at]];
    }
  }
}

}  // namespace rekrylov::factors
