// Lays a triangle out in slices. Within a window of rows, those at one depth of the graph of dependencies are
// independent (Anderson and Saad, Int. J. High Speed Comput. 1, 1989), and are sorted by length. The window
// keeps the part of the vector in use within the cache.
#include <array>
#include <bit>
#include <new>
#include <numeric>

#include "kernels/block_factors/factors.hpp"

namespace rekrylov::block_factors {
namespace {

// A window ends once it has this many rows for each depth, between these bounds.
constexpr int32_t kRowsPerDepth = 96;
constexpr int32_t kSmallestWindow = 1024;
constexpr int32_t kLargestWindow = 32768;

// Longer rows are sorted as if they had this length.
constexpr int32_t kLongestSorted = 511;

struct ChunkSlices {
  std::vector<TriangleSlice> slices;  // with steps and words counted from the chunk's first
  size_t steps = 0;
  size_t words = 0;
};

int32_t stepsFor(int32_t length, int32_t spread) { return (length + (1 << spread) - 1) >> spread; }

// dealt = the items by rising key, and otherwise in their order.
template <class Key>
void sortByCounting(std::span<const int32_t> items, int32_t keys, const Key& keyOf, int32_t* dealt) {
  Indices starts(keys + 1);
  for (const int32_t item : items) ++starts[keyOf(item) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const int32_t item : items) dealt[starts[keyOf(item)]++] = item;
}

class Slicer {
 public:
  Slicer(const Pattern& pattern, bool isUpper)
      : rows_(isUpper ? pattern.upper : pattern.lower),
        isUpper_(isUpper),
        sliceWork_(pattern.blockSize == 1 ? 5 : 1),
        nodes_(pattern.nodes),
        turns_(pattern.nodes) {
    for (int32_t row = 0; row < pattern.nodes; ++row) nodes_[row].stored = pattern.storedAt(row);
  }

  ChunkSlices plan(int32_t begin, int32_t end) {
    ChunkSlices chunk;
    std::vector<Row> window;
    int32_t deepest = 0;
    for (int32_t turn = begin; turn < end; ++turn) {
      reportRow(turn);
      const int32_t row = isUpper_ ? end - 1 - (turn - begin) : turn;
      Row own{row, rows_.length(row), INT32_MAX, 0};
      int32_t depth = 0;
      for (const int32_t col : rows_[row]) {
        const Node node = nodes_[col];
        depth = std::max(depth, node.depth);
        own.least = std::min(own.least, node.stored);
        own.most = std::max(own.most, node.stored);
      }
      deepest = std::max(deepest, nodes_[row].depth = depth + 1);
      window.push_back(own);
      const auto count = static_cast<int32_t>(window.size());
      if (count < std::clamp(kRowsPerDepth * deepest, kSmallestWindow, kLargestWindow) && turn + 1 < end)
        continue;
      sliceWindow(window, deepest, turn + 1 - count, chunk);
      window.clear();
      deepest = 0;
    }
    return chunk;
  }

  void write(const TriangleSlice& slice, int32_t* indices, int32_t* nodes, Slot* slots) const {
    int32_t* const words = indices + slice.index;
    if (slice.base < 0) {
      // Padding must name a column that has been computed.
      int32_t turn = slice.turn;
      while (rows_.length(turns_[turn]) == 0) ++turn;
      std::fill_n(words, static_cast<size_t>(slice.steps) * kTriangleLanes,
                  nodes_[rows_[turns_[turn]][0]].stored);
    }
    for (int32_t i = 0; i < slice.rows; ++i) {
      const int32_t row = turns_[slice.turn + i];
      const Slot local{i << slice.spread, slice.spread, 0};
      nodes[slice.turn + i] = nodes_[row].stored;
      slots[row] = {slice.step * kTriangleLanes + local.first, slice.spread, slice.turn + i};
      const auto columns = rows_[row];
      for (int32_t k = 0; k < std::ssize(columns); ++k) {
        const int32_t col = nodes_[columns[k]].stored;
        if (slice.base < 0) {
          words[positionIn(local, k)] = col;
        } else {
          reinterpret_cast<TriangleOffset*>(words)[positionIn(local, k)] =
              static_cast<uint16_t>(col - slice.base);
        }
      }
    }
  }

 private:
  struct Node {
    int32_t stored = 0;
    int32_t depth = 0;  // 0 outside the window
  };

  struct Row {
    int32_t row;
    int32_t length;
    int32_t least;  // of its stored columns
    int32_t most;
  };

  void sliceWindow(const std::vector<Row>& window, int32_t deepest, int32_t firstTurn, ChunkSlices& chunk) {
    const auto count = static_cast<int32_t>(window.size());
    const auto depthOf = [&](int32_t i) { return nodes_[window[i].row].depth; };
    Indices order(count);
    Indices byLength(count);
    std::iota(order.begin(), order.end(), 0);
    sortByCounting(
        order, kLongestSorted + 1, [&](int32_t i) { return std::max(kLongestSorted - window[i].length, 0); },
        byLength.data());
    sortByCounting(byLength, deepest + 1, depthOf, order.data());
    // The rows of the slice that begins at each place, for the least work from there on. A slice of fewer
    // rows gives each more lanes, and is padded less.
    Indices& rowsFrom = byLength;
    std::vector<int64_t> workFrom(count + 1);
    for (int32_t at = count - 1, left = 0; at >= 0; --at) {
      left = at + 1 < count && depthOf(order[at]) == depthOf(order[at + 1]) ? left + 1 : 1;
      workFrom[at] = INT64_MAX;
      for (int32_t spread = 0; spread <= 3; ++spread) {
        const int32_t rows = std::min(left, kTriangleLanes >> spread);
        const int64_t work = stepsFor(window[order[at]].length, spread) + sliceWork_ + workFrom[at + rows];
        rowsFrom[at] = work < workFrom[at] ? rows : rowsFrom[at];
        workFrom[at] = std::min(work, workFrom[at]);
      }
    }
    for (int32_t at = 0; at < count; at += rowsFrom[at]) {
      const int32_t rows = rowsFrom[at];
      Row all{0, 0, INT32_MAX, 0};
      for (int32_t i = at; i < at + rows; ++i) {
        const Row& row = window[order[i]];
        turns_[firstTurn + i] = row.row;
        all = {0, std::max(all.length, row.length), std::min(all.least, row.least),
               std::max(all.most, row.most)};
      }
      const int32_t spread = std::countr_zero(kTriangleLanes / std::bit_ceil(static_cast<uint32_t>(rows)));
      const auto steps = stepsFor(all.length, spread);
      const int32_t base = steps == 0 ? 0 : all.most - all.least <= UINT16_MAX ? all.least : -1;
      chunk.slices.push_back({static_cast<int32_t>(chunk.steps), steps, static_cast<int32_t>(chunk.words),
                              base, firstTurn + at, rows, spread});
      chunk.steps += steps;
      chunk.words += static_cast<size_t>(steps) * (base < 0 ? kTriangleLanes : kTriangleLanes / 2);
    }
    for (const Row& row : window) nodes_[row.row].depth = 0;
  }

  BlockRows rows_;
  bool isUpper_;
  int32_t sliceWork_;  // besides its steps, counted in steps
  std::vector<Node> nodes_;
  Indices turns_;  // the row of each
};

template <class T>
T* allocated(const Allocate& allocate, const char* name, size_t count) {
  return reinterpret_cast<T*>(allocate(name, count * (sizeof(T) / sizeof(int32_t))));
}

// Calls copy(number of the factors, number of `plain`) for each number.
template <class Copy>
void forAllNumbers(const Factors& f, const PlainValues& plain, int threads, const Copy& copy) {
  const size_t size = f.pattern.blockSize;
  const size_t parts = f.isComplex ? 2 : 1;
  const size_t numbers = size * size * parts;
  const auto copyRow = [&](BlockRows rows, const SlicedTriangle& sliced, double* values, int32_t row) {
    for (int32_t k = 0; k < rows.length(row); ++k) {
      const size_t position = positionIn(sliced.slots[row], k);
      double* const block = values + (rows.rowPtr[row] + k) * numbers;
      const auto visit = [&](auto& number, size_t i) { copy(number, block[i]); };
      if (f.isSingle) {
        forNumbersOf(static_cast<float*>(sliced.values), position, size, parts, visit);
      } else {
        forNumbersOf(static_cast<double*>(sliced.values), position, size, parts, visit);
      }
    }
  };
  forEachChunk(f.pattern.schedule, threads, false, [&](int, int32_t begin, int32_t end) {
    for (int32_t row = begin; row < end; ++row) {
      reportRow(row);
      copyRow(f.pattern.lower, f.lower, plain.lower, row);
      copyRow(f.pattern.upper, f.upper, plain.upper, row);
      for (size_t i = 0; i < numbers; ++i)
        copy(f.inversePivots[f.upper.slots[row].turn * numbers + i], plain.inversePivots[row * numbers + i]);
    }
  });
}

}  // namespace

size_t sliceTriangle(const Pattern& pattern, bool isUpper, int threads, const Allocate& allocate) {
  Slicer slicer(pattern, isUpper);
  std::vector<ChunkSlices> chunks(pattern.chunkCount());
  forEachChunk(pattern.schedule, threads, isUpper, [&](int, int32_t begin, int32_t end) {
    chunks[chunkAt(pattern.schedule, begin)] = slicer.plan(begin, end);
  });
  int32_t* const ranges = allocate("chunks", 2 * chunks.size());
  size_t count = 0;
  size_t steps = 0;
  size_t words = 0;
  for (size_t chunk = 0; chunk < chunks.size(); ++chunk) {
    ranges[2 * chunk] = static_cast<int32_t>(count);
    ranges[2 * chunk + 1] = static_cast<int32_t>(count += chunks[chunk].slices.size());
    steps += std::exchange(chunks[chunk].steps, steps);
    words += std::exchange(chunks[chunk].words, words);
  }
  if (steps > INT32_MAX / kTriangleLanes) throw std::bad_alloc();
  auto* const slices = allocated<TriangleSlice>(allocate, "slices", count);
  auto* const slots = allocated<Slot>(allocate, "slots", pattern.nodes);
  int32_t* const indices = allocate("indices", words);
  int32_t* const nodes = allocate("nodes", pattern.nodes);
  forEachTask(threads, chunks.size(), [&](size_t chunk, int) {
    size_t at = ranges[2 * chunk];
    for (TriangleSlice slice : chunks[chunk].slices) {
      reportRow(at);
      slice.step += static_cast<int32_t>(chunks[chunk].steps);
      slice.index += static_cast<int32_t>(chunks[chunk].words);
      slicer.write(slices[at++] = slice, indices, nodes, slots);
    }
  });
  return steps;
}

void packValues(const Factors& factors, const PlainValues& plain, int threads) {
  forAllNumbers(factors, plain, threads,
                []<class Real>(Real& own, double given) { own = static_cast<Real>(given); });
}

void unpackValues(const Factors& factors, const PlainValues& plain, int threads) {
  forAllNumbers(factors, plain, threads, [](double own, double& out) { out = own; });
}

void transposeFactors(const Pattern& pattern, bool isComplex, const PlainValues& plain,
                      const Pattern& transposed, const PlainValues& out) {
  const size_t size = pattern.blockSize;
  const size_t parts = isComplex ? 2 : 1;
  const auto mover = [=](const double* from, double* to) {
    return [=](size_t source, size_t target) {
      for (size_t row = 0; row < size; ++row) {
        for (size_t col = 0; col < size; ++col) {
          std::copy_n(from + ((source * size + row) * size + col) * parts, parts,
                      to + ((target * size + col) * size + row) * parts);
        }
      }
    };
  };
  transposeRows(pattern.schedule, pattern.nodes, pattern.lower, transposed.upper, 1,
                mover(plain.lower, out.upper));
  transposeRows(pattern.schedule, pattern.nodes, pattern.upper, transposed.lower, 1,
                mover(plain.upper, out.lower));
  const auto movePivot = mover(plain.inversePivots, out.inversePivots);
  for (int32_t row = 0; row < pattern.nodes; ++row) movePivot(row, row);
}

}  // namespace rekrylov::block_factors
