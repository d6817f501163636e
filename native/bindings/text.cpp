#include "kernels/text.hpp"

#include <string>

#include "bindings/arguments.hpp"

namespace rekrylov {
namespace {

std::string_view textOf(const Napi::Value& value) {
  const auto bytes = arrayOf<uint8_t>(value);
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

// (text)
Napi::Value countNewlinesBinding(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), static_cast<double>(countNewlines(textOf(info[0]))));
}

// (text, { indices, values, rows, cols, base }, rowIdx, colIdx, values, capacity, threads)
//   => { entries, fault, field, offset }
Napi::Value parseEntriesBinding(const Napi::CallbackInfo& info) {
  const auto fields = objectOf(info[1]);
  const LineLayout layout{countOf(fields.Get("indices")), countOf(fields.Get("values")),
                          countOf(fields.Get("rows")), countOf(fields.Get("cols")),
                          countOf(fields.Get("base"))};
  expect(layout.indices <= 2 && layout.values <= 2, "at most two indices and two values to a line");
  const size_t capacity = countOf(info[5]);
  const EntryArrays out{arrayOf<int32_t>(info[2], layout.indices > 0 ? capacity : 0).data(),
                        arrayOf<int32_t>(info[3], layout.indices > 1 ? capacity : 0).data(),
                        arrayOf<double>(info[4], capacity * layout.values).data(), capacity};
  const std::string_view text = textOf(info[0]);
  const ParsedText parsed = parseEntries(text, layout, out, partsFor(countOf(info[6]), text.size(), 1 << 16));
  auto result = Napi::Object::New(info.Env());
  result.Set("entries", static_cast<double>(parsed.entries));
  result.Set("fault", static_cast<int>(parsed.fault));
  result.Set("field", parsed.field);
  result.Set("offset", static_cast<double>(parsed.offset));
  return result;
}

// (values, width, separator, joinPairs, rowIdx or undefined, colIdx or undefined) => the text
Napi::Value formatLinesBinding(const Napi::CallbackInfo& info) {
  const auto values = arrayOf<double>(info[0]);
  LinesToFormat input;
  input.values = values.data();
  input.width = countOf(info[1]);
  input.separator = static_cast<char>(countOf(info[2]));
  input.joinPairs = flagOf(info[3]);
  expect(input.width > 0 && (!input.joinPairs || input.width % 2 == 0), "whole numbers on each line");
  input.lines = values.size() / input.width;
  if (!info[4].IsUndefined()) input.rowIdx = arrayOf<int32_t>(info[4], input.lines).data();
  if (!info[5].IsUndefined()) input.colIdx = arrayOf<int32_t>(info[5], input.lines).data();
  std::string text(input.lines * (2 * kIndexChars + input.width * kNumberChars), '\0');
  const char* const end = formatLines(input, text.data());
  return Napi::Buffer<char>::Copy(info.Env(), text.data(), end - text.data());
}

const Exports kTextExports{{"countNewlines", countNewlinesBinding},
                           {"parseEntries", parseEntriesBinding},
                           {"formatLines", formatLinesBinding}};

}  // namespace
}  // namespace rekrylov
