#include "kernels/recurrence.hpp"

#include <algorithm>
#include <memory>
#include <numeric>
#include <vector>

#include "kernels/pool.hpp"
#include "kernels/simd/recurrence_rows.hpp"

namespace rekrylov {

void fusedAxpy(const Layout& layout, const Recurrence& step) {
  const RecurrenceView view{step.sources.data(), step.sources.size(),     step.factors,  step.targets.data(),
                            step.targets.size(), step.c.data(),           step.c.size(), step.weights,
                            layout.isComplex,    step.products != nullptr};
  const size_t count = 1 + (view.takesProducts ? view.k * (layout.isComplex ? 2 : 1) : 0);
  const int parts = partsFor(layout.threads, layout.stride, 1500);
  std::vector<double> sums(count * parts);
  double* const totals = sums.data();

  parallel(parts, [view, layout, parts, count, totals, measures = step.square != nullptr](int part) {
    constexpr size_t kPitch = RecurrenceKernels::kLanesPerSum;
    // The running sums stay with their thread: only totals cross to another core.
    thread_local std::vector<double> storage;
    storage.assign(kPitch * (count + 1), 0.0);
    void* start = storage.data();
    size_t room = storage.size() * sizeof(double);
    auto* const lanes = static_cast<double*>(std::align(64, kPitch * count * sizeof(double), start, room));
    const auto [begin, end] = evenShare(layout.stride, parts, part);
    kernelsOf<RecurrenceKernels>().rows(view, begin, end, lanes);
    for (size_t i = 0; i < count && measures; ++i) {
      totals[count * part + i] = std::accumulate(lanes + kPitch * i, lanes + kPitch * (i + 1), 0.0);
    }
  });

  for (size_t i = count; i < sums.size(); ++i) sums[i % count] += sums[i];
  if (step.square != nullptr) *step.square = sums[0];
  if (view.takesProducts) std::copy_n(totals + 1, count - 1, step.products);
}

}  // namespace rekrylov
