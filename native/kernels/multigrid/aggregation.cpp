#include "kernels/multigrid/aggregation.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "kernels/monitor.hpp"

namespace rekrylov::multigrid {
namespace {

// The smoother alone deals with a row whose diagonal is this share of its 1-norm.
constexpr double kDominant = 0.83;

// Keeps rounding from breaking ties, which would make the aggregates depend on the units of A.
constexpr double kMargin = 1.001;

// A row of P keeps its largest entries up to this number, and any others over this share of the largest.
constexpr size_t kKeptEntries = 4;
constexpr double kKeptShare = 0.1;

// An entry as a share of its row's 1-norm, turned so that the diagonal is positive.
double share(const Graph& graph, size_t row, size_t at) {
  return weightedEntry(graph.a, graph.weights, row, at);
}

// Whether a row has mutual neighbours, and at least the share `least` of them have this label.
bool isSurrounded(const Graph& graph, const int32_t* labels, int32_t row, int32_t label, double least) {
  int32_t all = 0;
  int32_t matching = 0;
  for (int32_t at = graph.a.rowPtr[row]; at < graph.a.rowPtr[row + 1]; ++at) {
    if (graph.links[at] != Link::kMutual) continue;
    ++all;
    matching += labels[graph.a.colIdx[at]] == label ? 1 : 0;
    if (least == 1 && matching < all) return false;
  }
  return all > 0 && matching >= least * all;
}

bool hasGhosts(const Csr& a, int32_t row) {
  return a.rowPtr[row] < a.rowPtr[row + 1] && a.colIdx[a.rowPtr[row + 1] - 1] >= a.rows;
}

// Calls visit(column) for a row itself and its mutual neighbours.
template <class Visit>
void forNeighbourhood(const Graph& graph, int32_t row, const Visit& visit) {
  visit(row);
  for (int32_t at = graph.a.rowPtr[row]; at < graph.a.rowPtr[row + 1]; ++at) {
    if (graph.links[at] == Link::kMutual) visit(graph.a.colIdx[at]);
  }
}

// A permutation of the ids that favours no rank.
int32_t priorityOf(int32_t id) {
  return static_cast<int32_t>(static_cast<uint32_t>(id) * 0x4F1BBCDDU & INT32_MAX);
}

// The strength of aᵢⱼ is −aᵢⱼ/√(‖aᵢ‖₁‖aⱼ‖₁). Errors need not be smooth along a positive entry.
auto strengthsOf(const Graph& graph, const double* scales, int32_t row) {
  const double factor = scales[row] > 0 ? -1 / scales[row] : 0;
  return [&graph, scales, row, factor](int32_t at) {
    return share(graph, row, at) * scales[graph.a.colIdx[at]] * factor;
  };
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

// Drops the small entries of a long row, and scales the others to keep its sum (De Sterck, Falgout, Nolting
// and Yang, Numer. Linear Algebra Appl. 15, 2008). They would fill the coarse matrix and hardly improve it.
void truncateLastRow(RowBatch& batch, std::vector<double>& sizes) {
  const size_t length = batch.lengths.back();
  if (length <= kKeptEntries) return;
  const size_t first = batch.values.size() - length;
  sizes.resize(length);
  std::transform(batch.values.end() - static_cast<ptrdiff_t>(length), batch.values.end(), sizes.begin(),
                 [](double value) { return std::abs(value); });
  // The largest few, in falling order, by a sorting network.
  std::array<double, kKeptEntries> largest{};
  for (double size : sizes) {
    for (double& held : largest) size = std::min(size, std::exchange(held, std::max(held, size)));
  }
  const double least = std::min(largest.back(), kKeptShare * largest.front()) / kMargin;
  size_t end = first;
  double all = 0;
  double kept = 0;
  for (size_t at = first; at < first + length; ++at) {
    const double value = batch.values[at];
    const bool stays = sizes[at - first] >= least;
    all += value;
    kept += stays ? value : 0;
    batch.values[end] = value;
    batch.columns[end] = batch.columns[at];
    end += stays ? 1 : 0;
  }
  // With entries of both signs the sums may be anything.
  const double factor = all / kept > 0.5 && all / kept < 2 ? all / kept : 1;
  batch.lengths.back() = static_cast<int32_t>(end - first);
  batch.values.resize(end);
  batch.columns.resize(end);
  for (size_t at = first; at < end; ++at) batch.values[at] *= factor;
}

}  // namespace

void findScales(const Graph& graph, double* scales, int threads) {
  const Csr& a = graph.a;
  forRows(a, threads, [&](size_t row, int32_t begin, int32_t end) {
    const int32_t* const diagonal = std::find(a.colIdx + begin, a.colIdx + end, static_cast<int32_t>(row));
    const bool fixed = diagonal == a.colIdx + end || share(graph, row, diagonal - a.colIdx) >= kDominant;
    const double* const weight = graph.weights + (a.isComplex ? 2 * row : row);
    scales[row] = fixed ? 0 : std::sqrt(a.isComplex ? std::hypot(weight[0], weight[1]) : std::abs(weight[0]));
  });
}

void findCutoffs(const Graph& graph, const double* scales, Thresholds thresholds, double* cutoffs,
                 int threads) {
  forRows(graph.a, threads, [&](int32_t row, int32_t begin, int32_t end) {
    const auto strength = strengthsOf(graph, scales, row);
    double strongest = 0;
    double positive = 0;
    for (int32_t at = begin; at < end; ++at) {
      const double own = graph.a.colIdx[at] == row ? 0 : strength(at);
      strongest = std::max(strongest, own);
      positive = std::max(positive, -own);
    }
    cutoffs[row] =
        std::min(std::max(positive, thresholds.low * strongest), thresholds.high * strongest) / kMargin;
  });
}

void classifyLinks(const Graph& graph, const double* scales, const double* cutoffs, int threads) {
  const Csr& a = graph.a;
  forRows(a, threads, [&](int32_t row, int32_t begin, int32_t end) {
    const auto strength = strengthsOf(graph, scales, row);
    for (int32_t at = begin; at < end; ++at) {
      const double own = strength(at);
      const int32_t column = a.colIdx[at];
      const Link strong = own > cutoffs[column] ? Link::kMutual : Link::kStrong;
      graph.links[at] = scales[column] == 0 ? Link::kFixed : own > cutoffs[row] ? strong : Link::kWeak;
    }
  });
}

// One thread does this, in the order of the rows: that tiles a mesh more evenly than an independent set does,
// and is a small part of the set-up.
int32_t seedAggregates(const Graph& graph, std::optional<int32_t> first, double least, int32_t* seeded) {
  int32_t count = 0;
  for (int32_t row = 0; row < graph.a.rows; ++row) {
    reportRow(row);
    if (seeded[row] != kNoAggregate || (least < 1 && !hasGhosts(graph.a, row))) continue;
    if (!isSurrounded(graph, seeded, row, kNoAggregate, least)) continue;
    const int32_t number = first ? priorityOf(*first + row) : count;
    forNeighbourhood(graph, row, [&](int32_t column) {
      if (seeded[column] == kNoAggregate) seeded[column] = number;
    });
    ++count;
  }
  return count;
}

int32_t confirmSeeds(const Graph& graph, int32_t first, double least, const int32_t* claims, int32_t next,
                     int32_t* seeded) {
  for (int32_t row = 0; row < graph.a.rows; ++row) {
    const int32_t claim = priorityOf(first + row);
    if (seeded[row] != kNoAggregate || claims[row] != claim ||
        !isSurrounded(graph, claims, row, claim, least))
      continue;
    forNeighbourhood(graph, row, [&](int32_t column) {
      if (claims[column] == claim && seeded[column] == kNoAggregate) seeded[column] = next;
    });
    ++next;
  }
  return next;
}

int32_t joinAggregates(const Graph& graph, const int32_t* seeded, int32_t next, int32_t* aggregates,
                       int threads) {
  constexpr int32_t kAlone = -2;
  const Csr& a = graph.a;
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
    if (aggregates[row] == kAlone) aggregates[row] = next++;
  }
  return next;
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
    std::vector<double> sizes;
    batch.lengths.reserve(end - begin);
    batch.columns.reserve(a.rowPtr[end] - a.rowPtr[begin]);
    batch.values.reserve(batch.columns.capacity());
    for (auto row = static_cast<int32_t>(begin); row < static_cast<int32_t>(end); ++row) {
      reportRow(row);
      const bool isHub = static_cast<size_t>(a.rowPtr[row + 1] - a.rowPtr[row]) > hubLength;
      if (aggregates[row] != kNoAggregate) addSmoothedRow(graph, aggregates, row, isHub ? 0 : damping, sum);
      sum.drainInto(batch);
      truncateLastRow(batch, sizes);
    }
    p.batches[part] = std::move(batch);
  });
  return p;
}

}  // namespace rekrylov::multigrid
