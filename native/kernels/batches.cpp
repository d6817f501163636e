#include "kernels/batches.hpp"

#include <utility>

#include "kernels/pool.hpp"

namespace rekrylov {
namespace {

// Every part looks through all the indices, so more parts than this gain nothing.
constexpr int kMostParts = 8;

// Calls visit(row, col, batch, at, isImage) for each entry and mirror image whose row is in `share`.
template <class Visit>
void forEntriesOf(std::span<const Batch> batches, int32_t firstRow, bool mirrored, Range share,
                  const Visit& visit) {
  const auto inShare = [&](size_t row) { return row - share.begin < share.end - share.begin; };
  for (const Batch batch : batches) {
    for (size_t at = 0; at < batch.count; ++at) {
      const size_t row = static_cast<size_t>(batch.rowIdx[at]) - firstRow;
      if (inShare(row)) visit(row, batch.colIdx[at], batch, at, false);
      if (!mirrored) continue;
      const size_t image = static_cast<size_t>(batch.colIdx[at]) - firstRow;
      if (image != row && inShare(image)) visit(image, batch.rowIdx[at], batch, at, true);
    }
  }
}

}  // namespace

size_t groupBatches(std::span<const Batch> batches, int32_t firstRow, Mirror mirror, const CsrArrays& out,
                    size_t room, int threads) {
  // Each part owns a share of the rows, so the order within a row does not depend on the number of parts.
  const int parts = partsFor(std::min(threads, kMostParts), room, 1 << 16);
  const auto forEntries = [&](const auto& visit) {
    parallel(parts, [&](int part) {
      forEntriesOf(batches, firstRow, mirror.onReal != 0, evenShare(out.rows, parts, part), visit);
    });
  };

  // rowPtr[row + 1] is first the row's length, then its next free place, and so at last its end.
  auto* const next = reinterpret_cast<uint32_t*>(out.rowPtr + 1);
  std::fill_n(out.rowPtr, static_cast<size_t>(out.rows) + 1, 0);
  forEntries([next](size_t row, auto...) { ++next[row]; });
  size_t total = 0;
  for (int32_t row = 0; row < out.rows; ++row) {
    const uint32_t length = std::exchange(next[row], static_cast<uint32_t>(total));
    total += length;
  }
  if (total != room) return total;

  forEntries([next, out, mirror](size_t row, int32_t col, const Batch& batch, size_t at, bool isImage) {
    const size_t to = next[row]++;
    out.colIdx[to] = col;
    const double onReal = isImage ? mirror.onReal : 1;
    if (out.isComplex) {
      out.values[2 * to] = onReal * batch.values[2 * at];
      out.values[2 * to + 1] = (isImage ? mirror.onImaginary : 1) * batch.values[2 * at + 1];
    } else {
      out.values[to] = onReal * batch.values[at];
    }
  });
  return total;
}

}  // namespace rekrylov
