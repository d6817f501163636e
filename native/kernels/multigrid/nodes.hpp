// The nodes of a system of equations: which unknowns belong together, and the graph that joins them.
#pragma once

#include "kernels/multigrid/rows.hpp"

namespace rekrylov::multigrid {

struct NodeCount {
  int32_t count = 0;
  int32_t blockSize = 1;  // the unknowns of a whole node
};

// Gives each row its node and its component. A blockSize of 0 has them found from the matrix: interleaved by
// node, also with some unknowns removed, or one component after another.
//
// `ids` has the index of each column in the whole matrix, which has `total` rows, or is null if this is the
// whole. A node that two ranks share becomes two nodes.
NodeCount findNodes(const Csr& a, const int32_t* ids, int32_t total, int32_t blockSize, int32_t* nodes,
                    int32_t* components);

// The block size, and whether the unknowns are interleaved, from the rows of a matrix that begin at `first`.
std::pair<int32_t, bool> regularNodes(const Csr& a, int32_t first);

// The indices [0, size) sorted by their labels. A negative label leaves an index out.
class Groups {
 public:
  Groups(const int32_t* labels, int32_t size, int32_t count);

  std::span<const int32_t> operator[](size_t label) const {
    return {members_.data() + starts_[label], members_.data() + starts_[label + 1]};
  }

 private:
  std::vector<int32_t> starts_;
  std::vector<int32_t> members_;
};

// roots[i] = √|aᵢᵢ|, and fixed[i] = 1 if row i prescribes its unknown.
void readDiagonal(const Csr& a, double* roots, int32_t* fixed, int threads);

// The Laplacian of the graph of the nodes. An edge weighs the Frobenius norm of its block in D^-½·A·D^-½.
// `nodes` and `roots`, which is D^½, have an entry for each column. The first `own` of `count` nodes get a
// row.
Rows nodalLaplacian(const Csr& a, const double* roots, const int32_t* nodes, int32_t own, int32_t count,
                    int threads);

// Rows of `width` numbers: a translation for each component, then a rotation for each pair of axes.
// `places` says which entry of the axes belongs to a row; null stands for the row's own. The rotations are
// about `origin`, or if that is null about the middle of the axes.
void rigidBodyModes(std::span<const int32_t> components, int32_t blockSize,
                    std::span<const std::span<const double>> axes, const int32_t* places,
                    const double* origin, size_t width, double* modes);

}  // namespace rekrylov::multigrid
