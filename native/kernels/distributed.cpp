#include "kernels/distributed.hpp"

#include <algorithm>

#include "kernels/monitor.hpp"

namespace rekrylov {
namespace {

// Calls visit(position, target column) for each entry that is kept of the piece's row number `index`.
template <class Visit>
void forEachEntry(const RowPiece& piece, size_t index, const Visit& visit) {
  const Csr& a = piece.a;
  for (int32_t at = a.rowPtr[piece.from[index]], end = a.rowPtr[piece.from[index] + 1]; at < end; ++at) {
    const int32_t column = piece.columns != nullptr ? piece.columns[a.colIdx[at]] : a.colIdx[at];
    if (column >= 0) visit(at, column);
  }
}

}  // namespace

std::vector<int32_t> findGhosts(std::span<const int32_t> ids, int32_t first, int32_t own) {
  // A ghost occurs many times. Remembering recent ones keeps most repeats out of the sort.
  constexpr size_t kRemembered = 1 << 14;
  std::vector<int32_t> recent(kRemembered, -1);
  std::vector<int32_t> ghosts;
  for (const int32_t id : ids) {
    if (id < 0 || (id >= first && id - first < own) || recent[id % kRemembered] == id) continue;
    recent[id % kRemembered] = id;
    ghosts.push_back(id);
  }
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  return ghosts;
}

void localise(std::span<int32_t> ids, int32_t first, int32_t own, std::span<const int32_t> ghosts) {
  for (int32_t& id : ids) {
    if (id >= first && id - first < own) {
      id -= first;
    } else if (id >= 0) {
      const auto found = std::lower_bound(ghosts.begin(), ghosts.end(), id);
      id = found != ghosts.end() && *found == id ? own + static_cast<int32_t>(found - ghosts.begin()) : -1;
    }
  }
}

void shiftRanges(std::span<int32_t> indices, std::span<const int32_t> from, std::span<const int32_t> to) {
  for (int32_t& index : indices) {
    const ptrdiff_t range = std::upper_bound(from.begin(), from.end(), index) - from.begin() - 1;
    if (range >= 0) index = index - from[range] + to[range];
  }
}

size_t countPieces(std::span<const RowPiece> pieces, std::span<int32_t> rowPtr) {
  for (const RowPiece& piece : pieces) {
    for (size_t i = 0; i < piece.from.size(); ++i) {
      int32_t length = 0;
      if (piece.to[i] >= 0) forEachEntry(piece, i, [&](int32_t, int32_t) { ++length; });
      if (length > 0) rowPtr[piece.to[i] + 1] += length;
    }
  }
  size_t total = 0;
  for (int32_t& start : rowPtr) start = static_cast<int32_t>(total += start);
  return total;
}

void copyPieces(std::span<const RowPiece> pieces, const CsrArrays& out) {
  std::vector<int32_t> next(out.rowPtr, out.rowPtr + out.rows);
  for (const RowPiece& piece : pieces) {
    const size_t from = piece.a.isComplex ? 2 : 1;
    const size_t to = out.isComplex ? 2 : 1;
    for (size_t i = 0; i < piece.from.size(); ++i) {
      reportRow(i);
      if (piece.to[i] < 0) continue;
      size_t place = next[piece.to[i]];
      forEachEntry(piece, i, [&](size_t at, int32_t column) {
        out.colIdx[place] = column;
        out.values[to * place] = piece.a.values[from * at];
        if (from == 2) out.values[2 * place + 1] = piece.a.values[2 * at + 1];
        ++place;
      });
      next[piece.to[i]] = static_cast<int32_t>(place);
    }
  }
}

}  // namespace rekrylov
