#include <Eigen/OrderingMethods>

#include "kernels/factors/graph.hpp"

namespace rekrylov::factors {

// With 32-bit indices Eigen's hash of a node's neighbours overflows on large graphs.
Indices minimumDegree(const Graph& graph) {
  const int32_t n = graph.size();
  if (n == 0) return {};
  Eigen::SparseMatrix<signed char, Eigen::ColMajor, int64_t> pattern(n, n);
  const auto edges = static_cast<Eigen::Index>(graph.edges());
  pattern.reserve(edges + edges / 5 + 2 * Eigen::Index{n});  // what the ordering will ask for
  pattern.resizeNonZeros(edges);
  int64_t* end = pattern.innerIndexPtr();
  for (int32_t node = 0; node < n; ++node) {
    end = std::copy(graph.neighbours(node).begin(), graph.neighbours(node).end(), end);
    pattern.outerIndexPtr()[node + 1] = end - pattern.innerIndexPtr();
  }
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int64_t> order;
  Eigen::internal::minimum_degree_ordering(pattern, order);
  return {order.indices().data(), order.indices().data() + n};
}

}  // namespace rekrylov::factors
