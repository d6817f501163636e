#include "kernels/text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <string>
#include <vector>

#include "kernels/pool.hpp"

namespace rekrylov {
namespace {

bool isDigit(char c) { return c >= '0' && c <= '9'; }

// 0x1a is the end-of-file mark of DOS editors.
bool isBlank(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v' || c == 0x1a; }

bool endsField(const char* at, const char* end) { return at == end || *at == '\n' || isBlank(*at); }

// Whether a number that from_chars found out of range is too large, rather than too small.
bool overflows(std::string_view number) {
  const size_t mark = std::min(number.find('e'), number.size());
  const std::string_view mantissa = number.substr(0, mark);
  double exponent = 0;
  for (const char c : number.substr(mark)) {
    if (isDigit(c)) exponent = 10 * exponent + (c - '0');
  }
  if (number.find('-', mark) != std::string_view::npos) exponent = -exponent;
  const size_t point = std::min(mantissa.find('.'), mantissa.size());
  return exponent + static_cast<double>(point) > static_cast<double>(mantissa.find_first_of("123456789"));
}

// The spellings that from_chars does not take: +1, and Fortran's 1D5, 1Q5 and 1.0-100.
TextFault parseUnusual(const char*& at, const char* end, double& value) {
  std::string number;
  if (*at == '+' && at + 1 < end && at[1] != '-') ++at;
  for (bool hasPoint = false; !endsField(at, end); ++at) {
    const char c = *at;
    hasPoint |= c == '.';
    if ((c == '+' || c == '-') && hasPoint && number.back() != 'e') number += 'e';
    number += c == 'E' || c == 'D' || c == 'd' || c == 'Q' || c == 'q' ? 'e' : c;
  }
  const char* const last = number.data() + number.size();
  const auto [stop, error] = std::from_chars(number.data(), last, value);
  if (error == std::errc::invalid_argument || stop != last) return TextFault::kBadNumber;
  if (error == std::errc::result_out_of_range) {
    if (overflows(number)) return TextFault::kOverflow;
    value = number[0] == '-' ? -0.0 : 0.0;
  }
  return std::isfinite(value) ? TextFault::kNone : TextFault::kNotFinite;
}

// Reads digits until `limit` of them are read, and returns the number they make.
uint64_t readDigits(const char*& at, const char* end, ptrdiff_t limit) {
  uint64_t number = 0;
  for (const char* stop = at + std::min(limit, end - at); at < stop && isDigit(*at); ++at) {
    number = 10 * number + static_cast<uint64_t>(*at - '0');
  }
  return number;
}

// The field at `at` is not empty.
TextFault parseNumber(const char*& at, const char* end, double& value) {
  // Stencils are full of small whole numbers.
  const bool negative = *at == '-';
  const char* const digits = at + negative;
  const char* next = digits;
  const auto whole = static_cast<double>(readDigits(next, end, 4));
  if (next != digits && endsField(next, end)) {
    value = negative ? -whole : whole;
    at = next;
    return TextFault::kNone;
  }
  const auto [stop, error] = std::from_chars(at, end, value);
  if (error != std::errc{} || !endsField(stop, end) || !std::isfinite(value)) {
    return parseUnusual(at, end, value);
  }
  at = stop;
  return TextFault::kNone;
}

TextFault parseIndex(const char*& at, const char* end, uint64_t base, int32_t limit, int32_t& index) {
  const char* const start = at;
  uint64_t number = readDigits(at, end, 18);
  if (!endsField(at, end)) {
    // MATLAB and NumPy write every column of a table as floats.
    double value = 0;
    at = start;
    const bool isWhole = parseNumber(at, end, value) == TextFault::kNone && value == std::floor(value);
    if (!isWhole || value < 0 || value > 0x1p32) return TextFault::kBadIndex;
    number = static_cast<uint64_t>(value);
  }
  if (number < base || number - base >= static_cast<uint64_t>(limit)) return TextFault::kBadIndex;
  index = static_cast<int32_t>(number - base);
  return TextFault::kNone;
}

// Parses the lines in `share` of the text, storing entries from position `first` on.
ParsedText parseShare(std::string_view text, Range share, const LineLayout layout, const EntryArrays out,
                      size_t first) {
  const char* at = text.data() + share.begin;
  const char* const end = text.data() + share.end;
  size_t entry = first;
  const auto fail = [&](TextFault fault, int field, const char* place) {
    return ParsedText{entry - first, fault, field, static_cast<size_t>(place - text.data())};
  };
  const auto skipBlanks = [&] {
    while (at < end && isBlank(*at)) ++at;
  };
  const auto atLineEnd = [&] { return at == end || *at == '\n' || *at == '%'; };

  while (at < end) {
    skipBlanks();
    if (!atLineEnd()) {
      if (entry >= out.capacity) return fail(TextFault::kTooManyEntries, 0, at);
      const int fields = layout.indices + layout.values;
      for (int field = 0; field < fields; ++field) {
        if (atLineEnd()) return fail(TextFault::kTooFewFields, field, at);
        const char* const start = at;
        const TextFault fault =
            field >= layout.indices
                ? parseNumber(at, end, out.values[entry * layout.values + (field - layout.indices)])
            : field == 0 ? parseIndex(at, end, layout.base, layout.rows, out.rowIdx[entry])
                         : parseIndex(at, end, layout.base, layout.cols, out.colIdx[entry]);
        if (fault != TextFault::kNone) return fail(fault, field, start);
        skipBlanks();
      }
      if (!atLineEnd()) return fail(TextFault::kTooManyFields, fields, at);
      ++entry;
    }
    while (at < end && *at++ != '\n') {
    }
  }
  return {entry - first};
}

void moveEntries(const LineLayout& layout, const EntryArrays& out, size_t from, size_t to, size_t count) {
  if (from == to || count == 0) return;
  if (layout.indices > 0) std::memmove(out.rowIdx + to, out.rowIdx + from, count * sizeof(int32_t));
  if (layout.indices > 1) std::memmove(out.colIdx + to, out.colIdx + from, count * sizeof(int32_t));
  const size_t width = layout.values;
  if (width > 0) std::memmove(out.values + to * width, out.values + from * width, count * width * 8);
}

}  // namespace

size_t countNewlines(std::string_view text) {
  size_t count = 0;
  // A byte-wide counter lets the compiler compare a whole vector of characters at a time.
  constexpr size_t kRun = 240;
  for (; text.size() >= kRun; text.remove_prefix(kRun)) {
    uint8_t inRun = 0;
    for (size_t i = 0; i < kRun; ++i) inRun += text[i] == '\n';
    count += inRun;
  }
  return count + std::count(text.begin(), text.end(), '\n');
}

ParsedText parseEntries(std::string_view text, const LineLayout& layout, const EntryArrays& out, int parts) {
  // Part p starts at the start of a line, and stores from firsts[p], as if every line before held an entry.
  std::vector<size_t> cuts(parts + 1, text.size());
  std::vector<size_t> firsts(parts, 0);
  cuts[0] = 0;
  for (int part = 1; part < parts; ++part) {
    const size_t newline = text.find('\n', std::max(cuts[part - 1], text.size() / parts * part));
    cuts[part] = newline == std::string_view::npos ? text.size() : newline + 1;
    firsts[part] = firsts[part - 1] + countNewlines(text.substr(cuts[part - 1], cuts[part] - cuts[part - 1]));
  }
  std::vector<ParsedText> results(parts);
  parallel(parts, [&](int part) {
    results[part] = parseShare(text, {cuts[part], cuts[part + 1]}, layout, out, firsts[part]);
  });

  ParsedText total;
  for (int part = 0; part < parts; ++part) {
    // The room may have run out only because of blank lines. One part alone finds the true first fault.
    if (results[part].fault != TextFault::kNone) return parseShare(text, {0, text.size()}, layout, out, 0);
    moveEntries(layout, out, firsts[part], total.entries, results[part].entries);
    total.entries += results[part].entries;
  }
  return total;
}

char* formatLines(const LinesToFormat& input, char* out) {
  for (size_t line = 0; line < input.lines; ++line) {
    for (const int32_t* indices : {input.rowIdx, input.colIdx}) {
      if (indices == nullptr) continue;
      out = std::to_chars(out, out + kIndexChars - 1, static_cast<uint32_t>(indices[line]) + 1).ptr;
      *out++ = input.separator;
    }
    for (size_t i = 0; i < input.width; ++i) {
      const double value = input.values[line * input.width + i];
      const bool isImaginary = input.joinPairs && i % 2 == 1;
      if (isImaginary && !std::signbit(value)) *out++ = '+';
      out = std::to_chars(out, out + kNumberChars - 1, value).ptr;
      if (isImaginary) *out++ = 'j';
      if (isImaginary || !input.joinPairs) *out++ = i + 1 < input.width ? input.separator : '\n';
    }
  }
  return out;
}

}  // namespace rekrylov
