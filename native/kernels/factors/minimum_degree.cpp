// The elimination is simulated on a quotient graph. An eliminated node becomes an element, which lists the
// clique that it has made. A variable, one not yet eliminated, lists its elements and then its other
// neighbours.
#include "kernels/factors/minimum_degree.hpp"

#include <bit>
#include <limits>
#include <new>
#include <utility>

#include "kernels/monitor.hpp"

namespace rekrylov::factors {
namespace {

class QuotientGraph {
 public:
  explicit QuotientGraph(const WeightedGraph& graph)
      : nodes_(graph.size()), weight_(graph.weight), mark_(graph.size(), 1), used_(graph.adjacent.size()) {
    lists_.reserve(2 * used_ + 2 * weight_.size());
    lists_.assign(graph.adjacent.begin(), graph.adjacent.end());
    out_.order.reserve(graph.size());
    const size_t dense = denseDegree(graph);
    for (int32_t i = 0; i < graph.size(); ++i) {
      if (graph.neighbours(i).size() > dense) {
        denseNodes_.push_back(i);
        denseWeight_ += std::exchange(weight_[i], 0);
      }
      left_ += weight_[i];
    }
    heads_.resize(static_cast<size_t>(left_) + 1, -1);
    for (int32_t i = 0; i < graph.size(); ++i) {
      int32_t degree = 0;
      for (const int32_t next : graph.neighbours(i)) degree += weight_[next];
      nodes_[i] = {graph.start[i], graph.start[i + 1] - graph.start[i], 0, degree, -1, -1, i};
      if (weight_[i] > 0) link(i);
    }
  }

  Ordering run(double mostUpdates) {
    Fill sparse;
    for (size_t step = 0; left_ > 0; ++step) {
      if (step % 64 == 63) reportProgress();
      while (heads_[least_] < 0) ++least_;
      const int32_t pivot = heads_[least_];
      const int32_t before = left_;
      unlink(pivot);
      formElement(pivot);
      eliminate(pivot, std::exchange(weight_[pivot], 0));
      measureOverlaps();
      updateDegrees(pivot);
      mergeIndistinguishable();
      finishElement(pivot);
      const double pivots = before - left_;
      const double degree = cliqueWeight_;
      sparse.add(pivots, pivots + degree);
      out_.fill.add(pivots, pivots + degree + denseWeight_);
      // The other variables have at least this degree, so their columns of L have half of it on average.
      if (sparse.updates + left_ * degree * degree / 8 > mostUpdates) throw TooMuchWork();
    }
    out_.order.insert(out_.order.end(), denseNodes_.begin(), denseNodes_.end());
    out_.fill.add(denseWeight_, denseWeight_);
    return std::move(out_);
  }

 private:
  struct Node {
    int32_t start;
    int32_t length;
    int32_t elements;  // at the head of a variable's list
    int32_t degree;    // of an element, the weight of its clique
    int32_t next;      // among the variables of one degree, or of one hash
    int32_t previous;  // or the hash
    int32_t member;    // the next in the ring of the variables that have been merged
  };

  std::span<int32_t> listOf(int32_t i) { return {lists_.data() + nodes_[i].start, size_t(nodes_[i].length)}; }

  void link(int32_t i) {
    Node& node = nodes_[i];
    node.previous = -1;
    node.next = std::exchange(heads_[node.degree], i);
    if (node.next >= 0) nodes_[node.next].previous = i;
    least_ = std::min(least_, node.degree);
  }

  void unlink(int32_t i) {
    const Node& node = nodes_[i];
    if (node.next >= 0) nodes_[node.next].previous = node.previous;
    (node.previous >= 0 ? nodes_[node.previous].next : heads_[node.degree]) = node.next;
  }

  void eliminate(int32_t i, int32_t weight) {
    left_ -= weight;
    int32_t member = i;
    do {
      out_.order.push_back(member);
    } while ((member = nodes_[member].member) != i);
  }

  // Gathers the pivot's clique, and absorbs its elements. A negative weight marks a variable of the clique.
  void formElement(int32_t pivot) {
    Node& node = nodes_[pivot];
    size_t most = node.length;
    for (const int32_t element : listOf(pivot).first(node.elements)) most += nodes_[element].length;
    // Without elements, the clique fits in place of the pivot's own list.
    const size_t start = node.elements == 0 ? node.start : used_;
    if (start + most > std::numeric_limits<int32_t>::max()) throw std::bad_alloc();
    if (start + most > lists_.size()) lists_.resize(start + most + 1024);
    int32_t* const first = lists_.data() + start;
    int32_t* end = first;
    int32_t total = 0;
    const auto gather = [&](std::span<int32_t> variables) {
      for (const int32_t i : variables) {
        if (weight_[i] <= 0 || i == pivot) continue;
        total += weight_[i];
        weight_[i] = -weight_[i];
        unlink(i);
        *end++ = i;
      }
    };
    for (const int32_t element : listOf(pivot).first(node.elements)) {
      gather(listOf(element));
      mark_[element] = 0;
    }
    gather(listOf(pivot).subspan(node.elements));
    node.start = static_cast<int32_t>(start);
    clique_ = {first, end};
    cliqueWeight_ = total;
    heaviest_ = std::max(heaviest_, total);
  }

  // Leaves in each element's mark the stamp plus its weight outside the clique. An absorbed element has 0.
  void measureOverlaps() {
    const int64_t stamp = stamp_;
    for (const int32_t i : clique_) {
      const int32_t weight = -weight_[i];
      for (const int32_t element : listOf(i).first(nodes_[i].elements)) {
        const int64_t mark = mark_[element];
        const int64_t whole = mark >= stamp ? mark : nodes_[element].degree + stamp;
        mark_[element] = mark == 0 ? 0 : whole - weight;
      }
    }
  }

  // Prunes the lists of the clique's variables, and bounds their degrees outside it.
  void updateDegrees(int32_t pivot) {
    const int64_t stamp = stamp_;
    for (const int32_t i : clique_) {
      Node& node = nodes_[i];
      const auto list = listOf(i);
      int32_t* to = list.data();
      int64_t degree = 0;
      uint32_t hash = 0;
      for (const int32_t element : list.first(node.elements)) {
        const bool stays = mark_[element] > stamp;  // one that lies within the clique is absorbed too
        degree += stays ? mark_[element] - stamp : 0;
        hash += stays ? element : 0;
        mark_[element] = stays ? mark_[element] : 0;
        *to = element;
        to += stays ? 1 : 0;
      }
      int32_t* const variables = to;
      for (const int32_t next : list.subspan(node.elements)) {
        const bool stays = weight_[next] > 0;
        degree += std::max(0, weight_[next]);
        hash += stays ? next : 0;
        *to = next;
        to += stays ? 1 : 0;
      }
      if (to == list.data()) {
        // It has no neighbour outside the clique, so its elimination adds no fill.
        cliqueWeight_ += weight_[i];
        eliminate(i, -std::exchange(weight_[i], 0));
        continue;
      }
      // The list has lost the pivot or one of its elements, so there is room.
      *to = *variables;
      *variables = list[0];
      list[0] = pivot;
      node.elements = static_cast<int32_t>(variables - list.data()) + 1;
      node.length = static_cast<int32_t>(to - list.data()) + 1;
      node.degree = static_cast<int32_t>(std::min<int64_t>(node.degree, degree));
      node.previous = static_cast<int32_t>(hash * 0x9E3779B1U >> 1);
    }
    stamp_ += heaviest_ + 1;
  }

  bool haveSameLists(int32_t i, int32_t j) {
    const Node& p = nodes_[i];
    const Node& q = nodes_[j];
    if (p.previous != q.previous || p.length != q.length || p.elements != q.elements) return false;
    const int64_t stamp = stamp_++;
    for (const int32_t next : listOf(i)) mark_[next] = stamp;
    return std::ranges::all_of(listOf(j), [&](int32_t next) { return mark_[next] == stamp; });
  }

  void mergeIndistinguishable() {
    if (clique_.size() < 2) return;
    const int bits = static_cast<int>(std::bit_width(clique_.size())) + 1;
    if (buckets_.size() >> bits == 0) buckets_.resize(size_t{1} << bits, -1);
    const auto bucketOf = [&](int32_t i) -> int32_t& {
      return buckets_[static_cast<uint32_t>(nodes_[i].previous) >> std::max(0, 31 - bits)];
    };
    for (const int32_t i : clique_) {
      if (weight_[i] == 0) continue;
      int32_t twin = bucketOf(i);
      while (twin >= 0 && !haveSameLists(twin, i)) twin = nodes_[twin].next;
      if (twin < 0) {
        nodes_[i].next = std::exchange(bucketOf(i), i);
      } else {
        weight_[twin] += std::exchange(weight_[i], 0);
        std::swap(nodes_[twin].member, nodes_[i].member);
      }
    }
    std::fill_n(buckets_.begin(), size_t{1} << bits, -1);
  }

  void finishElement(int32_t pivot) {
    int32_t* to = clique_.data();
    for (const int32_t i : clique_) {
      if (weight_[i] == 0) continue;
      weight_[i] = -weight_[i];
      const int64_t reach = std::min<int64_t>(int64_t{nodes_[i].degree} + cliqueWeight_, left_);
      nodes_[i].degree = static_cast<int32_t>(reach) - weight_[i];
      link(i);
      *to++ = i;
    }
    Node& node = nodes_[pivot];
    node.length = static_cast<int32_t>(to - clique_.data());
    node.degree = cliqueWeight_;
    mark_[pivot] = 1;
    used_ = std::max(used_, static_cast<size_t>(to - lists_.data()));
  }

  std::vector<Node> nodes_;
  Indices weight_;  // 0 unless it is a variable that stands for itself and those merged with it
  std::vector<int64_t> mark_;
  Indices lists_;
  size_t used_;
  Indices heads_;  // of the lists of variables by degree
  Indices buckets_;
  Indices denseNodes_;
  std::span<int32_t> clique_;
  int32_t cliqueWeight_ = 0;
  int32_t heaviest_ = 0;  // of the cliques so far
  int32_t denseWeight_ = 0;
  int32_t left_ = 0;  // the weight of the variables
  int32_t least_ = 0;
  int64_t stamp_ = 2;  // above every mark
  Ordering out_;
};

}  // namespace

size_t denseDegree(const WeightedGraph& graph) {
  const double root = std::sqrt(graph.size());
  const double mean = static_cast<double>(graph.adjacent.size()) / std::max(1, graph.size());
  return static_cast<size_t>(std::clamp(10 * mean, 2 * root, 10 * root));
}

Ordering orderByDegree(const WeightedGraph& graph, double mostUpdates) {
  return QuotientGraph(graph).run(mostUpdates);
}

Indices minimumDegree(const Graph& graph) {
  WeightedGraph loopless;
  loopless.adjacent.reserve(graph.edges());
  for (int32_t node = 0; node < graph.size(); ++node) {
    for (const int32_t next : graph.neighbours(node)) {
      if (next != node) loopless.adjacent.push_back(next);
    }
    loopless.endNode(1);
  }
  return orderByDegree(loopless, std::numeric_limits<double>::infinity()).order;
}

}  // namespace rekrylov::factors
