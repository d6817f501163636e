// The size of complete factors is known only afterwards. So one call factors and returns a handle with the
// sizes, the next copies into typed arrays, and a third frees the library's storage without waiting for the
// garbage collector.
#include "bindings/factor_arguments.hpp"
#include "kernels/factors/direct.hpp"

namespace rekrylov::factors {
namespace {

struct Pending {
  Direct direct;
  bool isComplex;
};

constexpr napi_type_tag kPendingTag{0x72656b72796c6f76, 0x6469726563746c75};

Pending& pendingOf(const Napi::Value& value) {
  expect(value.IsExternal() && value.As<Napi::External<Pending>>().CheckTypeTag(&kPendingTag),
         "a factorisation");
  return *value.As<Napi::External<Pending>>().Data();
}

Napi::Value sizesOf(Napi::Env env, const std::vector<Panel>& table) {
  auto out = Napi::Object::New(env);
  out.Set("table", 3 * table.size());
  out.Set("rows", table.back().rowsAt);
  out.Set("values", table.back().valuesAt);
  return out;
}

// (matrix, arrangement, settings) => undefined if memory ran out, { badRow }, or a handle with what to
// allocate
Napi::Value factorDirectlyBinding(const Napi::CallbackInfo& info) {
  const Csr a = squareOf(info[0]);
  const auto given = objectOf(info[2]);
  const auto bounds = arrayOf<int32_t>(given.Get("bounds"), 2);
  const DirectSettings settings{flagOf(given.Get("isHermitian")), flagOf(given.Get("tryHermitian")),
                                numberOf(given.Get("threshold")), numberOf(given.Get("entries")),
                                numberOf(given.Get("updates")),   numberOf(given.Get("limit")),
                                {bounds.begin(), bounds.end()}};
  auto pending = std::make_unique<Pending>(
      Pending{factorDirectly(a, arrangementOf(info[1], a.rows), settings), a.isComplex});
  const Direct& direct = pending->direct;
  if (!direct.factors) return info.Env().Undefined();
  auto out = Napi::Object::New(info.Env());
  out.Set("badRow", direct.pivots.badRow);
  if (direct.pivots.badRow >= 0) return out;
  out.Set("positive", direct.pivots.positive);
  out.Set("bounds", toArray(info.Env(), direct.bounds));
  if (!direct.factors->lower.empty()) out.Set("lower", sizesOf(info.Env(), direct.lower));
  out.Set("upper", sizesOf(info.Env(), direct.upper));
  auto handle =
      Napi::External<Pending>::New(info.Env(), pending.get(), [](Napi::Env, Pending* own) { delete own; });
  static_cast<void>(pending.release());
  handle.TypeTag(&kPendingTag);
  out.Set("handle", handle);
  return out;
}

// (handle, factors, threads)
Napi::Value packDirect(const Napi::CallbackInfo& info) {
  const Direct& direct = pendingOf(info[0]).direct;
  const bool isComplex = pendingOf(info[0]).isComplex;
  expect(direct.factors != nullptr, "a factorisation that was not released");
  const auto out = objectOf(info[1]);
  const auto write = [&](const std::vector<Column>& columns, const std::vector<Panel>& table,
                         const char* name) {
    const auto panels = objectOf(out.Get(name));
    int32_t* copy = arrayOf<int32_t>(panels.Get("table"), 3 * table.size()).data();
    std::copy(table.begin(), table.end(), reinterpret_cast<Panel*>(copy));
    pack(columns, table, isComplex, countOf(info[2]),
         arrayOf<int32_t>(panels.Get("rows"), table.back().rowsAt).data(),
         arrayOf<double>(panels.Get("values"), lengthOf(table.back().valuesAt, isComplex)).data());
  };
  if (!direct.factors->lower.empty()) write(direct.factors->lower, direct.lower, "lower");
  write(direct.factors->upper, direct.upper, "upper");
  const std::vector<double>& inverse = direct.factors->pivots;
  std::copy(inverse.begin(), inverse.end(), arrayOf<double>(out.Get("inversePivots"), inverse.size()).data());
  return {};
}

// (handle)
Napi::Value releaseDirect(const Napi::CallbackInfo& info) {
  pendingOf(info[0]).direct = {};
  return {};
}

Panels panelsOf(const Napi::Value& value) {
  const auto object = objectOf(value);
  const auto table = arrayOf<int32_t>(object.Get("table"), 3);
  return {{reinterpret_cast<const Panel*>(table.data()), table.size() / 3},
          arrayOf<int32_t>(object.Get("rows")),
          arrayOf<double>(object.Get("values"))};
}

// The contents of the arrays come from here, or have passed isSound.
Complete factorsOf(const Napi::Value& value) {
  const auto object = objectOf(value);
  const int32_t size = countOf(object.Get("size"));
  const bool isComplex = flagOf(object.Get("isComplex"));
  const Napi::Value lower = object.Get("lower");
  const Panels upper = panelsOf(object.Get("upper"));
  return {size,
          isComplex,
          lower.IsUndefined(),
          lower.IsUndefined() ? upper : panelsOf(lower),
          upper,
          arrayOf<double>(object.Get("inversePivots"), lengthOf(size, isComplex)).data(),
          arrangementOf(object.Get("arrangement"), size),
          arrayOf<int32_t>(object.Get("bounds"), 2)};
}

// (factors) => boolean
Napi::Value isSoundComplete(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), isSound(factorsOf(info[0])));
}

// (layout, factors, x, work, y)
Napi::Value solveComplete(const Napi::CallbackInfo& info) {
  const Layout layout = layoutOf(info[0]);
  const Complete factors = factorsOf(info[1]);
  const Columns work = columnsOf(info[3], layout);
  const size_t length = lengthOf(factors.size, layout.isComplex);
  expect(layout.isComplex || !factors.isComplex, "complex vectors for complex factors");
  expect(work.size() + 1 >= factors.bounds.size() && layout.stride >= length, "a work vector for each part");
  solve(factors, layout, arrayOf<double>(info[2], length).data(), work,
        arrayOf<double>(info[4], length).data());
  return {};
}

const Exports kExports{{"factorDirectly", factorDirectlyBinding},
                       {"packDirect", packDirect},
                       {"releaseDirect", releaseDirect},
                       {"isSoundComplete", isSoundComplete},
                       {"solveComplete", solveComplete}};

}  // namespace
}  // namespace rekrylov::factors
