#include "kernels/node_graph.hpp"

#include <array>
#include <span>
#include <utility>

#include "kernels/monitor.hpp"
#include "kernels/permutation.hpp"
#include "kernels/ranking.hpp"

namespace rekrylov {
namespace {

constexpr int32_t kSampledNodes = 48;
constexpr int32_t kSampledRows = 256;

// Blocks that are emptier than this hold mostly zeros. Uncoupled fields reach a half.
constexpr double kLeastDensity = 0.55;

// In a banded order, rows span less than this share of it, and a product misses the cache no more often than
// this.
constexpr double kWidestBand = 1.0 / 8;
constexpr double kMostMisses = 0.2;

std::span<const int32_t> columnsOf(const Csr& a, int32_t row) {
  return {a.colIdx + a.rowPtr[row], a.colIdx + a.rowPtr[row + 1]};
}

// The stored share of the blocks, if the nodes begin `offset` unknowns later. A row with one entry prescribes
// its unknown and is not counted, nor is a node with a very long row.
double densityOf(const Csr& a, NodeLayout layout, int32_t offset, int32_t most = kSampledNodes) {
  constexpr size_t kLongRow = 1000;
  std::vector<int32_t> neighbours;
  double entries = 0;
  double room = 0;
  const int32_t samples = std::min(most, layout.count - offset);
  for (int32_t i = 0; i < samples; ++i) {
    const int32_t node = samples < most ? i : sampled(i, layout.count - offset);
    neighbours.clear();
    size_t rows = 0;
    for (int32_t field = 0; field < layout.blockSize; ++field) {
      const auto columns = columnsOf(a, layout.unknown(node, field) + offset);
      if (columns.size() < 2 || columns.size() > kLongRow) continue;
      ++rows;
      for (const int32_t col : columns) neighbours.push_back(layout.nodeOf(std::max(col - offset, 0)));
    }
    entries += static_cast<double>(neighbours.size());
    std::sort(neighbours.begin(), neighbours.end());
    const auto blocks = std::unique(neighbours.begin(), neighbours.end()) - neighbours.begin();
    room += static_cast<double>(rows * layout.blockSize) * static_cast<double>(blocks);
  }
  return room > 0 ? entries / room : 0;
}

// Searches one component after another, and lists the nodes as it finds them.
class Search {
 public:
  // The loop writes one place past the last node.
  explicit Search(const Csr& graph) : graph_(graph), order_(graph.rows + size_t{1}), isNew_(graph.rows, 1) {}

  int32_t count() const { return count_; }
  int32_t last() const { return order_[count_ - 1]; }
  bool isNew(int32_t node) const { return isNew_[node] != 0; }

  // Returns false once more than `widest` nodes wait.
  bool from(int32_t root, int32_t widest) {
    constexpr int32_t kAhead = 6;
    int32_t* const order = order_.data();
    int16_t* const isNew = isNew_.data();
    int32_t count = count_;
    isNew[order[count++] = root] = 0;
    for (int32_t head = count_; head < count; ++head) {
      reportRow(head);
      if (count - head > widest) return false;
      __builtin_prefetch(graph_.rowPtr + order[std::min(head + 2 * kAhead, count - 1)]);
      const int32_t* const ahead = graph_.colIdx + graph_.rowPtr[order[std::min(head + kAhead, count - 1)]];
      __builtin_prefetch(ahead);
      __builtin_prefetch(ahead + 16);
      for (const int32_t next : columnsOf(graph_, order[head])) {
        order[count] = next;
        count += isNew[next];
        isNew[next] = 0;
      }
    }
    count_ = count;
    return true;
  }

  void forgetSince(int32_t count) {
    for (; count_ > count; --count_) isNew_[last()] = 1;
  }

  std::vector<int32_t> reversed() const { return {order_.rbegin() + 1, order_.rend()}; }

 private:
  const Csr& graph_;
  std::vector<int32_t> order_;
  std::vector<int16_t> isNew_;  // not a character type, which could alias the other arrays
  int32_t count_ = 0;
};

// Sorts each short stretch by falling length of its rows. A product then predicts where a row ends, which
// halves its time on linear tetrahedra. `places` tells where each row has gone.
void groupByLength(const Csr& a, std::span<int32_t> rows, int32_t* places) {
  constexpr size_t kStretch = 64;
  constexpr int32_t kLongest = 1 << 20;
  std::vector<int32_t> keys;
  std::vector<int32_t> ranks;
  std::array<int32_t, kStretch> given;
  for (size_t first = 0; first < rows.size(); first += kStretch) {
    keys.resize(std::min(kStretch, rows.size() - first));
    for (size_t i = 0; i < keys.size(); ++i) {
      const auto length = static_cast<int32_t>(columnsOf(a, given[i] = rows[first + i]).size());
      keys[i] = static_cast<int32_t>(i + kStretch * std::max(kLongest - length, 0));
    }
    rankDistinct(keys, ranks);
    for (size_t i = 0; i < keys.size(); ++i)
      rows[places[first + i] = static_cast<int32_t>(first) + ranks[i]] = given[i];
  }
}

}  // namespace

NodeLayout findNodeLayout(const Csr& a, int32_t blockSize) {
  const bool isGiven = blockSize > 0 && blockSize <= kLargestNode && a.rows % blockSize == 0;
  NodeLayout best{a.rows, 1, true};
  if (isGiven) best = {a.rows / blockSize, blockSize, true};
  double least = isGiven ? 0 : kLeastDensity;
  // A divisor of the true size gives blocks as full, so a smaller size must be clearly better.
  for (int32_t size = kLargestNode; size > 1; --size) {
    if (a.rows % size != 0 || (isGiven ? size != blockSize : a.rows < 4 * size)) continue;
    for (const bool isInterleaved : {true, false}) {
      const NodeLayout layout{a.rows / size, size, isInterleaved};
      // A few nodes rule out most layouts.
      if (densityOf(a, layout, 0, kSampledNodes / 6) <= least / 1.5) continue;
      const double density = densityOf(a, layout, 0);
      if (density <= least) continue;
      // A band or a wide stencil has full blocks wherever they begin.
      if (!isGiven && isInterleaved && density < 1.15 * densityOf(a, layout, 1)) continue;
      least = 1.1 * density;
      best = layout;
    }
  }
  return best;
}

NodeGraph::NodeGraph(const Csr& a, NodeLayout layout) : pattern_{a.rows, a.cols, false, a.rowPtr, a.colIdx} {
  if (layout.blockSize == 1) return;
  std::vector<int32_t> nodeOf(a.rows);
  for (int32_t node = 0; node < layout.count; ++node) {
    for (int32_t field = 0; field < layout.blockSize; ++field) nodeOf[layout.unknown(node, field)] = node;
  }
  std::vector<int32_t> seenBy(layout.count, -1);
  rowPtr_.assign(1, 0);
  colIdx_.reserve(nonzeros(a) / layout.blockSize);
  for (int32_t node = 0; node < layout.count; ++node) {
    reportRow(node);
    std::span<const int32_t> above;
    for (int32_t field = 0; field < layout.blockSize; ++field) {
      const auto columns = columnsOf(a, layout.unknown(node, field));
      if (std::ranges::equal(columns, above)) continue;
      for (const int32_t col : above = columns) {
        if (std::exchange(seenBy[nodeOf[col]], node) != node) colIdx_.push_back(nodeOf[col]);
      }
    }
    const auto row = colIdx_.begin() + rowPtr_.back();
    if (!std::is_sorted(row, colIdx_.end())) std::sort(row, colIdx_.end());
    rowPtr_.push_back(static_cast<int32_t>(colIdx_.size()));
  }
  pattern_ = {layout.count, layout.count, false, rowPtr_.data(), colIdx_.data()};
}

std::vector<int32_t> reverseBreadthFirst(const Csr& graph) {
  const int32_t widest = std::max(20000, graph.rows / 5);
  Search search(graph);
  for (int32_t node = 0; node < graph.rows; ++node) {
    if (!search.isNew(node)) continue;
    // The first search only finds a node at the rim. If the pattern is not symmetric, the second may reach
    // fewer nodes, and then a third goes on from where the first began.
    const int32_t before = search.count();
    if (!search.from(node, widest)) return {};
    const int32_t rim = search.last();
    if (search.count() - before < 3) continue;
    search.forgetSince(before);
    if (!search.from(rim, widest) || (search.isNew(node) && !search.from(node, widest))) return {};
  }
  return search.reversed();
}

bool orderByNodes(const Csr& a, NodeLayout layout, int32_t* order, int32_t* sequence) {
  const NodeGraph graph(a, layout);
  std::vector<int32_t> nodes = reverseBreadthFirst(graph.pattern());
  groupByLength(graph.pattern(), nodes, sequence);
  for (int32_t place = 0; place < std::ssize(nodes); ++place) {
    for (int32_t field = 0; field < layout.blockSize; ++field)
      order[layout.unknown(place, field)] = layout.unknown(nodes[place], field);
  }
  return !nodes.empty();
}

bool nodesInOrder(const int32_t* order, NodeLayout layout, int32_t* nodes) {
  for (int32_t place = 0; place < layout.count; ++place) {
    nodes[place] = layout.nodeOf(order[layout.unknown(place, 0)]);
    for (int32_t field = 0; field < layout.blockSize; ++field) {
      if (order[layout.unknown(place, field)] != layout.unknown(nodes[place], field)) return false;
    }
  }
  return true;
}

double meanExtent(const Csr& graph, const int32_t* places) {
  double sum = 0;
  for (int32_t i = 0; i < kSampledRows && graph.rows > 0; ++i) {
    const int32_t row = sampled(i, graph.rows);
    int32_t first = places != nullptr ? places[row] : row;
    int32_t last = first;
    for (const int32_t col : columnsOf(graph, row)) {
      const int32_t place = places != nullptr ? places[col] : col;
      first = std::min(first, place);
      last = std::max(last, place);
    }
    sum += last - first;
  }
  return sum / kSampledRows;
}

bool isBanded(const Csr& graph) {
  return meanExtent(graph, nullptr) <= kWidestBand * graph.rows &&
         missRate(graph, nullptr, nullptr) <= kMostMisses;
}

}  // namespace rekrylov
