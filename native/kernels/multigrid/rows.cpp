#include "kernels/multigrid/rows.hpp"

namespace rekrylov::multigrid {

size_t Rows::nonzeros() const {
  size_t count = 0;
  for (const RowBatch& batch : batches) count += batch.columns.size();
  return count;
}

void Rows::copyTo(int32_t* rowPtr, int32_t* colIdx, double* values) const {
  rowPtr[0] = 0;
  parallel(static_cast<int>(batches.size()), [&](int part) {
    size_t row = 0;
    size_t at = 0;
    size_t doubles = 0;
    for (int before = 0; before < part; ++before) {
      row += batches[before].lengths.size();
      at += batches[before].columns.size();
      doubles += batches[before].values.size();
    }
    const RowBatch& batch = batches[part];
    std::copy(batch.columns.begin(), batch.columns.end(), colIdx + at);
    std::copy(batch.values.begin(), batch.values.end(), values + doubles);
    for (const int32_t length : batch.lengths) rowPtr[++row] = static_cast<int32_t>(at += length);
  });
}

}  // namespace rekrylov::multigrid
