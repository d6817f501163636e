#include "kernels/multifrontal/analysis.hpp"

#include <numeric>
#include <optional>

#include "kernels/left_looking/blocks.hpp"
#include "kernels/multifrontal/supervariables.hpp"

namespace rekrylov::factors {
namespace {

// With more of the entries within the blocks, the order of the whole graph will do for them. It also serves
// the fronts, which know no blocks.
constexpr double kMostWithinBlocks = 0.9;

Indices identity(int32_t size) {
  Indices order(size);
  std::iota(order.begin(), order.end(), 0);
  return order;
}

std::optional<PatternAnalysis> analyseBlocks(const Csr& a, const int32_t* rowOrder, const Blocks& blocks,
                                             OrderingLimits limits) {
  DiagonalBlocks diagonal(a, rowOrder, blocks);
  const Csr pattern = diagonal.pattern();
  const auto within = static_cast<double>(nonzeros(pattern));
  if (within > kMostWithinBlocks * static_cast<double>(nonzeros(a))) return {};
  const Supervariables supervariables = findSupervariables(Graph(pattern, identity(pattern.rows).data()), {});
  // Sparse factors take the most work if all their columns are equally long.
  limits.mostUpdates =
      std::min(limits.mostUpdates, 2 * limits.updatesPerEntry * limits.updatesPerEntry * a.rows);
  limits.wantsTree = false;
  try {
    FillOrder found = orderForFill(supervariables.graph, limits);
    found.ordering.fill.entries += (static_cast<double>(nonzeros(a)) - within + a.rows - pattern.rows) / 2;
    if (!limits.isSparse(found.ordering.fill)) return {};
    reorder(diagonal.unknowns.data(), expandOrder(supervariables, found.ordering.order));
    return PatternAnalysis{found.ordering.fill, sortByBlock(blocks, diagonal.unknowns), blocks.start, {}};
  } catch (const TooMuchWork&) {
    return {};
  }
}

// Each supervariable takes the place of its first unknown. Those that had none come last.
Indices inheritedOrder(const Supervariables& supervariables, std::span<const int32_t> earlier) {
  const Indices& of = supervariables.of;
  const auto size = static_cast<int32_t>(of.size());
  Indices first(supervariables.graph.size());
  for (int32_t unknown = size - 1; unknown >= 0; --unknown) first[of[unknown]] = unknown;
  Indices order;
  const auto place = [&](int32_t unknown) {
    if (unknown < 0 || unknown >= size || first[of[unknown]] != unknown) return;
    order.push_back(of[unknown]);
    first[of[unknown]] = -1;
  };
  for (const int32_t unknown : earlier) place(unknown);
  for (int32_t unknown = 0; unknown < size; ++unknown) place(unknown);
  return order;
}

}  // namespace

PatternAnalysis analyse(const Csr& a, const int32_t* rowOrder, std::span<const int32_t> partners,
                        const OrderingLimits& limits, const EarlierOrder& earlier) {
  const bool isSymmetric = hasSymmetricPattern(a, rowOrder);
  Blocks blocks;
  if (!isSymmetric && partners.empty() && limits.updatesPerEntry > 0) blocks = findBlocks(a, rowOrder);
  if (blocks.count() > 1) {
    if (auto found = analyseBlocks(a, rowOrder, blocks, limits)) return std::move(*found);
  }
  const Supervariables supervariables = findSupervariables(Graph(a, rowOrder, isSymmetric), partners);
  if (!earlier.unknowns.empty()) {
    const EliminationTree tree =
        eliminate(supervariables.graph, inheritedOrder(supervariables, earlier.unknowns));
    const double updates = tree.fill.updates;
    if (updates >= earlier.leastUpdates && updates <= earlier.mostUpdates && !limits.isSparse(tree.fill))
      return {tree.fill, {}, {}, assemblyTreeOf(supervariables, tree), 0, true};
  }
  const FillOrder found = orderForFill(supervariables.graph, limits);
  if (found.tree)
    return {found.tree->fill, {}, {}, assemblyTreeOf(supervariables, *found.tree), found.dissectedEdges};
  Indices order = expandOrder(supervariables, found.ordering.order);
  if (blocks.count() > 1) return {found.ordering.fill, sortByBlock(blocks, order), blocks.start, {}};
  return {found.ordering.fill, std::move(order), {0, a.rows}, {}};
}

}  // namespace rekrylov::factors
