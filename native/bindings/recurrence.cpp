#include "kernels/recurrence.hpp"

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// (layout, sources, factors, targets, [C, weights, sums]). `sums` takes the square, and the products if it is
// longer than one.
Napi::Value fusedAxpyBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  Recurrence step;
  step.sources = columnsOf(info[1], layout);
  step.targets = columnsOf(info[3], layout);
  expect(step.targets.size() == 1 || step.targets.size() == 2, "one or two targets");
  const bool measures = info.Length() > 4;
  // Reading a list of blocks can run JavaScript, so the lists come before the other arrays.
  if (measures) step.c = columnsOf(info[4], layout);
  step.factors = arrayOf<double>(info[2], step.sources.size() * step.targets.size()).data();
  if (measures) {
    const size_t length = step.c.size() * (layout.isComplex ? 2 : 1);
    step.weights = arrayOf<double>(info[5], length).data();
    const auto sums = arrayOf<double>(info[6]);
    expect(sums.size() == 1 || sums.size() == 1 + length, "room for the square, or for the products too");
    step.square = sums.data();
    if (sums.size() > 1) step.products = sums.data() + 1;
  }
  fusedAxpy(layout, step);
  return {};
}

const Exports kRecurrenceExports{{"fusedAxpy", fusedAxpyBinding}};

}  // namespace
}  // namespace rekrylov
