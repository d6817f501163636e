// A block of A has level 0, and eliminating k gives (i, j) the level of (i, k) plus that of (k, j) plus 1.
// The factors keep the blocks up to some level (Saad, Iterative Methods for Sparse Linear Systems,
// section 10.3.3).
#include "kernels/block_factors/pattern.hpp"

#include <atomic>
#include <numeric>

#include "kernels/permutation.hpp"
#include "kernels/ranking.hpp"

namespace rekrylov::block_factors {
namespace {

// The fewest entries of A that are worth a subdomain.
constexpr size_t kSubdomainGrain = 25000;

// The rows of one chunk.
struct ChunkRows {
  Indices lower;
  Indices upper;
  // The blocks of U that can still cause fill, by rising level in each row.
  Indices sources;
  std::vector<uint8_t> sourceLevels;
  double visits = 0;
};

struct SourceRange {
  uint32_t chunk;
  uint32_t begin;
  uint32_t end;
};

class FillFinder {
 public:
  FillFinder(const Csr& graph, const Indices& sequence, const Request& request, const Pattern& pattern)
      : graph_(graph),
        sequence_(sequence),
        places_(factors::inverseOf(sequence)),
        request_(request),
        pattern_(pattern),
        chunks_(pattern.chunkCount()),
        sources_(request.level > 0 ? graph.rows : 0) {}

  // Leaves the length of each row in rowPtr[row + 1].
  bool findAll() {
    forEachChunk(pattern_.schedule, request_.threads, false,
                 [&](int, int32_t begin, int32_t end) { findChunk(begin, end); });
    return fits();
  }

  const std::vector<ChunkRows>& chunks() const { return chunks_; }

 private:
  static constexpr int16_t kAbsent = 255;

  struct Scratch {
    Indices found;
    std::vector<int16_t> levels;
    Indices ranks;
  };

  bool fits() const {
    return static_cast<double>(blocks_.load(std::memory_order_relaxed)) <= request_.mostBlocks;
  }

  void findChunk(int32_t begin, int32_t end) {
    const auto chunk = static_cast<uint32_t>(chunkAt(pattern_.schedule, begin));
    ChunkRows& rows = chunks_[chunk];
    const size_t expected =
        (nonzeros(graph_) / graph_.rows + 1) * (end - begin) * (1 + request_.level) * 2 / 3;
    rows.lower.reserve(expected);
    if (!request_.isMirrored) rows.upper.reserve(expected);
    Scratch scratch;
    if (request_.level > 0)
      scratch = {Indices(graph_.rows + size_t{1}), std::vector<int16_t>(graph_.rows, kAbsent), {}};
    size_t counted = 0;
    for (int32_t row = begin; row < end; ++row) {
      const size_t count = request_.level > 0 ? withFill(row, chunk, scratch) : withoutFill(row, scratch);
      append(row, {scratch.found.data(), count}, rows, scratch.ranks);
      if (row % 16 != 15 && row + 1 < end) continue;
      reportRow(row);
      const size_t blocks = rows.lower.size() + (request_.isMirrored ? rows.lower : rows.upper).size();
      if (blocks - counted > 4096 || row + 1 == end) blocks_ += blocks - std::exchange(counted, blocks);
      if (!fits()) return;
    }
  }

  // Lists the columns off the diagonal, or only those before it if U is not needed.
  size_t withoutFill(int32_t row, Scratch& scratch) const {
    const int32_t first = graph_.rowPtr[sequence_[row]];
    const int32_t stop = graph_.rowPtr[sequence_[row] + 1];
    if (std::ssize(scratch.found) < stop - first) scratch.found.resize(stop - first);
    const int32_t limit = request_.isMirrored && request_.level == 0 ? row : graph_.rows;
    int32_t* const found = scratch.found.data();
    size_t count = 0;
    for (int32_t at = first; at < stop; ++at) {
      const int32_t col = found[count] = places_[graph_.colIdx[at]];
      count += static_cast<size_t>(col != row) & static_cast<size_t>(col < limit);
    }
    return count;
  }

  // Fill has a higher level than its cause, so the causes are taken by level and need no sorting.
  size_t withFill(int32_t row, uint32_t chunk, Scratch& scratch) {
    size_t count = withoutFill(row, scratch);
    int32_t* const found = scratch.found.data();
    int16_t* const levels = scratch.levels.data();
    for (size_t at = 0; at < count; ++at) levels[found[at]] = 0;
    levels[row] = 0;
    ChunkRows& own = chunks_[chunk];
    const auto firstSource = static_cast<uint32_t>(own.sources.size());
    for (int32_t level = 0; level < request_.level; ++level) {
      const int32_t highest = request_.level - level - 1;
      for (size_t at = 0, known = count; at < known; ++at) {
        const int32_t k = found[at];
        if (levels[k] != level) continue;
        if (k > row) {
          own.sources.push_back(k);
          own.sourceLevels.push_back(static_cast<uint8_t>(level));
          continue;
        }
        const auto [holder, begin, end] = sources_[k];
        const int32_t* const columns = chunks_[holder].sources.data();
        const uint8_t* const causes = chunks_[holder].sourceLevels.data();
        uint32_t source = begin;
        for (; source < end && causes[source] <= highest; ++source) {
          const int32_t col = found[count] = columns[source];
          count += static_cast<size_t>(levels[col] == kAbsent);
          levels[col] = std::min(levels[col], static_cast<int16_t>(level + causes[source] + 1));
        }
        own.visits += source - begin;
      }
    }
    sources_[row] = {chunk, firstSource, static_cast<uint32_t>(own.sources.size())};
    for (size_t at = 0; at < count; ++at) levels[found[at]] = kAbsent;
    levels[row] = kAbsent;
    if (!request_.isMirrored) return count;
    return std::remove_if(found, found + count, [&](int32_t col) { return col > row; }) - found;
  }

  void append(int32_t row, std::span<int32_t> columns, ChunkRows& rows, Indices& ranks) const {
    if (std::is_sorted(columns.rbegin(), columns.rend())) {
      std::reverse(columns.begin(), columns.end());
    } else if (!std::is_sorted(columns.begin(), columns.end())) {
      rankDistinct(columns, ranks);
      const size_t count = columns.size();
      if (ranks.size() < 2 * count) ranks.resize(2 * count);
      for (size_t at = 0; at < count; ++at) ranks[count + ranks[at]] = columns[at];
      columns = {ranks.data() + count, count};
    }
    const auto before = std::ranges::count_if(columns, [row](int32_t col) { return col < row; });
    rows.lower.insert(rows.lower.end(), columns.begin(), columns.begin() + before);
    rows.upper.insert(rows.upper.end(), columns.begin() + before, columns.end());
    pattern_.lower.rowPtr[row + 1] = static_cast<int32_t>(before);
    pattern_.upper.rowPtr[row + 1] = static_cast<int32_t>(std::ssize(columns) - before);
  }

  const Csr& graph_;
  const Indices& sequence_;
  Indices places_;
  const Request& request_;
  const Pattern& pattern_;
  std::vector<ChunkRows> chunks_;
  std::vector<SourceRange> sources_;
  std::atomic<size_t> blocks_{0};
};

// Empty for the graph's own order.
Indices bandedOrder(const Csr& graph, Ordering ordering, bool& isSearched) {
  if (ordering == Ordering::kNatural) return {};
  isSearched = ordering == Ordering::kReversed || !isBanded(graph);
  if (!isSearched) return {};
  Indices order = reverseBreadthFirst(graph);
  if (ordering == Ordering::kReversed || order.empty()) return order;
  const Indices places = factors::inverseOf(order);
  const bool isBetter = meanExtent(graph, places.data()) < meanExtent(graph, nullptr) / 2 ||
                        missRate(graph, order.data(), places.data()) < missRate(graph, nullptr, nullptr) / 2;
  return isBetter ? order : Indices{};
}

// Whether the updates of a sample of rows all fall within the pattern. sidesOf(row) gives the columns before
// and after the diagonal.
template <class Sides>
bool seemsComplete(int32_t nodes, const Sides& sidesOf) {
  constexpr int32_t kSamples = 64;
  constexpr size_t kMostOfASide = 32;
  const auto some = [&](std::span<const int32_t> side) {
    return side.first(std::min(side.size(), kMostOfASide));
  };
  for (int32_t sample = 0; sample < kSamples && nodes > 0; ++sample) {
    const int32_t row = sampled(sample, nodes);
    const auto [before, after] = sidesOf(row);
    for (const int32_t k : some(before)) {
      for (const int32_t col : some(sidesOf(k).second)) {
        if (col != row && !std::ranges::binary_search(col < row ? before : after, col)) return false;
      }
    }
  }
  return true;
}

// A triangular matrix or a full band has no fill in its own order, and would have some in another.
bool seemsFreeOfFill(const Csr& graph) {
  return seemsComplete(graph.rows, [&](int32_t row) {
    const std::span columns(graph.colIdx + graph.rowPtr[row], graph.colIdx + graph.rowPtr[row + 1]);
    const auto diagonal = std::equal_range(columns.begin(), columns.end(), row);
    return std::pair(std::span(columns.begin(), diagonal.first), std::span(diagonal.second, columns.end()));
  });
}

std::span<const int32_t> kept(const Allocate& allocate, const char* name, const Indices& indices) {
  int32_t* const copy = allocate(name, indices.size());
  std::ranges::copy(indices, copy);
  return {copy, indices.size()};
}

// Whether each column lies on its side of the diagonal, in the row's own chunk or in another level.
bool isSound(const Pattern& pattern, BlockRows rows, size_t blocks, bool isLower, const Indices& levelOf) {
  if (rows.rowPtr[0] != 0 || !std::is_sorted(rows.rowPtr, rows.rowPtr + pattern.nodes + 1) ||
      std::cmp_not_equal(rows.rowPtr[pattern.nodes], blocks))
    return false;
  bool holds = true;
  forEachChunk(pattern.schedule, 1, false, [&](int, int32_t begin, int32_t end) {
    for (int32_t row = begin; row < end; ++row) {
      int32_t before = isLower ? -1 : row;
      for (const int32_t col : rows[row]) {
        holds = holds && col > std::exchange(before, col) && col < (isLower ? row : pattern.nodes) &&
                ((col >= begin && col < end) || levelOf[col] != levelOf[row]);
      }
    }
  });
  return holds;
}

}  // namespace

Analysis analyse(const Csr& a, const Request& request, const Allocate& own, const Allocate& lower,
                 const Allocate& upper) {
  const int32_t nodes = request.layout.count, blockSize = request.layout.blockSize;
  const NodeGraph nodeGraph(a, request.layout);
  const Csr& graph = nodeGraph.pattern();
  Analysis analysis;
  const bool staysWhole = request.ordering != Ordering::kReversed && seemsFreeOfFill(graph);
  Indices order(request.sequence.begin(), staysWhole ? request.sequence.begin() : request.sequence.end());
  if (order.empty() && !staysWhole) order = bandedOrder(graph, request.ordering, analysis.isSearched);
  const size_t work = nonzeros(a) * (a.isComplex ? 2 : 1) * (1 + request.level);
  // Twisting saves a tenth of the steps with fill. Without, a mesh in the Cuthill-McKee direction takes half
  // as many again.
  Dissection dissection = dissect(
      graph, order, staysWhole ? 1 : partsFor(request.threads, work, kSubdomainGrain), request.level > 0);
  delayWeakNodes(a, request.layout, graph, request.threads, dissection);
  analysis.isInPlace = request.layout.isInterleaved && (order.empty() || isBanded(graph));

  Pattern pattern{nodes,
                  blockSize,
                  own("unknowns", a.rows),
                  own("places", a.rows),
                  analysis.isInPlace,
                  {kept(own, "levelPtr", dissection.levelPtr), kept(own, "chunks", dissection.chunks)},
                  {lower("rowPtr", nodes + size_t{1}), nullptr},
                  {upper("rowPtr", nodes + size_t{1}), nullptr}};
  for (int32_t node = 0, place = 0; node < nodes; ++node) {
    for (int32_t field = 0; field < blockSize; ++field, ++place)
      pattern.places[pattern.unknowns[place] = request.layout.unknown(dissection.sequence[node], field)] =
          place;
  }

  FillFinder finder(graph, dissection.sequence, request, pattern);
  if (!finder.findAll()) return analysis;
  const auto gather = [&](BlockRows& rows, const Allocate& allocate, Indices ChunkRows::*side) {
    std::partial_sum(rows.rowPtr, rows.rowPtr + nodes + 1, rows.rowPtr);
    rows.colIdx = allocate("colIdx", rows.rowPtr[nodes]);
    forEachChunk(pattern.schedule, request.threads, false, [&](int, int32_t begin, int32_t) {
      std::ranges::copy(finder.chunks()[chunkAt(pattern.schedule, begin)].*side,
                        rows.colIdx + rows.rowPtr[begin]);
    });
  };
  gather(pattern.lower, lower, &ChunkRows::lower);
  if (request.isMirrored) {
    pattern.upper.colIdx = upper("colIdx", pattern.lower.rowPtr[nodes]);
    transposeRows(pattern.schedule, nodes, pattern.lower, pattern.upper, request.threads,
                  [](int32_t, int32_t) {});
  } else {
    gather(pattern.upper, upper, &ChunkRows::upper);
  }
  for (const ChunkRows& rows : finder.chunks()) analysis.visits += rows.visits;
  analysis.isComplete =
      seemsComplete(nodes, [&](int32_t row) { return std::pair(pattern.lower[row], pattern.upper[row]); });
  analysis.fits = true;
  return analysis;
}

bool isSound(const Pattern& pattern, size_t lowerBlocks, size_t upperBlocks, bool isMirrored) {
  const auto& [levelPtr, chunks] = pattern.schedule;
  const int32_t size = pattern.nodes * pattern.blockSize;
  for (int32_t place = 0; place < size; ++place) {
    const int32_t unknown = pattern.unknowns[place];
    if (unknown < 0 || unknown >= size || pattern.places[unknown] != place) return false;
    const int32_t field = place % pattern.blockSize;
    if (pattern.isInPlace &&
        unknown != pattern.storedAt(place / pattern.blockSize) * pattern.blockSize + field)
      return false;
  }
  if (levelPtr.front() != 0 || !std::ranges::is_sorted(levelPtr) ||
      2 * static_cast<size_t>(levelPtr.back()) != chunks.size() || chunks.size() > 4 * size_t{kMaxParts})
    return false;
  Indices levelOf;
  for (size_t level = 0; level + 1 < levelPtr.size(); ++level) {
    for (size_t chunk = levelPtr[level]; std::cmp_less(chunk, levelPtr[level + 1]); ++chunk) {
      const int32_t end = chunks[2 * chunk + 1];
      if (chunks[2 * chunk] != std::ssize(levelOf) || end <= std::ssize(levelOf) || end > pattern.nodes)
        return false;
      levelOf.resize(end, static_cast<int32_t>(level));
    }
  }
  if (std::ssize(levelOf) != pattern.nodes || !isSound(pattern, pattern.lower, lowerBlocks, true, levelOf) ||
      !isSound(pattern, pattern.upper, upperBlocks, false, levelOf))
    return false;
  if (!isMirrored) return true;
  Indices rowPtr(pattern.nodes + size_t{1});
  Indices colIdx(lowerBlocks);
  transposeRows(pattern.schedule, pattern.nodes, pattern.lower, {rowPtr.data(), colIdx.data()}, 1,
                [](int32_t, int32_t) {});
  return std::equal(rowPtr.begin(), rowPtr.end(), pattern.upper.rowPtr) &&
         std::equal(colIdx.begin(), colIdx.end(), pattern.upper.colIdx);
}

}  // namespace rekrylov::block_factors
