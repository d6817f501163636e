#include "kernels/equilibration.hpp"

#include <functional>

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// { matrix, rows? }, for a system with `size` rows.
ColumnBlock blockOf(const Napi::Value& value, size_t size) {
  const Napi::Object object = objectOf(value);
  const Csr a = csrOf(object.Get("matrix"));
  const Napi::Value given = object.Get("rows");
  if (given.IsUndefined()) {
    expect(static_cast<size_t>(a.rows) == size, "a value for each row");
    return {a};
  }
  const auto rows = arrayOf<int32_t>(given, a.rows);
  const bool ascends = std::adjacent_find(rows.begin(), rows.end(), std::greater_equal{}) == rows.end();
  expect(rows.empty() || (ascends && rows.front() >= 0 && static_cast<size_t>(rows.back()) < size),
         "ascending rows of the system");
  return {a, rows.data()};
}

Napi::Object toObject(Napi::Env env, const Extremes& extremes) {
  auto out = Napi::Object::New(env);
  out.Set("least", extremes.least);
  out.Set("greatest", extremes.greatest);
  return out;
}

// (block, maxima, threads)
Napi::Value raiseRowMaximaBinding(const Napi::CallbackInfo& info) {
  const auto maxima = arrayOf<double>(info[1]);
  raiseRowMaxima(blockOf(info[0], maxima.size()), maxima.data(), countOf(info[2]));
  return {};
}

// (block, weights, maxima, threads)
Napi::Value raiseColumnMaximaBinding(const Napi::CallbackInfo& info) {
  const auto weights = arrayOf<double>(info[1]);
  const ColumnBlock block = blockOf(info[0], weights.size());
  raiseColumnMaxima(block, weights.data(), arrayOf<double>(info[2], block.a.cols).data(), countOf(info[3]));
  return {};
}

// (block, x, isComplex, sums, threads)
Napi::Value addAbsoluteProductBinding(const Napi::CallbackInfo& info) {
  const auto sums = arrayOf<double>(info[3]);
  const ColumnBlock block = blockOf(info[0], sums.size());
  const bool isComplex = flagOf(info[2]);
  const auto x = arrayOf<double>(info[1], doublesIn(block.a.cols, isComplex));
  addAbsoluteProduct(block, x.data(), isComplex, sums.data(), countOf(info[4]));
  return {};
}

// (values) => { least, greatest }
Napi::Value extremesBinding(const Napi::CallbackInfo& info) {
  return toObject(info.Env(), extremesOf(arrayOf<double>(info[0])));
}

// (numerator, values, out, threads)
Napi::Value divideIntoBinding(const Napi::CallbackInfo& info) {
  const auto values = arrayOf<double>(info[1]);
  divideInto(numberOf(info[0]), values, arrayOf<double>(info[2], values.size()).data(), countOf(info[3]));
  return {};
}

// (matrix, dominance, maxima, inverse, threads) => { least, hasZero, other }
Napi::Value scanRowsBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const DiagonalShares shares =
      scanRows(a, numberOf(info[1]), arrayOf<double>(info[2], a.rows).data(),
               arrayOf<double>(info[3], doublesIn(a.rows, a.isComplex)).data(), countOf(info[4]));
  auto out = Napi::Object::New(info.Env());
  out.Set("least", shares.least);
  out.Set("hasZero", shares.hasZero);
  out.Set("other", toObject(info.Env(), shares.other));
  return out;
}

// (x, isComplex, selector, isSelectorComplex) => { selected, other }
Napi::Value splitMaximaBinding(const Napi::CallbackInfo& info) {
  const auto x = arrayOf<double>(info[0]);
  const bool isComplex = flagOf(info[1]);
  const bool isSelectorComplex = flagOf(info[3]);
  const size_t size = x.size() / doublesIn(1, isComplex);
  const auto selector = arrayOf<double>(info[2], doublesIn(size, isSelectorComplex));
  const SplitMaxima maxima = splitMaxima(size, x.data(), isComplex, selector.data(), isSelectorComplex);
  auto out = Napi::Object::New(info.Env());
  out.Set("selected", maxima.selected);
  out.Set("other", maxima.other);
  return out;
}

// (b, r, isComplex, weights, floor, rounding, terms) => the largest ratio
Napi::Value compareWithTermsBinding(const Napi::CallbackInfo& info) {
  const auto terms = arrayOf<double>(info[6]);
  const bool isComplex = flagOf(info[2]);
  const size_t length = doublesIn(terms.size(), isComplex);
  const Residual residual{terms.size(), isComplex, arrayOf<double>(info[0], length).data(),
                          arrayOf<double>(info[1], length).data()};
  const double* const weights = arrayOf<double>(info[3], terms.size()).data();
  return Napi::Number::New(
      info.Env(), compareWithTerms(residual, weights, numberOf(info[4]), numberOf(info[5]), terms.data()));
}

const Exports kEquilibrationExports{{"raiseRowMaxima", raiseRowMaximaBinding},
                                    {"raiseColumnMaxima", raiseColumnMaximaBinding},
                                    {"addAbsoluteProduct", addAbsoluteProductBinding},
                                    {"extremesOf", extremesBinding},
                                    {"divideInto", divideIntoBinding},
                                    {"scanRows", scanRowsBinding},
                                    {"splitMaxima", splitMaximaBinding},
                                    {"compareWithTerms", compareWithTermsBinding}};

}  // namespace
}  // namespace rekrylov
