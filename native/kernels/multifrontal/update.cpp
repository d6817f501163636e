#include "kernels/multifrontal/update.hpp"

#include "kernels/lapack.hpp"

namespace rekrylov::factors {
namespace {

// BLAS copies its operands first. That does not pay for so few pivots, or so small a block.
constexpr size_t kShallow = 24;
constexpr size_t kSmallSide = 48;

// C −= A·Bᵀ.
template <class T>
void gemm(size_t rows, size_t columns, size_t depth, const T* a, const T* b, size_t step, T* c,
          size_t cStep) {
  const auto call = [&]<class S>(auto routine, S one) {
    const auto [m, n, k, ld, ldc] =
        std::array{static_cast<int>(rows), static_cast<int>(columns), static_cast<int>(depth),
                   static_cast<int>(step), static_cast<int>(cStep)};
    const S minusOne = -one;
    routine("N", "T", &m, &n, &k, &minusOne, reinterpret_cast<const S*>(a), &ld,
            reinterpret_cast<const S*>(b), &ld, &one, reinterpret_cast<S*>(c), &ldc, 1, 1);
  };
  if constexpr (std::is_same_v<T, float>) call(fortran::sgemm_, 1.0F);
  if constexpr (std::is_same_v<T, double>) call(fortran::dgemm_, 1.0);
  if constexpr (std::is_same_v<T, ComplexOf<float>>) call(fortran::cgemm_, fortran::C(1));
  if constexpr (std::is_same_v<T, Complex>) call(fortran::zgemm_, fortran::Z(1));
}

size_t halfOf(size_t count) { return (count / 2 + 7) / 8 * 8; }

// C −= A·Bᵀ, on and below the diagonal.
template <class T>
struct Product {
  const T* a;
  const T* b;
  size_t step;
  T* c;
  size_t cStep;

  void rectangle(Range rows, Range columns, Range depth) const {
    const size_t m = rows.end - rows.begin;
    const size_t n = columns.end - columns.begin;
    const size_t k = depth.end - depth.begin;
    if (m == 0 || n == 0) return;
    const T* const left = a + depth.begin * step + rows.begin;
    const T* const right = b + depth.begin * step + columns.begin;
    T* const target = c + columns.begin * cStep + rows.begin;
    if (k <= kShallow || (k <= 4 * kShallow && m * n <= kSmallSide * kSmallSide)) {
      return frontKernels<T>().subtractProduct({m, k, n, left, step, right, step, 1, target, cStep});
    }
    // No call takes longer than a caller may wait to be stopped.
    constexpr size_t kMostWork = (size_t{1} << 32) / sizeof(T) / (kIsComplex<T> ? 2 : 1);
    if (m * n * k <= kMostWork) {
      gemm(m, n, k, left, right, step, target, cStep);
      return reportProgress();
    }
    Range& longest = 2 * k >= std::max(m, n) ? depth : m >= n ? rows : columns;
    const Range whole = longest;
    longest.end = whole.begin + halfOf(whole.end - whole.begin);
    rectangle(rows, columns, depth);
    longest = {longest.end, whole.end};
    rectangle(rows, columns, depth);
  }

  // The rows from the first column's diagonal to `end`.
  void trapezoid(Range columns, size_t end, Range depth) const {
    const size_t count = columns.end - columns.begin;
    if (count <= 16) return rectangle({columns.begin, end}, columns, depth);
    const size_t middle = columns.begin + halfOf(count);
    trapezoid({columns.begin, middle}, middle, depth);
    rectangle({middle, columns.end}, {columns.begin, middle}, depth);
    trapezoid({middle, columns.end}, columns.end, depth);
    rectangle({columns.end, end}, columns, depth);
  }
};

}  // namespace

template <class T>
void update(const Front<T>& front, Range pivots, const Trapezoid<T>& target, Range rows) {
  if (pivots.begin == pivots.end) return;
  const Product<T> product{front.at(target.triangle, target.first, 0),
                           front.at(1 - target.triangle, target.first, 0), front.step, target.values,
                           target.step};
  product.rectangle(rows, {0, std::min(rows.begin, target.columns)}, pivots);
  if (rows.begin < target.columns) {
    product.trapezoid({rows.begin, std::min(rows.end, target.columns)}, rows.end, pivots);
  }
}

template <class T>
void updateSummed(const Front<T>& front, Range pivots, Range columns) {
  const size_t width = columns.end - columns.begin;
  const size_t height = front.size - columns.begin;
  const size_t area = width * height - width * width / 2;
  const int triangles = trianglesOf(front.form);
  const int threads =
      front.threads == 1
          ? 1
          : partsFor(front.threads, triangles * area * (pivots.end - pivots.begin), kUpdateGrain);
  const size_t pieces = (threads + triangles - 1) / triangles;
  // The row above which lie so many equal shares of the area.
  const auto cut = [&](size_t shares) {
    if (shares == 0 || shares == pieces) return shares == 0 ? 0 : height;
    const size_t above = area * shares / pieces;
    return (2 * above < width * width ? static_cast<size_t>(std::sqrt(2 * above))
                                      : above / width + width / 2) /
           16 * 16;
  };
  forEachPiece(threads, width == 0 ? 0 : triangles * pieces, [&](size_t index) {
    const int triangle = index < pieces ? 0 : 1;
    const size_t piece = index - triangle * pieces;
    update(front, pivots,
           {triangle, columns.begin, width, front.at(triangle, columns.begin, columns.begin), front.step},
           {cut(piece), cut(piece + 1)});
  });
}

#define REKRYLOV_INSTANTIATE(T)                                             \
  template void update(const Front<T>&, Range, const Trapezoid<T>&, Range); \
  template void updateSummed(const Front<T>&, Range, Range);
REKRYLOV_FOR_STORED_SCALARS(REKRYLOV_INSTANTIATE)
#undef REKRYLOV_INSTANTIATE

}  // namespace rekrylov::factors
