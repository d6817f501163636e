// libFuzzer's target for the native parser and formatter. `npm run fuzz` builds and runs it.
//
// The first three bytes choose the layout, the parts and the room; the rest is the text.
#include "kernels/text.hpp"

#include <cmath>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "kernels/pool.hpp"

namespace rekrylov {

// In place of the pool, so that an input always takes the same path. Backwards, since order must not matter.
void runParts(int parts, void (*task)(const void*, int), const void* context) {
  while (parts-- > 0) task(context, parts);
}

namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

// The arrays are exactly as long as the parser is told, so that the sanitizer sees any step past them.
struct Parse {
  std::vector<int32_t> rowIdx;
  std::vector<int32_t> colIdx;
  std::vector<double> values;
  ParsedText result;

  Parse(std::string_view text, const LineLayout& layout, size_t room, int parts)
      : rowIdx(layout.indices > 0 ? room : 0),
        colIdx(layout.indices > 1 ? room : 0),
        values(room * layout.values) {
    result = parseEntries(text, layout, {rowIdx.data(), colIdx.data(), values.data(), room}, parts);
    require(result.entries <= room && result.offset <= text.size());
    rowIdx.resize(std::min(rowIdx.size(), result.entries));
    colIdx.resize(std::min(colIdx.size(), result.entries));
    values.resize(result.entries * layout.values);
  }

  bool operator==(const Parse& other) const {
    return result.fault == other.result.fault && result.offset == other.result.offset &&
           rowIdx == other.rowIdx && colIdx == other.colIdx && values.size() == other.values.size() &&
           (values.empty() || std::memcmp(values.data(), other.values.data(), 8 * values.size()) == 0);
  }
};

// Where the C library reads the whole text as one decimal number, so must we, to the same bits.
void compareWithStrtod(std::string_view text) {
  if (text.empty() || text.find_first_not_of("0123456789+-.eE") != std::string_view::npos) return;
  const std::string copy(text);
  char* stop = nullptr;
  const double expected = std::strtod(copy.c_str(), &stop);
  if (*stop != '\0') return;
  const Parse parse(text, {0, 1, 1, 1}, 1, 1);
  if (std::isinf(expected)) return require(parse.result.fault == TextFault::kOverflow);
  require(parse.values.size() == 1 && std::memcmp(parse.values.data(), &expected, 8) == 0);
}

void check(const uint8_t* choices, std::string_view text) {
  const int32_t limit = choices[0] & 0x80 ? INT32_MAX - 1 : 100;
  const LineLayout layout{(choices[0] & 7) % 3, (choices[0] >> 3 & 7) % 3, limit, limit / 2};
  const size_t room = choices[2] & 1 ? choices[2] / 2 : countNewlines(text) + 1;
  require(countNewlines(text) == static_cast<size_t>(std::count(text.begin(), text.end(), '\n')));

  const Parse parse(text, layout, room, 1);
  require(parse == Parse(text, layout, room, 1 + choices[1] % 8));
  for (const int32_t row : parse.rowIdx) require(row >= 0 && row < layout.rows);
  for (const int32_t col : parse.colIdx) require(col >= 0 && col < layout.cols);
  for (const double value : parse.values) require(std::isfinite(value));
  compareWithStrtod(text);

  if (parse.result.fault != TextFault::kNone || parse.values.empty()) return;
  const size_t lines = parse.result.entries;
  const size_t width = layout.values;
  std::vector<char> written(lines * (layout.indices * kIndexChars + width * kNumberChars));
  const char* const end = formatLines(
      {lines, parse.rowIdx.data(), parse.colIdx.data(), parse.values.data(), width}, written.data());
  require(parse == Parse({written.data(), static_cast<size_t>(end - written.data())}, layout, lines, 2));
}

}  // namespace
}  // namespace rekrylov

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size >= 3) rekrylov::check(data, {reinterpret_cast<const char*>(data) + 3, size - 3});
  return 0;
}
