// The nodes of a matrix with several unknowns for each, as its pattern shows them, and their order.
#pragma once

#include <vector>

#include "kernels/csr.hpp"

namespace rekrylov {

constexpr int32_t kLargestNode = 8;

// The i-th of a sample of [0, count) that no period of a grid resonates with.
inline int32_t sampled(int32_t i, int32_t count) {
  const double place = (i + 1) * 0.6180339887498949;
  return static_cast<int32_t>((place - std::floor(place)) * count);
}

// `count` nodes of `blockSize` unknowns. These are numbered node by node, or else field by field.
struct NodeLayout {
  int32_t count;
  int32_t blockSize;
  bool isInterleaved;

  int32_t unknown(int32_t node, int32_t field) const {
    return isInterleaved ? node * blockSize + field : field * count + node;
  }
  int32_t nodeOf(int32_t unknown) const { return isInterleaved ? unknown / blockSize : unknown % count; }
};

// The layout in which the blocks are fullest, from a sample of rows. A positive `blockSize` that divides the
// rows, up to kLargestNode, is taken as given.
NodeLayout findNodeLayout(const Csr& a, int32_t blockSize);

// The pattern of the blocks. With one unknown for each node it is that of A, and no copy.
class NodeGraph {
 public:
  NodeGraph(const Csr& a, NodeLayout layout);
  NodeGraph(const NodeGraph&) = delete;
  NodeGraph& operator=(const NodeGraph&) = delete;

  const Csr& pattern() const { return pattern_; }

 private:
  std::vector<int32_t> rowPtr_;
  std::vector<int32_t> colIdx_;
  Csr pattern_;
};

// The nodes by falling distance from one at the rim: the reverse of the order of Cuthill and McKee (ACM
// National Conference, 1969), without their sorting by degree. Empty if one distance holds much of a large
// graph, as in a random one, which no order makes local.
std::vector<int32_t> reverseBreadthFirst(const Csr& graph);

// About that order for the unknowns, which keep their layout. `sequence` gets the new
// numbers of the nodes in exactly that order. Returns false if there is none.
bool orderByNodes(const Csr& a, NodeLayout layout, int32_t* order, int32_t* sequence);

// The inverse of orderByNodes: the order of the nodes, if that of the unknowns keeps them whole.
bool nodesInOrder(const int32_t* order, NodeLayout layout, int32_t* nodes);

// The mean distance from the first column of a row to its last, from a sample. With null `places`, as it is.
double meanExtent(const Csr& graph, const int32_t* places);

// Whether the graph's own order keeps neighbours close, by a sample.
bool isBanded(const Csr& graph);

}  // namespace rekrylov
