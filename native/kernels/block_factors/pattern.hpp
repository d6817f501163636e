// The pattern of incomplete factors by node blocks, with levels of fill.
#pragma once

#include <functional>
#include <utility>

#include "kernels/factors/incomplete.hpp"
#include "kernels/monitor.hpp"
#include "kernels/node_graph.hpp"

namespace rekrylov::block_factors {

using factors::forEachChunk;
using factors::Indices;
using factors::LevelSchedule;

// Gives zeroed storage that outlives the call, under a name.
using Allocate = std::function<int32_t*(const char* name, size_t length)>;

// The blocks on one side of the diagonal. Rows and columns are the places of the nodes in the elimination.
// Columns ascend within a row.
struct BlockRows {
  int32_t* rowPtr;
  int32_t* colIdx;

  std::span<const int32_t> operator[](int32_t row) const {
    return {colIdx + rowPtr[row], colIdx + rowPtr[row + 1]};
  }
  int32_t length(int32_t row) const { return rowPtr[row + 1] - rowPtr[row]; }
};

struct Pattern {
  int32_t nodes;
  int32_t blockSize;
  // The unknowns of A in the order of elimination, and the inverse of that.
  int32_t* unknowns;
  int32_t* places;
  // Whether the sweeps work on vectors in A's numbering. Otherwise they have a copy in the order of
  // elimination.
  bool isInPlace;
  // Its chunks lie one after another.
  LevelSchedule schedule;
  BlockRows lower;
  BlockRows upper;

  // Where the sweeps keep the node that is eliminated at this place.
  int32_t storedAt(int32_t place) const {
    if (!isInPlace) return place;
    return blockSize == 1 ? unknowns[place] : unknowns[static_cast<size_t>(place) * blockSize] / blockSize;
  }
  size_t chunkCount() const { return schedule.chunks.size() / 2; }
};

// The number of the chunk that begins at a row.
size_t chunkAt(const LevelSchedule& schedule, int32_t begin);

// The nodes in the order of elimination, and the schedule for it.
struct Dissection {
  Indices sequence;
  Indices levelPtr;
  Indices chunks;
};

// Cuts a banded order of the nodes into a subdomain for each thread, and separators that come after them. An
// empty `order` stands for the graph's own. If it `twists`, an upper half goes backwards, so that both run
// towards their separator (Duff and Meurant, BIT 29, 1989).
Dissection dissect(const Csr& graph, const Indices& order, int parts, bool twists);

// Within its chunk, a node with next to nothing in its diagonal block moves behind its neighbours, whose
// elimination gives it a pivot.
void delayWeakNodes(const Csr& a, NodeLayout layout, const Csr& graph, int threads, Dissection& dissection);

enum class Ordering { kAuto, kNatural, kReversed };

struct Request {
  NodeLayout layout;
  Ordering ordering;
  std::span<const int32_t> sequence;  // unless it is empty, in place of an ordering
  int32_t level;
  bool isMirrored;    // U gets the pattern of Lᵀ
  double mostBlocks;  // in both triangles
  int threads;
};

struct Analysis {
  bool fits = false;  // within mostBlocks. If not, the arrays are incomplete.
  bool isInPlace = false;
  bool isSearched = false;  // whether an order was looked for
  bool isComplete = false;  // whether the elimination seems to drop nothing
  double visits = 0;        // entries that were read to find the fill
};

// Allocates unknowns, places, levelPtr and chunks; and rowPtr and colIdx of each triangle.
Analysis analyse(const Csr& a, const Request& request, const Allocate& own, const Allocate& lower,
                 const Allocate& upper);

// Writes the pattern of the transpose, and calls moved(from, to) with the two positions of each block. Only a
// lower triangle may have several threads.
template <class Moved>
void transposeRows(const LevelSchedule& schedule, int32_t nodes, BlockRows from, BlockRows to, int threads,
                   const Moved& moved) {
  // rowPtr[j + 1] is first the length of row j, then its next free position, and so at last its end.
  int32_t* const next = to.rowPtr + 1;
  std::fill_n(to.rowPtr, nodes + size_t{1}, 0);
  forEachChunk(schedule, threads, false, [&](int, int32_t begin, int32_t end) {
    for (int32_t at = from.rowPtr[begin], stop = from.rowPtr[end]; at < stop; ++at) ++next[from.colIdx[at]];
  });
  for (int32_t row = 0, total = 0; row < nodes; ++row) total += std::exchange(next[row], total);
  forEachChunk(schedule, threads, false, [&](int, int32_t begin, int32_t end) {
    for (int32_t row = begin; row < end; ++row) {
      reportRow(row);
      for (int32_t at = from.rowPtr[row], stop = from.rowPtr[row + 1]; at < stop; ++at) {
        const int32_t position = next[from.colIdx[at]]++;
        to.colIdx[position] = row;
        moved(at, position);
      }
    }
  });
}

// Whether the kernels stay within the arrays of a pattern from a file, which hold so many blocks.
bool isSound(const Pattern& pattern, size_t lowerBlocks, size_t upperBlocks, bool isMirrored);

}  // namespace rekrylov::block_factors
