// What a sweep can do to a panel of rows: take inner products, a sketch or a combination. Positions and
// lengths are in doubles, and multiples of 8.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>

#include "kernels/simd/panels.hpp"
#include "kernels/sweeps.hpp"

namespace rekrylov {

// Doubles per panel. A sweep with few outputs is bound by memory and wants long streams; one with many is
// bound by arithmetic and wants its operands in the first-level cache.
constexpr size_t kLongPanel = 2048;
constexpr size_t kGramPanel = 768;

// A combination with up to so many outputs is still bound by memory, but its sums must fit the cache too.
constexpr size_t kFewOutputs = 8;
constexpr size_t kMiddlePanel = 480;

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

template <class Use>
Buffer& bufferFor() {
  thread_local Buffer buffer;
  return buffer;
}

// One row of sums per part, added in the order of the parts. Rows share no page: prefetchers reach that far,
// and would pull one part's lines away from it.
class PartialSums {
 public:
  PartialSums(int parts, size_t count, Buffer& buffer)
      : parts_(parts),
        pitch_((count + kPage - 1) / kPage * kPage),
        count_(count),
        data_(buffer.reserve(pitch_ * parts)) {}

  double* of(int part) const { return data_ + pitch_ * part; }
  void clear(int part) const { std::fill_n(of(part), count_, 0.0); }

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

inline void offsetInto(Columns& to, const Columns& from, size_t offset) {
  to.resize(from.size());
  for (size_t i = 0; i < from.size(); ++i) to[i] = from[i] + offset;
}

// A complex product is two real ones: vᴴw = v·w + i v·(−i w), reading the vectors as real.
class GramStage {
 public:
  GramStage(const Layout& layout, const Gram& gram, int parts)
      : gram_(gram),
        isComplex_(layout.isComplex),
        p_(gram.left.size()),
        q_(gram.right.size()),
        isMirrored_(q_ > 2 && p_ >= q_ &&
                    std::equal(gram.right.rbegin(), gram.right.rend(), gram.left.rbegin())),
        sums_(parts, p_ * q_ * (isComplex_ ? 2 : 1), bufferFor<GramStage>()) {}

  size_t panel() const { return q_ > 2 ? kGramPanel : kLongPanel; }
  void begin(int part) const { sums_.clear(part); }

  void add(int part, size_t at, size_t length) const {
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
    const size_t batch = isMirrored_ ? q_ : right.size();
    for (size_t j = 0; j < right.size(); j += batch)
      kernels_.dots(left.data(), p_, right.data() + j, batch, length, sums_.of(part) + p_ * j, isMirrored_);
  }

  void finish() const {
    const double* const total = sums_.total();
    const size_t corner = p_ - q_;
    for (size_t j = 0, to = 0; j < q_; ++j) {
      for (size_t i = 0; i < p_; ++i, ++to) {
        const bool isBelow = isMirrored_ && i > corner + j;
        const size_t from = isBelow ? corner + j + p_ * (i - corner) : to;
        gram_.out[isComplex_ ? 2 * to : to] = total[from];
        if (isComplex_) gram_.out[2 * to + 1] = isBelow ? -total[p_ * q_ + from] : total[p_ * q_ + from];
      }
    }
  }

 private:
  const PanelKernels& kernels_ = kernelsOf<PanelKernels>();
  const Gram& gram_;
  bool isComplex_;
  size_t p_;
  size_t q_;
  bool isMirrored_;  // the left columns end with the right ones, which makes that corner Hermitian
  PartialSums sums_;
};

class SketchStage {
 public:
  SketchStage(const Layout& layout, const Sketch& sketch, int parts)
      : sketch_(sketch),
        isComplex_(layout.isComplex),
        sums_(parts, sketch.length, bufferFor<SketchStage>()) {}

  void begin(int part) const { sums_.clear(part); }

  void add(int part, const double* x, size_t at, size_t length) const {
    const uint64_t counter = (sketch_.seed << 32) + at / 8;
    kernelsOf<PanelKernels>().scatter(x + at, length, counter, isComplex_, sums_.of(part),
                                      sketch_.length / 8);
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
class MixStage {
 public:
  MixStage(const Layout& layout, const Columns& sources, const double* weights, const Columns& targets)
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

  size_t panel() const {
    return outputs_ > kFewOutputs ? kernels_.mixPanel : outputs_ > 2 ? kMiddlePanel : kLongPanel;
  }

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
    const size_t most = outputs_ > kFewOutputs ? kernels_.mixSources : PanelKernels::kStreams;
    const size_t groups = std::max<size_t>(1, (p + most - 1) / most);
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

}  // namespace rekrylov
