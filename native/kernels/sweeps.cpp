#include "kernels/sweeps.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <memory>
#include <optional>

#include "kernels/pool.hpp"
#include "kernels/simd/panels.hpp"
#include "kernels/simd/rows.hpp"

namespace rekrylov {
namespace {

// Doubles per panel. A sweep with few outputs is bound by memory and wants long streams; one with many is
// bound by arithmetic and wants its operands in the first-level cache.
constexpr size_t kLongPanel = 2048;
constexpr size_t kGramPanel = 768;
constexpr size_t kMixPanel = 256;

int partsOf(const Layout& layout) { return partsFor(layout.threads, layout.stride, 1500); }

constexpr size_t kPage = 512;  // doubles

// Storage aligned to a page that grows and is kept, one per thread and use.
class Buffer {
 public:
  double* reserve(size_t count) {
    if (storage_.size() < count + kPage) storage_.resize(count + kPage);
    void* start = storage_.data();
    size_t space = storage_.size() * sizeof(double);
    return static_cast<double*>(std::align(kPage * sizeof(double), count * sizeof(double), start, space));
  }

 private:
  std::vector<double> storage_;
};

// One row of sums per part, added in the order of the parts. Rows share no page: prefetchers reach that far,
// and would pull one part's lines away from it.
class PartialSums {
 public:
  PartialSums(int parts, size_t count)
      : parts_(parts), pitch_((count + kPage - 1) / kPage * kPage), count_(count) {
    thread_local Buffer buffer;
    data_ = buffer.reserve(pitch_ * parts);
  }

  double* cleared(int part) const {
    std::fill_n(data_ + pitch_ * part, count_, 0.0);
    return data_ + pitch_ * part;
  }

  const double* total() const {
    for (int part = 1; part < parts_; ++part) {
      const double* const row = data_ + pitch_ * part;
      for (size_t i = 0; i < count_; ++i) data_[i] += row[i];
    }
    return data_;
  }

 private:
  int parts_;
  size_t pitch_;
  size_t count_;
  double* data_;
};

void offsetInto(Columns& to, const Columns& from, size_t offset) {
  to.resize(from.size());
  for (size_t i = 0; i < from.size(); ++i) to[i] = from[i] + offset;
}

// A complex product is two real ones: vᴴw = v·w + i v·(−i w), reading the vectors as real.
class GramSweep {
 public:
  GramSweep(const Layout& layout, const Gram& gram, int parts)
      : gram_(gram),
        isComplex_(layout.isComplex),
        p_(gram.left.size()),
        q_(gram.right.size()),
        sums_(parts, p_ * q_ * (isComplex_ ? 2 : 1)) {}

  size_t panel() const { return q_ > 2 ? kGramPanel : kLongPanel; }
  double* begin(int part) const { return sums_.cleared(part); }

  void add(size_t at, size_t length, double* sums) const {
    thread_local Columns left;
    thread_local Columns right;
    thread_local Buffer buffer;
    offsetInto(left, gram_.left, at);
    offsetInto(right, gram_.right, at);
    if (isComplex_) {
      double* const turned = buffer.reserve(q_ * length);
      for (size_t j = 0; j < q_; ++j) {
        kernels_.addTimesI(nullptr, right[j], -1, turned + j * length, length);
        right.push_back(turned + j * length);
      }
    }
    kernels_.dots(left.data(), p_, right.data(), right.size(), length, sums);
  }

  void finish() const {
    const double* const total = sums_.total();
    for (size_t i = 0; i < p_ * q_; ++i) {
      gram_.out[isComplex_ ? 2 * i : i] = total[i];
      if (isComplex_) gram_.out[2 * i + 1] = total[p_ * q_ + i];
    }
  }

 private:
  const PanelKernels& kernels_ = kernelsOf<PanelKernels>();
  const Gram& gram_;
  bool isComplex_;
  size_t p_;
  size_t q_;
  PartialSums sums_;
};

class SketchSweep {
 public:
  SketchSweep(const Layout& layout, const Sketch& sketch, int parts)
      : sketch_(sketch), isComplex_(layout.isComplex), sums_(parts, sketch.length) {}

  double* begin(int part) const { return sums_.cleared(part); }

  void add(const double* x, size_t at, size_t length, double* sums) const {
    const uint64_t counter = (sketch_.seed << 32) + at / 8;
    kernelsOf<PanelKernels>().scatter(x + at, length, counter, isComplex_, sums, sketch_.length / 8);
  }

  // Each entry went to two places.
  void finish() const {
    const double* const total = sums_.total();
    for (size_t i = 0; i < sketch_.length; ++i) sketch_.out[i] = total[i] * 0.70710678118654752;
  }

 private:
  const Sketch& sketch_;
  bool isComplex_;
  PartialSums sums_;
};

// A complex combination is two real ones: V·(a + i b) = V·a + i V·b.
class MixSweep {
 public:
  MixSweep(const Layout& layout, const Columns& sources, const double* weights, const Columns& targets)
      : sources_(sources),
        targets_(targets),
        weights_(weights),
        isComplex_(layout.isComplex),
        outputs_(targets.size() * (isComplex_ ? 2 : 1)) {
    if (!isComplex_) return;
    const size_t count = sources.size() * targets.size();
    split_.resize(2 * count);
    for (size_t i = 0; i < count; ++i) {
      split_[i] = weights[2 * i];
      split_[count + i] = weights[2 * i + 1];
    }
    weights_ = split_.data();
  }

  size_t panel() const { return outputs_ > 2 ? kMixPanel : kLongPanel; }

  // The sums build up in a buffer, a few sources at a time, and reach the targets once all have been read.
  void apply(size_t at, size_t length) const {
    thread_local Columns sources;
    thread_local Columns targets;
    thread_local Columns sums;
    thread_local Buffer buffer;
    offsetInto(sources, sources_, at);
    offsetInto(targets, targets_, at);
    double* const storage = buffer.reserve(outputs_ * (length + 8));
    sums.resize(outputs_);
    for (size_t j = 0; j < outputs_; ++j) sums[j] = storage + j * (length + 8);

    const size_t p = sources.size();
    const size_t groups = std::max<size_t>(1, outputs_ > 2 ? (p + 15) / 16 : (p + 7) / 8);
    const bool direct = !isComplex_ && outputs_ <= PanelKernels::kInPlaceOutputs;
    for (size_t group = 0; group < groups; ++group) {
      const size_t first = p * group / groups;
      const Columns& out = direct && group + 1 == groups ? targets : sums;
      kernels_.mix(sources.data() + first, p * (group + 1) / groups - first, weights_ + first, p,
                   group == 0 ? nullptr : sums.data(), out.data(), outputs_, length);
    }
    for (size_t j = 0; j < targets.size() && !direct; ++j) {
      if (isComplex_) {
        kernels_.addTimesI(sums[j], sums[targets.size() + j], 1, targets[j], length);
      } else {
        std::memcpy(targets[j], sums[j], length * sizeof(double));
      }
    }
  }

 private:
  const PanelKernels& kernels_ = kernelsOf<PanelKernels>();
  const Columns& sources_;
  const Columns& targets_;
  const double* weights_;
  bool isComplex_;
  size_t outputs_;
  std::vector<double> split_;
};

template <class Visit>
void forPanels(Range range, size_t panel, const Visit& visit) {
  for (size_t at = range.begin; at < range.end; at += panel) visit(at, std::min(panel, range.end - at));
}

}  // namespace

void gram(const Layout& layout, const Gram& products) {
  const int parts = partsOf(layout);
  const GramSweep sweep(layout, products, parts);
  parallel(parts, [&](int part) {
    double* const sums = sweep.begin(part);
    forPanels(evenShare(layout.stride, parts, part), sweep.panel(),
              [&](size_t at, size_t length) { sweep.add(at, length, sums); });
  });
  sweep.finish();
}

void combine(const Layout& layout, const Columns& sources, const double* weights, const Columns& targets,
             const Sketch* sketch) {
  const int parts = partsOf(layout);
  const MixSweep sweep(layout, sources, weights, targets);
  std::optional<SketchSweep> fused;
  if (sketch != nullptr) fused.emplace(layout, *sketch, parts);
  parallel(parts, [&](int part) {
    double* const sums = fused ? fused->begin(part) : nullptr;
    const auto [begin, end] = evenShare(layout.stride, parts, part);
    // Backwards: this sweep usually follows or precedes one over the same vectors that runs forwards, and
    // each then starts with the rows that the other left in the cache.
    for (size_t stop = end; stop > begin;) {
      const size_t at = begin + (stop - begin - 1) / sweep.panel() * sweep.panel();
      sweep.apply(at, stop - at);
      if (fused) fused->add(targets[0], at, stop - at, sums);
      stop = at;
    }
  });
  if (fused) fused->finish();
}

void sketch(const Layout& layout, const double* x, const Sketch& sketch) {
  const int parts = partsOf(layout);
  const SketchSweep sweep(layout, sketch, parts);
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(layout.stride, parts, part);
    sweep.add(x, begin, end - begin, sweep.begin(part));
  });
  sweep.finish();
}

void multiply(const Layout& layout, const Csr& a, const double* x, double* y, const Gram* products) {
  const RowKernels& kernels = kernelsOf<RowKernels>();
  const auto product = a.isComplex ? kernels.complex : layout.isComplex ? kernels.mixed : kernels.real;
  const size_t width = layout.isComplex ? 2 : 1;
  std::fill(y + a.rows * width, y + layout.stride, 0.0);
  const int parts = partsFor(layout.threads, a);
  if (products == nullptr) {
    return parallel(parts, [&](int part) {
      const auto [begin, end] = rowShare(a, parts, part);
      product(a, x, y, begin, end);
    });
  }
  const GramSweep sweep(layout, *products, parts);
  parallel(parts, [&](int part) {
    double* const sums = sweep.begin(part);
    forPanels(rowShare(a, parts, part), sweep.panel() / width, [&](size_t row, size_t count) {
      product(a, x, y, row, row + count);
      sweep.add(row * width, (count * width + 7) / 8 * 8, sums);
    });
  });
  sweep.finish();
}

double largestMagnitude(const double* x, size_t count, int threads) {
  // Without their sign, doubles are ordered as their bits are, with NaN above infinity.
  const int parts = partsFor(threads, count, 20000);
  std::array<uint64_t, kMaxParts> largest;
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(count, parts, part);
    uint64_t bits = 0;
    for (size_t i = begin; i < end; ++i) bits = std::max(bits, std::bit_cast<uint64_t>(x[i]) << 1);
    largest[part] = bits >> 1;
  });
  return std::bit_cast<double>(*std::max_element(largest.begin(), largest.begin() + parts));
}

}  // namespace rekrylov
