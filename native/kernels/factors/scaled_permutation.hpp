// The permutations and scalings under which a matrix is factored.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/csr.hpp"
#include "kernels/factors/scalar.hpp"

namespace rekrylov::factors {

using Indices = std::vector<int32_t>;

// B(i, j) = rowScale[r]·A(r, c)·colScale[c], with r = rowOrder[i] and c = colOrder[j]. All null: B = A.
struct ScaledPermutation {
  int32_t* rowOrder = nullptr;
  int32_t* colOrder = nullptr;
  double* rowScale = nullptr;
  double* colScale = nullptr;
};

bool isPermutation(std::span<const int32_t> order);
bool isSound(const ScaledPermutation& permutation, size_t size);
Indices inverseOf(std::span<const int32_t> order);

// order[i] becomes order[by[i]].
void reorder(int32_t* order, std::span<const int32_t> by);

// Gives B a unit diagonal with equal row and column scales and no permutation. Returns false if that is
// impossible or leaves an entry above `limit`.
bool scaleByDiagonal(const Csr& a, double limit, const ScaledPermutation& out, int threads);

// The same for a saddle-point matrix: a row and column with a zero on the diagonal get a largest entry of 1.
bool scaleSaddlePoint(const Csr& a, double limit, const ScaledPermutation& out, int threads);

// Puts the rows of a matched matrix back in place. If `alike`, rows and columns both get the geometric mean
// of their scales, under which no entry of a symmetric matrix exceeds 1 (Duff and Pralet, SIMAX 27, 2005).
void keepRowsInPlace(size_t size, bool alike, const ScaledPermutation& permutation);

// Permutes the rows so that the product of B's diagonal is largest, and scales so that no entry exceeds 1
// (Duff and Koster, SIMAX 22, 2001). Returns a row that no permutation gives a nonzero diagonal entry, or -1.
// The permutation is complete in either case. Many scalings do this, and `removesUnits` asks for one that
// does not depend on the units of the columns.
int32_t matchAndScale(const Csr& a, bool removesUnits, const ScaledPermutation& out);

// Splits the cycles of a matching into pairs that make good pivots of order 2 (Duff and Pralet, as above). An
// unknown is its own partner unless it, or the other, has a scaled diagonal entry below `weak`.
void pairWeakDiagonals(const Csr& a, const ScaledPermutation& matched, double weak, int32_t* partners);

// Reads the rows of B.
template <class T>
class PermutedRows {
 public:
  PermutedRows(const Csr& a, const ScaledPermutation& permutation) : a_(a), permutation_(permutation) {
    if (permutation.colOrder) position_ = inverseOf({permutation.colOrder, static_cast<size_t>(a.rows)});
  }

  // Calls visit(j, B(i, j)) for each stored entry, in no particular order.
  template <class Visit>
  void forEach(int32_t i, const Visit& visit) const {
    const T* values = as<T>(a_.values);
    if (position_.empty()) {
      for (int32_t at = a_.rowPtr[i]; at < a_.rowPtr[i + 1]; ++at) visit(a_.colIdx[at], values[at]);
      return;
    }
    const int32_t row = permutation_.rowOrder[i];
    const double scale = permutation_.rowScale[row];
    for (int32_t at = a_.rowPtr[row]; at < a_.rowPtr[row + 1]; ++at) {
      const int32_t col = a_.colIdx[at];
      visit(position_[col], values[at] * scale * permutation_.colScale[col]);
    }
  }

 private:
  Csr a_;
  ScaledPermutation permutation_;
  Indices position_;
};

}  // namespace rekrylov::factors
