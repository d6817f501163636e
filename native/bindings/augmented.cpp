#include "kernels/augmented.hpp"

#include <limits>

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// (matrix, transpose, weights, damping, rowPtr, colIdx, values)
Napi::Value writeAugmentedBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const Csr transpose = squareOf(info[1]);
  expect(transpose.rows == a.rows && nonzeros(transpose) == nonzeros(a) && transpose.isComplex == a.isComplex,
         "the transpose of the matrix");
  const auto rows = 2 * static_cast<size_t>(a.rows);
  const size_t entries = 2 * nonzeros(a) + rows;
  expect(entries <= std::numeric_limits<int32_t>::max(), "fewer entries");
  writeAugmented(a, transpose, arrayOf<double>(info[2], a.rows).data(), numberOf(info[3]),
                 arrayOf<int32_t>(info[4], rows + 1).data(), arrayOf<int32_t>(info[5], entries).data(),
                 arrayOf<double>(info[6], doublesIn(entries, a.isComplex)).data());
  return {};
}

const Exports kAugmentedExports{{"writeAugmented", writeAugmentedBinding}};

}  // namespace
}  // namespace rekrylov
