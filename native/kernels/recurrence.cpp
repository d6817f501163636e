#include "kernels/recurrence.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "kernels/pool.hpp"
#include "kernels/simd/panels.hpp"

namespace rekrylov {
namespace {

constexpr size_t kPanel = 1024;  // doubles: a panel of twenty columns of C stays in the second-level cache
constexpr size_t kGroup = 10;    // columns of C read at once, which the prefetcher can still follow

// The columns of a block from some row on.
class Panel {
 public:
  const Columns& of(const Columns& block, size_t at) {
    columns_.resize(block.size());
    for (size_t i = 0; i < block.size(); ++i) columns_[i] = block[i] + at;
    return columns_;
  }

 private:
  Columns columns_;
};

// Sums are laid out as the square, the real parts of the products, and their imaginary parts.
class RecurrenceSweep {
 public:
  RecurrenceSweep(const Layout& layout, const Recurrence& step)
      : step_(step), k_(step.c.size()), width_(layout.isComplex ? 2 : 1), weights_(step.weights) {
    if (!layout.isComplex) return;
    split_.resize(2 * k_);
    for (size_t i = 0; i < 2 * k_; ++i) split_[i / 2 + k_ * (i % 2)] = step.weights[i];
    weights_ = split_.data();
  }

  size_t sumCount() const { return 1 + k_ * width_; }

  void apply(Range rows, double* sums) const {
    thread_local std::array<Panel, 3> panels;
    auto& [sources, targets, c] = panels;
    // Backwards, to start with the rows that the product before it left in the cache.
    for (size_t stop = rows.end; stop > rows.begin;) {
      const size_t at = rows.begin + (stop - rows.begin - 1) / kPanel * kPanel;
      applyPanel(sources.of(step_.sources, at), targets.of(step_.targets, at), c.of(step_.c, at), stop - at,
                 sums);
      stop = at;
    }
  }

  void finish(const double* sums) const {
    if (step_.square != nullptr) *step_.square = sums[0];
    if (step_.products == nullptr) return;
    for (size_t i = 0; i < k_ * width_; ++i) step_.products[i] = sums[1 + i / width_ + k_ * (i % width_)];
  }

 private:
  void applyPanel(const Columns& sources, const Columns& targets, const Columns& c, size_t length,
                  double* sums) const {
    kernels_.mix(sources.data(), sources.size(), step_.factors, sources.size(), nullptr, targets.data(),
                 targets.size(), length);

    // C·(a + i b) = C·a + i C·b, and Cᴴv = C·v + i C·(−i v), reading the vectors as real.
    alignas(64) std::array<double, kPanel> turned;
    const std::array<double*, 2> parts{targets[0], turned.data()};
    const bool turns = width_ == 2 && k_ > 0;
    if (turns) std::fill_n(parts[1], length, 0.0);
    for (size_t first = 0; first < k_; first += kGroup) {
      kernels_.mix(c.data() + first, std::min(kGroup, k_ - first), weights_ + first, k_, parts.data(),
                   parts.data(), width_, length);
    }
    if (turns) kernels_.addTimesI(parts[0], parts[1], 1, parts[0], length);

    if (step_.square != nullptr) kernels_.dots(parts.data(), 1, parts.data(), 1, length, sums);
    if (step_.products == nullptr) return;
    if (turns) kernels_.addTimesI(nullptr, parts[0], -1, parts[1], length);
    kernels_.dots(c.data(), k_, parts.data(), width_, length, sums + 1);
  }

  const PanelKernels& kernels_ = kernelsOf<PanelKernels>();
  const Recurrence& step_;
  size_t k_;
  size_t width_;
  const double* weights_;
  std::vector<double> split_;
};

}  // namespace

void recur(const Layout& layout, const Recurrence& step) {
  const int parts = partsFor(layout.threads, layout.stride, 1500);
  const RecurrenceSweep sweep(layout, step);
  // A gap of two cache lines keeps the parts' sums apart.
  const size_t pitch = sweep.sumCount() + 16;
  std::vector<double> sums(pitch * parts);
  parallel(parts, [&](int part) { sweep.apply(evenShare(layout.stride, parts, part), &sums[pitch * part]); });
  for (int part = 1; part < parts; ++part) {
    for (size_t i = 0; i < sweep.sumCount(); ++i) sums[i] += sums[pitch * part + i];
  }
  sweep.finish(sums.data());
}

}  // namespace rekrylov
