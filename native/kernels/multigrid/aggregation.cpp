#include "kernels/multigrid/aggregation.hpp"

#include <cmath>

#include "kernels/monitor.hpp"

namespace rekrylov::multigrid {
namespace {

// The smoother alone deals with a row whose diagonal is this share of its 1-norm.
constexpr double kDominant = 0.83;

// Keeps rounding from breaking ties, which would make the aggregates depend on the units of A.
constexpr double kMargin = 1.001;

// An entry as a share of its row's 1-norm, turned so that the diagonal is positive.
double share(const Graph& graph, size_t row, size_t at) {
  return weightedEntry(graph.a, graph.weights, row, at);
}

bool hasFreeNeighbourhood(const Graph& graph, const int32_t* aggregates, int32_t row) {
  bool any = false;
  for (int32_t at = graph.a.rowPtr[row]; at < graph.a.rowPtr[row + 1]; ++at) {
    if (graph.links[at] != Link::kMutual) continue;
    if (aggregates[graph.a.colIdx[at]] != kNoAggregate) return false;
    any = true;
  }
  return any;
}

// A row whose mutual neighbours are all free forms an aggregate with them. One thread does this, in the order
// of the rows: that tiles a mesh more evenly than an independent set does, and is a small part of the set-up.
int32_t seedAggregates(const Graph& graph, int32_t* aggregates) {
  const Csr& a = graph.a;
  int32_t count = 0;
  for (int32_t row = 0; row < a.rows; ++row) {
    reportRow(row);
    if (aggregates[row] != kNoAggregate || !hasFreeNeighbourhood(graph, aggregates, row)) continue;
    aggregates[row] = count;
    for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
      if (graph.links[at] == Link::kMutual) aggregates[a.colIdx[at]] = count;
    }
    ++count;
  }
  return count;
}

void addSmoothedRow(const Graph& graph, const int32_t* aggregates, int32_t row, double damping,
                    RowSum<double>& sum) {
  const int32_t begin = graph.a.rowPtr[row];
  const int32_t end = graph.a.rowPtr[row + 1];
  double diagonal = 0;
  double others = 0;
  for (int32_t at = begin; at < end; ++at) {
    const double entry = share(graph, row, at);
    diagonal += graph.links[at] == Link::kWeak ? entry : 0;
    others += graph.links[at] == Link::kWeak ? 0 : std::abs(entry);
  }
  const double step = others > 0 ? damping / (std::max(diagonal, others) + others) : 0;
  sum.add(aggregates[row], 1 - step * diagonal);
  for (int32_t at = begin; at < end && step > 0; ++at) {
    const int32_t aggregate = aggregates[graph.a.colIdx[at]];
    if (graph.links[at] >= Link::kStrong && aggregate != kNoAggregate) {
      sum.add(aggregate, -step * share(graph, row, at));
    }
  }
}

}  // namespace

// The strength of aᵢⱼ is −aᵢⱼ/√(‖aᵢ‖₁‖aⱼ‖₁). Errors need not be smooth along a positive entry.
void classifyLinks(const Graph& graph, double threshold, int threads) {
  const Csr& a = graph.a;
  const std::unique_ptr<double[]> scales(new double[a.rows]);  // 1/√‖aᵢ‖₁, or 0 for a dominated row
  const std::unique_ptr<double[]> bars(new double[a.rows]);
  forRows(a, threads, [&](size_t row, int32_t begin, int32_t end) {
    const int32_t* const diagonal = std::find(a.colIdx + begin, a.colIdx + end, static_cast<int32_t>(row));
    const bool fixed = diagonal == a.colIdx + end || share(graph, row, diagonal - a.colIdx) >= kDominant;
    const double* const weight = graph.weights + (a.isComplex ? 2 * row : row);
    scales[row] = fixed ? 0 : std::sqrt(a.isComplex ? std::hypot(weight[0], weight[1]) : std::abs(weight[0]));
  });
  const auto strengthsOf = [&](int32_t row) {
    const double factor = scales[row] > 0 ? -1 / scales[row] : 0;
    return [&, row, factor](int32_t at) { return share(graph, row, at) * scales[a.colIdx[at]] * factor; };
  };
  forRows(a, threads, [&](int32_t row, int32_t begin, int32_t end) {
    const auto strength = strengthsOf(row);
    double strongest = 0;
    for (int32_t at = begin; at < end; ++at) strongest = std::max(strongest, strength(at));
    bars[row] = threshold * strongest / kMargin;
  });
  forRows(a, threads, [&](int32_t row, int32_t begin, int32_t end) {
    const auto strength = strengthsOf(row);
    for (int32_t at = begin; at < end; ++at) {
      const double own = strength(at);
      const int32_t column = a.colIdx[at];
      const Link strong = own > bars[column] ? Link::kMutual : Link::kStrong;
      graph.links[at] = scales[column] == 0 ? Link::kFixed : own > bars[row] ? strong : Link::kWeak;
    }
  });
}

int32_t aggregate(const Graph& graph, int32_t* aggregates, int threads) {
  constexpr int32_t kAlone = -2;
  const Csr& a = graph.a;
  std::vector<int32_t> seeded(a.rows, kNoAggregate);
  int32_t count = seedAggregates(graph, seeded.data());
  // Any other row joins the aggregate that it is coupled to most.
  forRows(a, threads, [&](int32_t row, int32_t begin, int32_t end) {
    int32_t chosen = seeded[row];
    double largest = 0;
    for (int32_t at = begin; at < end && seeded[row] == kNoAggregate; ++at) {
      if (graph.links[at] < Link::kStrong) continue;
      if (chosen == kNoAggregate) chosen = kAlone;
      if (seeded[a.colIdx[at]] == kNoAggregate || -share(graph, row, at) <= kMargin * largest) continue;
      largest = -share(graph, row, at);
      chosen = seeded[a.colIdx[at]];
    }
    aggregates[row] = chosen;
  });
  for (int32_t row = 0; row < a.rows; ++row) {
    if (aggregates[row] == kAlone) aggregates[row] = count++;
  }
  return count;
}

Rows prolongator(const Graph& graph, const int32_t* aggregates, int32_t count, double damping, int threads) {
  const Csr& a = graph.a;
  const int parts = partsFor(threads, a);
  // Smoothing a hub would couple all the aggregates around it to each other.
  const size_t hubLength = 8 * nonzeros(a) / std::max(a.rows, 1);
  Rows p{count, std::vector<RowBatch>(parts)};
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(a, parts, part);
    RowSum<double> sum(count);
    RowBatch batch;
    batch.lengths.reserve(end - begin);
    batch.columns.reserve(a.rowPtr[end] - a.rowPtr[begin]);
    batch.values.reserve(batch.columns.capacity());
    for (auto row = static_cast<int32_t>(begin); row < static_cast<int32_t>(end); ++row) {
      reportRow(row);
      const bool isHub = static_cast<size_t>(a.rowPtr[row + 1] - a.rowPtr[row]) > hubLength;
      if (aggregates[row] != kNoAggregate) addSmoothedRow(graph, aggregates, row, isHub ? 0 : damping, sum);
      sum.drainInto(batch);
    }
    p.batches[part] = std::move(batch);
  });
  return p;
}

}  // namespace rekrylov::multigrid
