#include "kernels/left_looking/blocks.hpp"

#include <limits>

#include "kernels/monitor.hpp"

namespace rekrylov::factors {

// The blocks are the strong components of B's graph, by Tarjan's search (SIAM J. Comput. 1, 1972).
Blocks findBlocks(const Csr& a, const int32_t* rowOrder) {
  struct Visit {
    int32_t node;
    int32_t at;
    int32_t lowest;
  };
  constexpr int32_t kClosed = std::numeric_limits<int32_t>::max();
  Blocks out{Indices(a.rows)};
  Indices height(a.rows);  // in `open`, counted from 1
  Indices open(a.rows);
  std::vector<Visit> path(a.rows);
  int32_t opened = 0;
  size_t depth = 0;
  const auto enter = [&](int32_t node) {
    open[opened] = node;
    height[node] = ++opened;
    return Visit{node, a.rowPtr[rowOrder[node]], opened};
  };
  for (int32_t root = 0; root < a.rows; ++root) {
    if (height[root] != 0) continue;
    for (Visit visit = enter(root);;) {
      const int32_t end = a.rowPtr[rowOrder[visit.node] + 1];
      for (; visit.at < end && height[a.colIdx[visit.at]] != 0; ++visit.at)
        visit.lowest = std::min(visit.lowest, height[a.colIdx[visit.at]]);
      if (visit.at < end) {
        path[depth++] = visit;
        visit = enter(a.colIdx[visit.at]);
        continue;
      }
      reportRow(visit.node);
      if (visit.lowest == height[visit.node]) {
        const int32_t block = out.count();
        out.start.push_back(out.start.back() + opened - visit.lowest + 1);
        while (opened >= visit.lowest) {
          const int32_t node = open[--opened];
          height[node] = kClosed;
          out.of[node] = block;
        }
      }
      if (depth == 0) break;
      const int32_t lowest = visit.lowest;
      visit = path[--depth];
      visit.lowest = std::min(visit.lowest, lowest);
      ++visit.at;
    }
  }
  return out;
}

Indices sortByBlock(const Blocks& blocks, const Indices& order) {
  Indices next = blocks.start;
  Indices sorted(order.size());
  for (const int32_t unknown : order) sorted[next[blocks.of[unknown]]++] = unknown;
  return sorted;
}

DiagonalBlocks::DiagonalBlocks(const Csr& a, const int32_t* rowOrder, const Blocks& blocks)
    : unknowns(a.rows), colIdx(nonzeros(a) + 1) {
  Indices place(a.rows);
  int32_t count = 0;
  for (int32_t i = 0, last = a.rows; i < a.rows; ++i) {
    place[i] = blocks.sizeAround(i) > 2 ? count++ : --last;
    unknowns[place[i]] = i;
  }
  rowPtr.resize(static_cast<size_t>(count) + 1);
  for (int32_t row = 0, used = 0; row < count; ++row) {
    reportRow(row);
    const int32_t i = unknowns[row];
    for (int32_t at = a.rowPtr[rowOrder[i]]; at < a.rowPtr[rowOrder[i] + 1]; ++at) {
      colIdx[used] = place[a.colIdx[at]];
      used += blocks.of[a.colIdx[at]] == blocks.of[i] ? 1 : 0;
    }
    rowPtr[row + 1] = used;
  }
}

Csr DiagonalBlocks::pattern() const {
  const auto size = static_cast<int32_t>(rowPtr.size()) - 1;
  return {size, size, false, rowPtr.data(), colIdx.data()};
}

}  // namespace rekrylov::factors
