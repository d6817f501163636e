// The parts of a matrix that is spread over ranks by rows. A rank numbers its own columns from 0, and after
// them its ghosts: the other ranks' columns that it refers to, in ascending order. An id is an index of the
// whole matrix. A negative index stands for none, and stays as it is.
#pragma once

#include <span>
#include <vector>

#include "kernels/assembly.hpp"

namespace rekrylov {

// The ids outside [first, first + own), ascending and distinct.
std::vector<int32_t> findGhosts(std::span<const int32_t> ids, int32_t first, int32_t own);

// Turns ids into a rank's numbers. One that is neither its own nor among the ghosts becomes -1.
void localise(std::span<int32_t> ids, int32_t first, int32_t own, std::span<const int32_t> ghosts);

// Moves each index from its range in `from` to the same place in that range of `to`. Both list the starts.
void shiftRanges(std::span<int32_t> indices, std::span<const int32_t> from, std::span<const int32_t> to);

// Row from[i] of `a` is to be added to row to[i], with its column j as column columns[j].
struct RowPiece {
  Csr a;
  std::span<const int32_t> from;
  const int32_t* to;
  const int32_t* columns;  // null keeps them
};

// Fills a zeroed rowPtr with room for all the pieces' entries, and returns their number.
size_t countPieces(std::span<const RowPiece> pieces, std::span<int32_t> rowPtr);

// Copies the entries into that room. They are neither sorted nor summed.
void copyPieces(std::span<const RowPiece> pieces, const CsrArrays& out);

}  // namespace rekrylov
