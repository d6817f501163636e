#include "kernels/factors/diagonal.hpp"

#include "bindings/arguments.hpp"

namespace rekrylov::factors {
namespace {

// (matrix, inverse, threads) => { badRow, emptyRow, positive, negative }
Napi::Value invertDiagonalBinding(const Napi::CallbackInfo& info) {
  const Csr a = csrOf(info[0]);
  const auto inverse = arrayOf<double>(info[1], static_cast<size_t>(a.rows) * (a.isComplex ? 2 : 1));
  const DiagonalReport report = invertDiagonal(a, inverse.data(), countOf(info[2]));
  auto out = Napi::Object::New(info.Env());
  out.Set("badRow", report.badRow);
  out.Set("emptyRow", report.emptyRow);
  out.Set("positive", report.positive);
  out.Set("negative", report.negative);
  return out;
}

// (layout, diagonal, isComplex, x, y)
Napi::Value multiplyByDiagonalBinding(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const auto diagonal = arrayOf<double>(info[1]);
  const bool isComplex = flagOf(info[2]);
  expect(layout.isComplex || !isComplex, "complex vectors for a complex diagonal");
  const size_t size = diagonal.size() / (isComplex ? 2 : 1);
  const size_t length = size * (layout.isComplex ? 2 : 1);
  multiplyByDiagonal(layout, size, diagonal.data(), isComplex, arrayOf<double>(info[3], length).data(),
                     arrayOf<double>(info[4], length).data());
  return {};
}

const Exports kDiagonalExports{{"invertDiagonal", invertDiagonalBinding},
                               {"multiplyByDiagonal", multiplyByDiagonalBinding}};

}  // namespace
}  // namespace rekrylov::factors
