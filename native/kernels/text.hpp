// Lines of numbers, as Matrix Market stores them: reading them in parallel, and writing them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace rekrylov {

// Each line holds `indices` indices (row, then column), counted from `base`, and then `values` numbers.
struct LineLayout {
  int indices = 0;  // 0, 1 or 2
  int values = 0;   // 0, 1 or 2
  int32_t rows = 0;
  int32_t cols = 0;
  int32_t base = 1;
};

// Room for `capacity` entries. An array that the layout has no use for may be null.
struct EntryArrays {
  int32_t* rowIdx = nullptr;
  int32_t* colIdx = nullptr;
  double* values = nullptr;
  size_t capacity = 0;
};

// lib/io/entries.ts lists these in the same order.
enum class TextFault : uint8_t {
  kNone,
  kBadIndex,
  kBadNumber,
  kNotFinite,
  kOverflow,
  kTooFewFields,
  kTooManyFields,
  kTooManyEntries,
};

struct ParsedText {
  size_t entries = 0;
  TextFault fault = TextFault::kNone;
  int field = 0;      // of the first fault: its place in the line,
  size_t offset = 0;  // and in the text
};

size_t countNewlines(std::string_view text);

// Parses whole lines into zero-based entries, passing over blank lines and % comments. Any bytes are safe.
// The result does not depend on `parts`.
ParsedText parseEntries(std::string_view text, const LineLayout& layout, const EntryArrays& out, int parts);

// The most characters that an index and a number take, each with the separator after it.
constexpr size_t kIndexChars = 11;
constexpr size_t kNumberChars = 25;

// What `formatLines` writes: zero-based indices (either may be null), and `width` numbers to a line.
struct LinesToFormat {
  size_t lines = 0;
  const int32_t* rowIdx = nullptr;
  const int32_t* colIdx = nullptr;
  const double* values = nullptr;
  size_t width = 1;
  char separator = ' ';
  bool joinPairs = false;  // write two numbers as one field, re+imj
};

// Writes indices one-based, and each number with the fewest digits that read back to the same bits. Returns
// the end of the text.
char* formatLines(const LinesToFormat& input, char* out);

}  // namespace rekrylov
