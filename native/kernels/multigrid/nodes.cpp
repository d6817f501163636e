#include "kernels/multigrid/nodes.hpp"

#include <array>
#include <bitset>
#include <cmath>
#include <numeric>
#include <optional>

#include "kernels/monitor.hpp"
#include "kernels/node_graph.hpp"

namespace rekrylov::multigrid {
namespace {

constexpr int32_t kLargestBlock = 6;
constexpr int32_t kSampledRows = 100;
constexpr int32_t kUnknown = -1;

// Rows beside a Dirichlet boundary do not annihilate the translations.
constexpr double kLeastScore = 1.0 / 3;

// The share of the rows that couple the components, and yet annihilate the translation of each. In a scalar
// problem that is wrongly cut into components, the sums of a row over each of them are as large as the
// couplings. Only the first `known` columns have a component, and a row with others is passed over. If all
// are, there is no score.
template <class Component>
std::optional<double> translationScore(const Csr& a, int32_t known, int32_t blockSize,
                                       const Component& componentOf, int32_t first = 0) {
  bool isSampled = false;
  size_t coupled = 0;
  size_t passed = 0;
  for (int32_t i = 0; i < kSampledRows; ++i) {
    const int32_t row = sampled(i, a.rows);
    if (a.rowPtr[row] < a.rowPtr[row + 1] && a.colIdx[a.rowPtr[row + 1] - 1] >= known) continue;
    isSampled = true;
    std::array<Complex, kLargestBlock> sums{};
    std::bitset<kLargestBlock> met;
    double across = 0;
    double norm = 0;
    for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
      const int32_t component = componentOf(a.colIdx[at]);
      met.set(component);
      sums[component] += entryAt(a, at);
      across += component == componentOf(first + row) ? 0 : magnitudeAt(a, at);
      norm += a.colIdx[at] == first + row ? 0 : magnitudeAt(a, at);
    }
    double defect = 0;
    for (const Complex sum : sums) defect += std::abs(sum);
    coupled += norm > 0 ? 1 : 0;
    const bool meetsAll = met.count() == static_cast<size_t>(blockSize);
    passed += meetsAll && defect < 0.1 * across && across > 0.01 * norm ? 1 : 0;
  }
  if (!isSampled) return std::nullopt;
  return static_cast<double>(passed) / static_cast<double>(std::max<size_t>(coupled, 1));
}

bool repeatsPattern(const Csr& a, int32_t row) {
  const auto columns = [&](int32_t of) { return a.colIdx + a.rowPtr[of]; };
  return row > 0 && std::equal(columns(row - 1), columns(row), columns(row), columns(row + 1));
}

// Where nodes hold most rows, a quarter of all repeat the pattern of the row before. A sample allows for
// chance.
bool mayHaveRuns(const Csr& a) {
  int32_t repeats = 0;
  for (int32_t i = 0; i < kSampledRows; ++i) repeats += repeatsPattern(a, sampled(i, a.rows)) ? 1 : 0;
  return 10 * repeats >= kSampledRows;
}

// The first row of each run of rows with one pattern, and then the number of rows.
std::vector<int32_t> patternRuns(const Csr& a) {
  std::vector<int32_t> starts;
  for (int32_t row = 0; row < a.rows; ++row) {
    reportRow(row);
    if (!repeatsPattern(a, row)) starts.push_back(row);
  }
  starts.push_back(a.rows);
  return starts;
}

// The length of the runs that hold most rows, if they do not start at its multiples; otherwise 0.
int32_t misalignedLength(const std::vector<int32_t>& starts, int32_t first, int32_t total) {
  std::array<int32_t, kLargestBlock + 1> covered{};
  std::array<int32_t, kLargestBlock + 1> misaligned{};
  for (size_t run = 0; run + 1 < starts.size(); ++run) {
    const int32_t length = starts[run + 1] - starts[run];
    if (length > kLargestBlock) continue;
    covered[length] += length;
    misaligned[length] += (first + starts[run]) % length == 0 ? 0 : length;
  }
  const int32_t rows = starts.back();
  for (int32_t length = 2; length <= kLargestBlock; ++length) {
    if (covered[length] > rows / 2 && (misaligned[length] > rows / 100 || total % length != 0)) return length;
  }
  return 0;
}

// An unknown of an incomplete node is of the component whose couplings most consistently oppose its diagonal.
int32_t guessComponent(const Csr& a, int32_t row, const int32_t* components, int32_t blockSize) {
  const Complex diagonal = diagonalOf(a, row);
  if (diagonal == 0.0) return 0;
  const Complex inverse = 1.0 / diagonal;
  std::array<double, kLargestBlock> sums{};
  std::array<double, kLargestBlock> norms{};
  for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
    const int32_t component = a.colIdx[at] < a.rows ? components[a.colIdx[at]] : kUnknown;
    if (component == kUnknown) continue;
    const double entry = std::real(inverse * entryAt(a, at));
    sums[component] += entry;
    norms[component] += std::abs(entry);
  }
  // The small term keeps rounding errors from looking consistent.
  for (int32_t component = 0; component < blockSize; ++component) sums[component] /= norms[component] + 1e-3;
  return static_cast<int32_t>(std::min_element(sums.begin(), sums.begin() + blockSize) - sums.begin());
}

// Nodes from runs of rows with one pattern, for a matrix from which single unknowns were removed.
NodeCount nodesFromRuns(const Csr& a, int32_t first, int32_t total, int32_t* nodes, int32_t* components) {
  if (!mayHaveRuns(a)) return {};
  const std::vector<int32_t> starts = patternRuns(a);
  const int32_t blockSize = misalignedLength(starts, first, total);
  if (blockSize == 0) return {};
  int32_t count = 0;
  for (size_t run = 0; run + 1 < starts.size(); ++run) {
    const int32_t length = starts[run + 1] - starts[run];
    for (int32_t i = 0; i < length; ++i) {
      count += i % blockSize == 0 ? 1 : 0;
      nodes[starts[run] + i] = count - 1;
      components[starts[run] + i] = length % blockSize == 0 ? i % blockSize : kUnknown;
    }
  }
  const std::vector<int32_t> known(components, components + a.rows);
  for (int32_t row = 0; row < a.rows; ++row) {
    if (known[row] == kUnknown) components[row] = guessComponent(a, row, known.data(), blockSize);
  }
  const auto score = translationScore(a, a.rows, blockSize, [&](int32_t row) { return components[row]; });
  return score.value_or(1) > kLeastScore ? NodeCount{count, blockSize} : NodeCount{};
}

// The block size, and whether the unknowns are interleaved, with the best scoreOf(size, isInterleaved).
template <class Score>
std::pair<int32_t, bool> bestNumbering(const Score& scoreOf) {
  // A divisor of the true size scores as well as it does, so a smaller size must be clearly better.
  double leastScore = kLeastScore;
  std::pair<int32_t, bool> best{1, true};
  for (int32_t size = kLargestBlock; size > 1; --size) {
    for (const bool isInterleaved : {true, false}) {
      const double score = scoreOf(size, isInterleaved);
      if (score <= leastScore) continue;
      leastScore = 1.2 * score;
      best = {size, isInterleaved};
    }
  }
  return best;
}

}  // namespace

NodeCount findNodes(const Csr& a, const int32_t* ids, int32_t total, int32_t blockSize, int32_t* nodes,
                    int32_t* components) {
  const auto idOf = [&](int32_t column) { return ids != nullptr ? ids[column] : column; };
  const int32_t first = a.rows > 0 ? idOf(0) : 0;
  const auto label = [&](int32_t size, bool isInterleaved) {
    if (size == 1) {
      std::iota(nodes, nodes + a.rows, 0);
      std::fill_n(components, a.rows, 0);
      return NodeCount{a.rows, 1};
    }
    const int32_t count = a.rows / size;
    for (int32_t row = 0; row < a.rows; ++row) {
      nodes[row] = isInterleaved ? (first + row) / size - first / size : row % count;
      components[row] = isInterleaved ? (first + row) % size : row / count;
    }
    return NodeCount{a.rows > 0 ? nodes[a.rows - 1] + 1 : 0, size};
  };
  if (a.rows == 0 || blockSize > 0) return label(std::max(blockSize, 1), true);
  if (const NodeCount found = nodesFromRuns(a, first, total, nodes, components); found.blockSize > 1)
    return found;
  const auto [size, isInterleaved] = bestNumbering([&](int32_t size, bool isInterleaved) {
    if ((isInterleaved ? total : a.rows) % size != 0) return 0.0;
    const auto componentOf = [&](int32_t row) {
      return isInterleaved ? idOf(row) % size : row / (a.rows / size);
    };
    return translationScore(a, isInterleaved ? a.cols : a.rows, size, componentOf).value_or(0);
  });
  return label(size, isInterleaved);
}

std::pair<int32_t, bool> regularNodes(const Csr& a, int32_t first) {
  return bestNumbering([&](int32_t size, bool isInterleaved) {
    if (a.rows == 0 || a.cols % size != 0) return 0.0;
    const int32_t step = isInterleaved ? 1 : a.cols / size;
    return translationScore(
               a, a.cols, size, [&](int32_t row) { return row / step % size; }, first)
        .value_or(0);
  });
}

Groups::Groups(const int32_t* labels, int32_t size, int32_t count) : starts_(static_cast<size_t>(count) + 2) {
  for (int32_t i = 0; i < size; ++i) {
    if (labels[i] >= 0) ++starts_[labels[i] + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  members_.resize(starts_.back());
  for (int32_t i = 0; i < size; ++i) {
    if (labels[i] >= 0) members_[starts_[labels[i] + 1]++] = i;
  }
}

void readDiagonal(const Csr& a, double* roots, int32_t* fixed, int threads) {
  forRows(a, threads, [&](int32_t row, int32_t, int32_t) {
    roots[row] = std::sqrt(std::abs(diagonalOf(a, row)));
    fixed[row] = isFixed(a, row) ? 1 : 0;
  });
}

Rows nodalLaplacian(const Csr& a, const double* roots, const int32_t* nodes, int32_t own, int32_t count,
                    int threads) {
  const Groups rowsOf(nodes, a.rows, count);
  std::vector<double> scales(a.cols);
  std::transform(roots, roots + a.cols, scales.begin(), [](double root) { return root > 0 ? 1 / root : 0; });
  const int parts = partsFor(threads, a);
  Rows out{count, std::vector<RowBatch>(parts)};
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = evenShare(own, parts, part);
    RowSum<double> squares(count);
    RowSum<double> weights(count);
    RowBatch batch;
    for (auto node = static_cast<int32_t>(begin); node < static_cast<int32_t>(end); ++node) {
      reportRow(node);
      for (const int32_t row : rowsOf[node]) {
        for (int32_t at = a.rowPtr[row]; at < a.rowPtr[row + 1]; ++at) {
          const double entry = scales[row] * magnitudeAt(a, at) * scales[a.colIdx[at]];
          squares.add(nodes[a.colIdx[at]], entry * entry);
        }
      }
      double degree = 0;
      squares.drain([&](int32_t other, double square) {
        if (other == node || square == 0) return;
        degree += std::sqrt(square);
        weights.add(other, -std::sqrt(square));
      });
      // With weak couplings only, the node is dominated by its diagonal and is left to the smoother.
      weights.add(node, std::max(degree, 1.0));
      weights.drainInto(batch);
    }
    out.batches[part] = std::move(batch);
  });
  return out;
}

void rigidBodyModes(std::span<const int32_t> components, int32_t blockSize,
                    std::span<const std::span<const double>> axes, const int32_t* places,
                    const double* origin, size_t width, double* modes) {
  // About a far origin, a rotation would differ from a translation only in its last digits.
  std::vector<double> centre;
  for (const auto axis : axes) {
    const auto [least, most] = std::minmax_element(axis.begin(), axis.end());
    centre.push_back(origin != nullptr ? origin[centre.size()] : axis.empty() ? 0 : *least / 2 + *most / 2);
  }
  for (size_t row = 0; row < components.size(); ++row) {
    const auto component = static_cast<size_t>(components[row]);
    const auto along = [&](size_t axis) { return axes[axis][places ? places[row] : row] - centre[axis]; };
    modes[row * width + component] = 1;
    double* rotation = modes + row * width + blockSize;
    for (size_t second = 1; second < axes.size(); ++second) {
      for (size_t first = 0; first < second; ++first)
        *rotation++ = component == first ? -along(second) : component == second ? along(first) : 0;
    }
  }
}

}  // namespace rekrylov::multigrid
