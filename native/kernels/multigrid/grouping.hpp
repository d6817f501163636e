// Turns a matrix of a hierarchy for a system into the form of simd/row_groups.hpp.
#pragma once

#include "kernels/multigrid/slicing.hpp"
#include "kernels/simd/row_groups.hpp"

namespace rekrylov::multigrid {

// Whether most entries lie in rows with the columns of the row before them in this order, by a sample.
bool hasRowGroups(const Csr& a, std::span<const int32_t> order);

struct GroupArrays {
  RowGroup* groups;
  int32_t* indices;
  float* values;
};

// As `slice`, with allocate(groups, words, values).
int64_t groupRows(const Csr& a, const Numbering& rows, const Numbering& columns, int threads,
                  const std::function<GroupArrays(size_t, size_t, size_t)>& allocate);

// New values for the groups of an earlier matrix with this pattern and these numberings. False if an entry is
// out of range, or a row has another length.
bool refillGroups(const Csr& a, const Numbering& rows, const Numbering& columns, const GroupedMatrix& earlier,
                  float* values, int threads);

}  // namespace rekrylov::multigrid
