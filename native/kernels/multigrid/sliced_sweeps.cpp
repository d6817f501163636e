#include "kernels/multigrid/sliced_sweeps.hpp"

#include <array>

#include "kernels/flush_to_zero.hpp"

namespace rekrylov::multigrid {
namespace {

size_t padded(size_t rows) { return (rows + kSliceRows - 1) / kSliceRows * kSliceRows; }

// Calls visit(i) for each row. Each thread has its own copy of `visit`, which no store can change.
template <class Visit>
void forEachRow(size_t rows, size_t count, int threads, const Visit& visit) {
  const int parts = partsFor(threads, rows * count, 4000);
  parallel(parts, [&](int part) {
    const auto [begin, end] = evenShare(rows, parts, part);
    const Visit own = visit;
    for (size_t i = begin; i < end; ++i) own(i);
  });
}

// A whole panel. The vectors that are missing repeat the last.
struct FullPanel {
  explicit FullPanel(const Strided& vectors) : step(vectors.step) {
    for (size_t j = 0; j < kPanelVectors; ++j) {
      const size_t source = std::min(j, vectors.starts.size() - 1);
      starts[j] = vectors.starts[source];
      factors[j] = vectors.factors[source];
    }
  }

  std::array<double*, kPanelVectors> starts{};
  std::array<double, kPanelVectors> factors{};
  size_t step;
};

}  // namespace

void sweepSlices(const SlicedMatrix& a, const SliceSweep& sweep, size_t width, int threads) {
  const SliceKernels& kernels = kernelsOf<SliceKernels>();
  if (a.sliceCount == 0) return;
  const size_t steps = sweep.x != nullptr ? a.slices[a.sliceCount - 1].step : 0;
  const int parts = partsFor(threads, steps + 2 * a.sliceCount, width == 1 ? 1500 : 500);
  const auto cut = [&](int part) { return a.sliceCount * part / parts; };
  parallel(parts, [&](int part) {
    [[maybe_unused]] const FlushToZero flush;
    (width == 1 ? kernels.vector : kernels.panel)(a, sweep, cut(part), cut(part + 1));
  });
}

void sweepGroups(const GroupedMatrix& a, const SliceSweep& sweep, size_t width, int threads) {
  const GroupKernels& kernels = kernelsOf<GroupKernels>();
  const RowGroup* const end = a.groups + a.groupCount;
  const auto workBefore = [&](const RowGroup& group) {
    return (sweep.x != nullptr ? static_cast<size_t>(group.value) : 0) + size_t{8} * group.row;
  };
  const int parts = partsFor(threads, workBefore(*end), width == 1 ? 24000 : 6000);
  const auto cut = [&](int part) -> size_t {
    const size_t goal = workBefore(*end) * part / parts;
    return std::partition_point(a.groups, end,
                                [&](const RowGroup& group) { return workBefore(group) < goal; }) -
           a.groups;
  };
  parallel(parts, [&](int part) {
    [[maybe_unused]] const FlushToZero flush;
    (width == 1 ? kernels.vector : kernels.panel)(a, sweep, cut(part), cut(part + 1));
  });
}

// No two threads may write to one cache line at random, and only the compact floats should be reached at
// random. So a vector is gathered in the new order, and a panel, whose rows are half a line each, in the
// caller's.
void gatherScaled(const Renumbering& rows, const Strided& from, size_t width, float* to, int threads) {
  const size_t count = from.starts.size();
  std::fill(to + rows.size * width, to + padded(rows.size) * width, 0.0F);
  if (width == 1) {
    return forEachRow(rows.size, 1, threads,
                      [rows, to, x = from.starts[0], factor = from.factors[0], step = from.step](size_t i) {
                        to[i] = static_cast<float>(factor * rows.scales[i] * x[step * rows.order[i]]);
                      });
  }
  forEachRow(rows.size, count, threads, [rows, to, panel = FullPanel(from)](size_t i) {
    const size_t place = rows.places[i];
    __builtin_prefetch(to + kPanelVectors * rows.places[std::min(i + 16, rows.size - 1)], 1);
    const double scale = rows.scales[place];
    for (size_t j = 0; j < kPanelVectors; ++j)
      to[place * kPanelVectors + j] =
          static_cast<float>(panel.factors[j] * scale * panel.starts[j][panel.step * i]);
  });
}

void scatterScaled(const Renumbering& rows, const float* from, size_t width, const Strided& to, int threads) {
  const size_t count = to.starts.size();
  if (width == 1) {
    return forEachRow(rows.size, 1, threads,
                      [rows, from, y = to.starts[0], factor = to.factors[0], step = to.step](size_t i) {
                        y[step * i] = factor * rows.scales[rows.places[i]] * from[rows.places[i]];
                      });
  }
  forEachRow(rows.size, count, threads, [rows, from, panel = FullPanel(to)](size_t i) {
    const size_t place = rows.places[i];
    __builtin_prefetch(from + kPanelVectors * rows.places[std::min(i + 16, rows.size - 1)]);
    const double scale = rows.scales[place];
    // Downwards, so that the last vector gets its own entry after those of its repeats.
    for (size_t j = kPanelVectors; j-- > 0;)
      panel.starts[j][panel.step * i] = panel.factors[j] * scale * from[place * kPanelVectors + j];
  });
}

void applyInverse(const Csr& inverse, const double* scales, const float* b, size_t width, float* y) {
  const size_t size = inverse.rows;
  std::fill_n(y, padded(size) * width, 0.0F);
  std::vector<double> x(size);
  for (size_t j = 0; j < width; ++j) {
    for (size_t i = 0; i < size; ++i) x[i] = scales[i] > 0 ? b[i * width + j] / scales[i] : 0;
    for (size_t i = 0; i < size; ++i) {
      double sum = 0;
      for (int32_t at = inverse.rowPtr[i]; at < inverse.rowPtr[i + 1]; ++at)
        sum += inverse.values[at] * x[inverse.colIdx[at]];
      if (scales[i] > 0) y[i * width + j] = static_cast<float>(sum / scales[i]);
    }
  }
}

}  // namespace rekrylov::multigrid
