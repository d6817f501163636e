#include "kernels/simd/relaxation.hpp"

#include "kernels/simd/vec.hpp"

namespace rekrylov {
namespace {

// Calls visit(V{}, at) for whole vectors, and then for the doubles that remain.
template <class Visit>
void forLanes(size_t begin, size_t end, const Visit& visit) {
  for (; begin + kLanes <= end; begin += kLanes) visit(Vec{}, begin);
  for (; begin < end; ++begin) visit(0.0, begin);
}

void updateReal(const double* weights, double step, const double* b, const double* x, double* y, size_t begin,
                size_t end) {
  forLanes(begin, end, [=]<class V>(V, size_t at) {
    const V weight = step * load<V>(weights + at);
    const V rhs = load<V>(b + at);
    store(y + at, x == nullptr ? weight * rhs : load<V>(x + at) + weight * (rhs - load<V>(y + at)));
  });
}

template <bool kComplexWeights>
void updateComplex(const double* weights, double step, const double* b, const double* x, double* y,
                   size_t begin, size_t end) {
  for (size_t row = begin; row < end; ++row) {
    Pair residual = load<Pair>(b + 2 * row);
    if (x != nullptr) residual -= load<Pair>(y + 2 * row);
    Pair change = weights[kComplexWeights ? 2 * row : row] * residual;
    if constexpr (kComplexWeights) change += weights[2 * row + 1] * Pair{-residual[1], residual[0]};
    store(y + 2 * row, x == nullptr ? step * change : load<Pair>(x + 2 * row) + step * change);
  }
}

void addTo(double sign, const double* b, double* y, size_t begin, size_t end) {
  forLanes(begin, end,
           [=]<class V>(V, size_t at) { store(y + at, load<V>(b + at) + sign * load<V>(y + at)); });
}

}  // namespace

template <>
const RelaxationKernels& RelaxationKernels::of<kIsa>() {
  static constexpr RelaxationKernels kTable{updateReal, updateComplex<false>, updateComplex<true>, addTo};
  return kTable;
}

}  // namespace rekrylov
