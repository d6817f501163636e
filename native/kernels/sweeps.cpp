#include "kernels/sweeps.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "kernels/pool.hpp"
#include "kernels/simd/rows.hpp"
#include "kernels/spmv_analysis.hpp"
#include "kernels/stages.hpp"

namespace rekrylov {
namespace {

// Columns of this many bytes in all do not stay in a last-level cache from one sweep to the next.
constexpr size_t kBeyondCache = size_t{48} << 20;

int partsOf(const Layout& layout) { return partsFor(layout.threads, layout.stride, 1500); }

template <class Visit>
void forPanels(Range range, size_t panel, bool backwards, const Visit& visit) {
  const size_t count = (range.end - range.begin + panel - 1) / panel;
  for (size_t i = 0; i < count; ++i) {
    const size_t at = range.begin + (backwards ? count - 1 - i : i) * panel;
    visit(at, std::min(panel, range.end - at));
  }
}

// A combination, with the sketch of its first target if that is asked for.
class Combining {
 public:
  Combining(const Layout& layout, const Combination& combination, int parts)
      : combination_(combination),
        mix_(layout, combination.sources, combination.weights, combination.targets) {
    if (combination.sketch.out != nullptr) sketch_.emplace(layout, combination.sketch, parts);
  }

  size_t panel() const { return mix_.panel(); }

  void begin(int part) const {
    if (sketch_) sketch_->begin(part);
  }

  void apply(int part, size_t at, size_t length) const {
    mix_.apply(at, length);
    if (sketch_) sketch_->add(part, combination_.targets[0], at, length);
  }

  void finish() const {
    if (sketch_) sketch_->finish();
  }

 private:
  const Combination& combination_;
  MixStage mix_;
  std::optional<SketchStage> sketch_;
};

// y = A·x, with inner products if they are asked for. Ranges are of rows, and start at multiples of 8.
class Multiplying {
 public:
  Multiplying(const Layout& layout, const Csr& a, const double* x, double* y, const Gram* products, int parts)
      : a_(a), x_(x), y_(y), width_(layout.isComplex ? 2 : 1) {
    const RowKernels& kernels = kernelsOf<RowKernels>();
    product_ = a.isComplex ? kernels.complex : layout.isComplex ? kernels.mixed : kernels.real;
    std::fill(y + a.rows * width_, y + layout.stride, 0.0);
    if (products != nullptr) gram_.emplace(layout, *products, parts);
  }

  void begin(int part) const {
    if (gram_) gram_->begin(part);
  }

  void apply(int part, Range rows) const {
    if (rows.begin >= rows.end) return;
    if (!gram_) return product_(a_, x_, y_, rows.begin, rows.end);
    forPanels(rows, gram_->panel() / width_, false, [&](size_t row, size_t count) {
      product_(a_, x_, y_, row, row + count);
      gram_->add(part, row * width_, (count * width_ + 7) / 8 * 8);
    });
  }

  void finish() const {
    if (gram_) gram_->finish();
  }

 private:
  const Csr& a_;
  const double* x_;
  double* y_;
  size_t width_;
  decltype(RowKernels::real) product_;
  std::optional<GramStage> gram_;
};

}  // namespace

void gram(const Layout& layout, const Gram& products) {
  const int parts = partsOf(layout);
  const GramStage stage(layout, products, parts);
  parallel(parts, [&](int part) {
    stage.begin(part);
    forPanels(evenShare(layout.stride, parts, part), stage.panel(), false,
              [&](size_t at, size_t length) { stage.add(part, at, length); });
  });
  stage.finish();
}

void combine(const Layout& layout, const Combination& combination) {
  const int parts = partsOf(layout);
  const Combining stage(layout, combination, parts);
  parallel(parts, [&](int part) {
    stage.begin(part);
    // Backwards: this sweep usually follows or precedes one over the same vectors that runs forwards, and
    // each then starts with the rows that the other left in the cache.
    forPanels(evenShare(layout.stride, parts, part), stage.panel(), true,
              [&](size_t at, size_t length) { stage.apply(part, at, length); });
  });
  stage.finish();
}

void sketch(const Layout& layout, const double* x, const Sketch& sketch) {
  const int parts = partsOf(layout);
  const SketchStage stage(layout, sketch, parts);
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(layout.stride, parts, part);
    stage.begin(part);
    stage.add(part, x, begin, end - begin);
  });
  stage.finish();
}

void multiply(const Layout& layout, const Csr& a, const double* x, double* y, const Gram* products) {
  const int parts = partsFor(layout.threads, a);
  const Multiplying stage(layout, a, x, y, products, parts);
  parallel(parts, [&](int part) {
    stage.begin(part);
    stage.apply(part, rowShare(a, parts, part));
  });
  stage.finish();
}

// The product follows the combination at the distance of the bandwidth, so that the inner products find the
// columns in the cache. Rows that need entries of x from another part wait for a second round.
void combineAndMultiply(const Layout& layout, const Combination& combination, const Csr& a, double* y,
                        const Gram& products) {
  const int parts = partsFor(layout.threads, a);
  const auto rows = static_cast<size_t>(a.rows);
  const size_t bytes = combination.sources.size() * layout.stride * sizeof(double);
  const size_t lag = bytes < kBeyondCache ? SIZE_MAX : (static_cast<size_t>(bandwidthOf(a)) + 7) / 8 * 8;
  if (lag > rows / parts / 8) {
    combine(layout, combination);
    return multiply(layout, a, combination.targets[0], y, &products);
  }

  const size_t width = layout.isComplex ? 2 : 1;
  const Combining first(layout, combination, parts);
  const Multiplying second(layout, a, combination.targets[0], y, &products, parts);
  // The rows whose entries of x all lie in `known`.
  const auto servedBy = [&](Range known) -> Range {
    const size_t begin = known.begin == 0 ? 0 : std::min(known.begin + lag, known.end);
    return {begin, known.end == rows ? rows : std::max(begin + lag, known.end) - lag};
  };
  parallel(parts, [&](int part) {
    const Range own = rowShare(a, parts, part);
    first.begin(part);
    second.begin(part);
    size_t done = servedBy(own).begin;
    forPanels(own, first.panel() / width, false, [&](size_t row, size_t count) {
      first.apply(part, row * width, (count * width + 7) / 8 * 8);
      const size_t ready = std::max(done, servedBy({own.begin, row + count}).end);
      second.apply(part, {done, ready});
      done = ready;
    });
  });
  parallel(parts, [&](int part) {
    const Range own = rowShare(a, parts, part);
    second.apply(part, {own.begin, servedBy(own).begin});
    second.apply(part, {servedBy(own).end, own.end});
  });
  first.finish();
  second.finish();
}

double largestMagnitude(const double* x, size_t count, int threads) {
  const auto largest = kernelsOf<PanelKernels>().largest;
  const int parts = partsFor(threads, count, 20000);
  std::array<double, kMaxParts> ofPart;
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(count, parts, part);
    ofPart[part] = largest(x + begin, end - begin);
  });
  return largest(ofPart.data(), parts);
}

}  // namespace rekrylov
