#include "kernels/entries.hpp"

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// (from, to, threads)
Napi::Value copyEntriesBinding(const Napi::CallbackInfo& info) {
  const auto from = arrayOf<double>(info[0]);
  copyEntries(from, arrayOf<double>(info[1], from.size()).data(), countOf(info[2]));
  return {};
}

// (seed, out)
Napi::Value fillRandomBinding(const Napi::CallbackInfo& info) {
  fillRandom(countOf(info[0]), arrayOf<double>(info[1]));
  return {};
}

// (x, isComplex, factor, sums)
Napi::Value addSizesBinding(const Napi::CallbackInfo& info) {
  const auto sums = arrayOf<double>(info[3]);
  const bool isComplex = flagOf(info[1]);
  addSizes(arrayOf<double>(info[0], doublesIn(sums.size(), isComplex)).data(), isComplex, numberOf(info[2]),
           sums);
  return {};
}

// (values, threshold, indices) => their number
Napi::Value indicesOverBinding(const Napi::CallbackInfo& info) {
  const auto values = arrayOf<double>(info[0]);
  const size_t count =
      indicesOver(values, numberOf(info[1]), arrayOf<int32_t>(info[2], values.size()).data());
  return Napi::Number::New(info.Env(), static_cast<double>(count));
}

const Exports kEntriesExports{{"copyEntries", copyEntriesBinding},
                              {"fillRandom", fillRandomBinding},
                              {"addSizes", addSizesBinding},
                              {"indicesOver", indicesOverBinding}};

}  // namespace
}  // namespace rekrylov
