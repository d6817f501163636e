#include "kernels/multifrontal/ordering.hpp"

#include <array>

#include "kernels/monitor.hpp"
#include "kernels/multifrontal/metis.hpp"
#include "kernels/multifrontal/outmatching.hpp"
#include "kernels/multifrontal/supervariables.hpp"

namespace rekrylov::factors {
namespace {

// A graph with fewer edges is dissected by one thread.
constexpr size_t kSharedEdges = 50'000;

// What a node adds to the time of METIS, counted in edges.
constexpr double kEdgesPerNode = 10;

bool isShared(const WeightedGraph& graph, int threads) {
  return threads > 1 && graph.adjacent.size() >= kSharedEdges;
}

// METIS has no threads. So the first separators are found one by one, and each thread orders a part between
// them. `side` is the graph's separator, if that is known.
Indices dissect(const WeightedGraph& graph, int threads, Indices side = {}) {
  if (!isShared(graph, threads)) return metis::nestedDissection(graph);
  if (side.empty()) side = metis::separate(graph);
  std::array<Indices, 3> parts;
  for (int32_t node = 0; node < graph.size(); ++node) parts[side[node]].push_back(node);
  if (parts[0].empty() || parts[1].empty()) return metis::nestedDissection(graph);
  forEachTask(2, 2, [&](size_t half, int) {
    reorder(parts[half].data(), dissect(subgraph(graph, parts[half]), (threads + 1) / 2));
  });
  parts[0].insert(parts[0].end(), parts[1].begin(), parts[1].end());
  parts[0].insert(parts[0].end(), parts[2].begin(), parts[2].end());
  return std::move(parts[0]);
}

double edgesOf(const WeightedGraph& graph) {
  return static_cast<double>(graph.adjacent.size()) + kEdgesPerNode * graph.size();
}

// The better of the two orders of the nodes that none outmatches. Those are so few that both are cheap.
std::optional<FillOrder> orderByOutmatching(const WeightedGraph& graph, const OrderingLimits& limits) {
  if (!limits.wantsTree || graph.adjacent.size() < kSharedEdges) return {};
  const auto outmatching = findOutmatching(graph);
  if (!outmatching) return {};
  const WeightedGraph kept = keptGraph(graph, *outmatching);
  const size_t dense = denseDegree(kept);
  for (int32_t node = 0; node < kept.size(); ++node) {
    if (kept.neighbours(node).size() > dense) return {};
  }
  if (edgesOf(kept) > limits.mostEdges) throw TooMuchWork();
  const Indices byDissection = dissect(kept, limits.threads);
  std::array<EliminationTree, 2> trees;
  forEachTask(limits.threads, 2, [&](size_t task, int) {
    const Indices order = task == 0 ? byDissection : orderByDegree(kept, INFINITY).order;
    trees[task] = eliminate(graph, extendOrder(graph, *outmatching, order));
  });
  EliminationTree& best = trees[trees[1].fill.updates < trees[0].fill.updates ? 1 : 0];
  if (limits.isSparse(best.fill)) return {};
  if (best.fill.updates > limits.mostInTheEnd) throw TooMuchWork();
  return FillOrder{{{}, best.fill}, std::move(best), edgesOf(kept)};
}

}  // namespace

FillOrder orderForFill(const WeightedGraph& graph, const OrderingLimits& limits) {
  if (auto found = orderByOutmatching(graph, limits)) return std::move(*found);
  const size_t dense = denseDegree(graph);
  Indices sparseNodes;
  Indices denseNodes;
  WeightedGraph pruned;
  const auto withoutDenseNodes = [&]() -> const WeightedGraph& {
    if (sparseNodes.empty()) {
      for (int32_t node = 0; node < graph.size(); ++node)
        (graph.neighbours(node).size() > dense ? denseNodes : sparseNodes).push_back(node);
      if (!denseNodes.empty()) pruned = subgraph(graph, sparseNodes);
    }
    return denseNodes.empty() ? graph : pruned;
  };

  // A second thread would be idle, so it finds the first separator until that proves needless.
  struct MinimumDegreeSuffices : std::exception {};
  const double edges = edgesOf(graph);
  const bool separatesEarly = limits.wantsTree && std::isfinite(limits.updatesPerEdge) &&
                              edges <= limits.mostEdges && isShared(graph, limits.threads);
  FillOrder out;
  const auto suffices = [&] {
    out.ordering = orderByDegree(graph, limits.mostUpdates);
    if (limits.isSparse(out.ordering.fill)) return true;
    out.tree = eliminate(graph, out.ordering.order);
    const Fill fill = out.ordering.fill = out.tree->fill;
    if (fill.updates > limits.mostUpdates) throw TooMuchWork();
    if (!limits.wantsTree || limits.isSparse(fill)) out.tree.reset();
    return !out.tree || fill.updates <= limits.updatesPerEdge * edges;
  };
  Indices side;
  if (!separatesEarly && suffices()) return out;
  if (edges > limits.mostEdges) throw TooMuchWork();
  try {
    forEachTask(limits.threads, separatesEarly ? 2 : 0, [&](size_t task, int) {
      if (task == 1) side = metis::separate(withoutDenseNodes());
      if (task == 0 && suffices()) throw MinimumDegreeSuffices();
    });
  } catch (const MinimumDegreeSuffices&) {
    return out;
  }
  // The first separator alone takes a sixth of the cube of its weight, and all fronts together about the
  // whole cube or more.
  double separator = 0;
  for (size_t node = 0; node < side.size(); ++node)
    separator += side[node] == 2 ? withoutDenseNodes().weight[node] : 0;
  const double cube = separator * separator * separator;
  if (std::min(cube, out.ordering.fill.updates) > limits.mostInTheEnd) throw TooMuchWork();
  if (cube > out.ordering.fill.updates) return out;
  out.dissectedEdges = edges;
  Indices order = dissect(withoutDenseNodes(), limits.threads, std::move(side));
  for (int32_t& node : order) node = sparseNodes[node];
  order.insert(order.end(), denseNodes.begin(), denseNodes.end());
  EliminationTree byDissection = eliminate(graph, order);
  if (byDissection.fill.updates < out.ordering.fill.updates) out.tree = std::move(byDissection);
  return out;
}

}  // namespace rekrylov::factors
