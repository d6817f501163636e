// The order of a substitution with complete factors, and how threads share it. It knows nothing of how the
// right-hand sides are stored.
#pragma once

#include "kernels/multifrontal/layout.hpp"
#include "kernels/pool.hpp"

namespace rekrylov::factors {

// One stored triangle of one front.
template <class T>
struct StoredTriangle {
  const T* values;
  const int32_t* border;
  size_t pivots;
  size_t size;

  size_t endOf(size_t strip) const { return std::min(strip + kStripWidth, pivots); }
  const T* triangleOf(size_t strip) const { return values + trapezoidEntries(strip, size); }

  // The strip's first column from that row down, and the step to its next column.
  const T* rectangleOf(size_t strip, size_t row) const {
    const size_t end = endOf(strip);
    return triangleOf(strip) + trapezoidEntries(end - strip, end - strip) + (row - end);
  }
  size_t stepOf(size_t strip) const { return size - endOf(strip); }
};

// The threads for one front, and the right-hand sides that its work counts for.
struct Sharing {
  int threads;
  size_t count;

  // The threads meet after this many pivots.
  static constexpr size_t kGroupWidth = 8 * kStripWidth;

  int partsFor(size_t entries) const {
    return rekrylov::partsFor(threads, entries * count, kSharedSolveEntries / 4);
  }
};

// Calls triangle(strip) and rectangle(strip, rows) in an order that solves with L.
template <class T, class Triangle, class Rectangle>
void substituteForward(const StoredTriangle<T>& l, Sharing sharing, const Triangle& triangle,
                       const Rectangle& rectangle) {
  const size_t group = sharing.threads > 1 ? Sharing::kGroupWidth : l.pivots;
  for (size_t first = 0; first < l.pivots; first += group) {
    const size_t end = std::min(first + group, l.pivots);
    const size_t own = sharing.threads > 1 ? end : l.size;
    for (size_t strip = first; strip < end; strip += kStripWidth) {
      if (l.endOf(strip) > strip + 1) triangle(strip);
      rectangle(strip, Range{l.endOf(strip), own});
    }
    if (own == l.size) continue;
    const int parts = sharing.partsFor((l.size - end) * (end - first));
    parallel(parts, [&](int part) {
      const Range rows = evenShare(l.size - end, parts, part);
      for (size_t strip = first; strip < end; strip += kStripWidth)
        rectangle(strip, Range{end + rows.begin, end + rows.end});
    });
  }
}

// The same for Lᵀ.
template <class T, class Triangle, class Rectangle>
void substituteBackward(const StoredTriangle<T>& l, Sharing sharing, const Triangle& triangle,
                        const Rectangle& rectangle) {
  constexpr size_t kGroup = Sharing::kGroupWidth;
  for (size_t end = l.pivots; end > 0;) {
    const size_t first = sharing.threads > 1 ? (end - 1) / kGroup * kGroup : 0;
    const size_t own = sharing.threads > 1 ? end : l.size;
    const size_t strips = (end - first + kStripWidth - 1) / kStripWidth;
    if (own < l.size) {
      const int parts = sharing.partsFor((l.size - end) * (end - first));
      parallel(parts, [&](int part) {
        for (size_t strip = strips * part / parts; strip < strips * (part + 1) / parts; ++strip)
          rectangle(first + strip * kStripWidth, Range{end, l.size});
      });
    }
    for (size_t strip = first + strips * kStripWidth; strip > first;) {
      strip -= kStripWidth;
      rectangle(strip, Range{l.endOf(strip), own});
      if (l.endOf(strip) > strip + 1) triangle(strip);
    }
    end = first;
  }
}

// One solve with op(A), through the parts of the tree and its top. Each part but the first adds to a copy of
// the top of its own, which follows the unknowns.
template <class T>
class Traversal {
 public:
  Traversal(const CompleteFactors& factors, Operation operation, int threads)
      : factors(factors),
        transposes(operation.transposes && factors.form == Form::kGeneral),
        // The transpose of a Hermitian matrix is its conjugate, and Ā⁻¹x is the conjugate of A⁻¹x̄.
        conjugates(operation.conjugates != (operation.transposes && factors.form == Form::kHermitian)),
        in{transposes ? factors.colOrder : factors.rowOrder,
           transposes ? factors.colScale : factors.rowScale},
        out{transposes ? factors.rowOrder : factors.colOrder,
            transposes ? factors.rowScale : factors.colScale},
        threads(threads),
        parts(static_cast<int>(factors.bounds.size()) - 1),
        top{firstPivot(parts), static_cast<size_t>(factors.size)} {}

  // The caller's index of each pivot, and its scale.
  struct Side {
    const int32_t* order;
    const double* scale;
  };

  // With the copies of the top.
  size_t rows() const { return top.end + shiftOf(parts - 1); }
  size_t shiftOf(int part) const { return part * (top.end - top.begin); }
  size_t rowFor(int part, size_t row) const { return row < top.begin ? row : row + shiftOf(part); }
  Range pivotsOf(int part) const { return {firstPivot(part), firstPivot(part + 1)}; }

  StoredTriangle<T> lowerOf(const StoredFront& front) const { return triangleOf(front, transposes ? 1 : 0); }
  StoredTriangle<T> upperOf(const StoredFront& front) const {
    return triangleOf(front, trianglesOf(factors.form) - (transposes ? 2 : 1));
  }

  // Calls visit(i, below, above) for each block of order 2 in D⁻¹, whose first row is i.
  template <class Visit>
  void forEachPair(const StoredFront& front, const Visit& visit) const {
    const T* const subdiagonal = valuesOf<T>(factors, front) + front.pivots;
    for (int32_t i = 0; factors.form != Form::kGeneral && i + 1 < front.pivots; ++i) {
      const T below = subdiagonal[i];
      if (magnitude(below) != 0) visit(i, below, factors.form == Form::kHermitian ? conjugate(below) : below);
    }
  }

  // `steps` has begin(part), forward(front, part, sharing), merge(part), backward(…) and end(part).
  template <class Steps>
  void run(Steps& steps, size_t count) const {
    const auto forEachPart = [&](const auto& task) {
      const int lanes = std::min(threads, parts);
      parallel(lanes, [&](int lane) {
        for (int part = lane; part < parts; part += lanes) task(part);
      });
    };
    const auto frontsOf = [&](int part) {
      return factors.fronts.subspan(factors.bounds[part], factors.bounds[part + 1] - factors.bounds[part]);
    };
    const auto sharingOf = [&](const StoredFront& front) {
      const bool isLarge = trapezoidEntries(front.pivots, front.size) * count >= kSharedSolveEntries;
      return Sharing{isLarge ? threads : 1, count};
    };
    forEachPart([&](int part) {
      steps.begin(part);
      for (const StoredFront& front : frontsOf(part)) steps.forward(front, part, {1, count});
    });
    for (int part = 1; part < parts; ++part) steps.merge(part);
    const auto last = factors.fronts.subspan(factors.bounds.back());
    for (const StoredFront& front : last) steps.forward(front, 0, sharingOf(front));
    std::for_each(last.rbegin(), last.rend(),
                  [&](const StoredFront& front) { steps.backward(front, 0, sharingOf(front)); });
    forEachPart([&](int part) {
      const auto own = frontsOf(part);
      std::for_each(own.rbegin(), own.rend(), [&](const StoredFront& front) {
        steps.backward(front, part, {1, count});
      });
      steps.end(part);
    });
  }

  const CompleteFactors& factors;
  const bool transposes;
  const bool conjugates;  // the right-hand sides and the solutions
  const Side in;
  const Side out;
  const int threads;
  const int parts;
  const Range top;

 private:
  size_t firstPivot(int part) const {
    const size_t front = factors.bounds[part];
    return front < factors.fronts.size() ? factors.fronts[front].first : factors.size;
  }

  StoredTriangle<T> triangleOf(const StoredFront& front, size_t triangle) const {
    const size_t pivots = front.pivots;
    const size_t size = front.size;
    return {valuesOf<T>(factors, front) + diagonalEntries(factors.form, pivots) + triangle * front.apart,
            factors.indices + front.indices + triangle * (size - pivots), pivots, size};
  }
};

// A forward substitution passes over such pivots, so a point source reaches only the fronts on its path to
// the root (Gilbert and Peierls, SISSC 9, 1988).
template <class R>
bool areZero(const R* reals, size_t count) {
  return std::all_of(reals, reals + count, [](R value) { return value == 0; });
}

}  // namespace rekrylov::factors
