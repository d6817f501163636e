// Reads the real matrices and vectors that bench/harness/staging.ts writes.
#pragma once

#include <cstdint>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

template <class T>
std::vector<T> readArray(const std::string& path, size_t offset, size_t count) {
  std::ifstream file(path, std::ios::binary);
  file.exceptions(std::ios::failbit | std::ios::badbit);
  std::vector<T> array(count);
  file.seekg(offset).read(reinterpret_cast<char*>(array.data()), count * sizeof(T));
  return array;
}

// The rows [begin, end) of a matrix of the given order.
struct Rows {
  size_t order, begin, end;
  std::vector<int32_t> pointers, columns;
  std::vector<double> values;
};

// One of `parts` equal shares of the rows.
inline Rows readRows(const std::string& path, int part = 0, int parts = 1) {
  const auto header = readArray<int32_t>(path, 0, 4);
  const size_t order = header[0], pointersAt = 16 + size_t{8} * header[2];
  Rows rows{order, order * part / parts, order * (part + 1) / parts, {}, {}, {}};
  rows.pointers = readArray<int32_t>(path, pointersAt + 4 * rows.begin, rows.end - rows.begin + 1);
  const size_t first = rows.pointers.front(), count = rows.pointers.back() - first;
  rows.columns = readArray<int32_t>(path, pointersAt + 4 * (order + 1 + first), count);
  rows.values = readArray<double>(path, 16 + 8 * first, count);
  for (int32_t& pointer : rows.pointers) pointer -= first;
  return rows;
}

// The numbers as a JSON array.
inline std::string toJson(const std::vector<double>& numbers) {
  std::ostringstream text;
  for (size_t i = 0; i < numbers.size(); ++i) text << (i == 0 ? "" : ",") << numbers[i];
  return "[" + text.str() + "]";
}
