// Steps of partitioning the graph of a matrix whose rows are spread over ranks. Each rank works on its own
// rows, which have all the columns, and knows a label for every row of the whole matrix. An entry weighs from
// 1 to 9 by its size within its row, so that strong couplings are not cut.
#pragma once

#include <span>
#include <vector>

#include "kernels/csr.hpp"

namespace rekrylov::partition {

struct LabelledRows {
  Csr a;
  int32_t first = 0;                // the index of a's row 0 in the whole matrix
  const int32_t* labels = nullptr;  // under `count`; negative for a row that has none
  int32_t count = 0;
};

// An edge of the graph of the labels, with low <= high. A loop carries the weight of its vertex.
struct Edge {
  double low;
  double high;
  double weight;
};

// Label propagation (Raghavan, Albert and Kumara, Phys. Rev. E 76, 2007): a row takes the label that weighs
// most among its neighbours. With a direction of 0 only rows without a label do. With 1 or -1 labels only
// rise or only fall, or two neighbours could swap theirs for ever. Returns the number of changes.
int32_t propagateLabels(const LabelledRows& rows, int direction, int32_t* out);

// These rows' share of the graph in which the rows of one label are one vertex. All rows must have labels.
std::vector<Edge> contract(const LabelledRows& rows);

// Sorts the edges, and sums those that join the same vertices. Returns how many are left.
size_t sumEdges(std::span<Edge> edges);

// The part of each label, by METIS, from summed edges. False if there are too few vertices to divide.
bool divide(std::span<const Edge> edges, int32_t parts, std::span<int32_t> out);

}  // namespace rekrylov::partition
