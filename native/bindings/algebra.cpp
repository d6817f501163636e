// The pattern of a result is always from the call that counted it, and callers cannot reach it.
#include "kernels/algebra.hpp"

#include <vector>

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

// Reads { isComplex, rowPtr, colIdx, values }, whose rowPtr has been written.
CsrArrays resultOf(const Napi::Value& value, int32_t rows) {
  const auto object = objectOf(value);
  const bool isComplex = flagOf(object.Get("isComplex"));
  const auto rowPtr = arrayOf<int32_t>(object.Get("rowPtr"), static_cast<size_t>(rows) + 1);
  const size_t count = rowPtr[rows];
  return {rows, isComplex, rowPtr.data(), arrayOf<int32_t>(object.Get("colIdx"), count).data(),
          arrayOf<double>(object.Get("values"), doublesIn(count, isComplex)).data()};
}

// Reads { rows, rowPtr, colIdx }.
Csr patternOnly(const Napi::Value& value) {
  const auto object = objectOf(value);
  const int32_t rows = countOf(object.Get("rows"));
  const auto rowPtr = arrayOf<int32_t>(object.Get("rowPtr"), static_cast<size_t>(rows) + 1);
  return {.rows = rows,
          .rowPtr = rowPtr.data(),
          .colIdx = arrayOf<int32_t>(object.Get("colIdx"), rowPtr[rows]).data()};
}

// (a, b, rowPtr, colIdx or undefined, threads) => entries
Napi::Value unitePatternsBinding(const Napi::CallbackInfo& info) {
  const Csr a = patternOnly(info[0]);
  const Csr b = patternOnly(info[1]);
  expect(a.rows == b.rows, "patterns of one shape");
  const auto rowPtr = arrayOf<int32_t>(info[2], static_cast<size_t>(a.rows) + 1);
  int32_t* const colIdx = info[3].IsUndefined() ? nullptr : arrayOf<int32_t>(info[3], rowPtr[a.rows]).data();
  const size_t count = unitePatterns(a, b, rowPtr.data(), colIdx, countOf(info[4]));
  return Napi::Number::New(info.Env(), static_cast<double>(count));
}

// (terms, interleaved factors, sum, threads)
Napi::Value sumTermsBinding(const Napi::CallbackInfo& info) {
  expect(info[0].IsArray(), "an array of matrices");
  const auto given = info[0].As<Napi::Array>();
  const auto factors = arrayOf<double>(info[1], 2 * static_cast<size_t>(given.Length()));
  const CsrArrays sum = resultOf(info[2], countOf(objectOf(info[2]).Get("rows")));
  std::vector<Term> terms;
  for (size_t i = 0; i < given.Length(); ++i) {
    const Csr matrix = csrOf(given.Get(static_cast<uint32_t>(i)));
    expect(matrix.rows == sum.rows && (sum.isComplex || !matrix.isComplex), "terms that fit the sum");
    terms.push_back({matrix, {factors[2 * i], factors[2 * i + 1]}});
  }
  sumTerms(terms, sum, countOf(info[3]));
  return {};
}

// (a, b, rowPtr, limit, threads) => entries
Napi::Value countProductBinding(const Napi::CallbackInfo& info) {
  const Csr a = csrOf(info[0]);
  const Csr b = csrOf(info[1]);
  expect(a.cols == b.rows, "matrices that fit");
  int32_t* const rowPtr = arrayOf<int32_t>(info[2], static_cast<size_t>(a.rows) + 1).data();
  const size_t count = countProduct(a, b, rowPtr, countOf(info[3]), countOf(info[4]));
  return Napi::Number::New(info.Env(), static_cast<double>(count));
}

// (a, b, product, threads)
Napi::Value fillProductBinding(const Napi::CallbackInfo& info) {
  const Csr a = csrOf(info[0]);
  const Csr b = csrOf(info[1]);
  const CsrArrays product = resultOf(info[2], a.rows);
  expect(a.cols == b.rows && product.isComplex == (a.isComplex || b.isComplex), "matrices that fit");
  fillProduct(a, b, product, countOf(info[3]));
  return {};
}

const Exports kAlgebraExports{{"unitePatterns", unitePatternsBinding},
                              {"sumTerms", sumTermsBinding},
                              {"countProduct", countProductBinding},
                              {"fillProduct", fillProductBinding}};

}  // namespace
}  // namespace rekrylov
