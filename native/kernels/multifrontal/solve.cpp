#include "kernels/multifrontal/solve.hpp"

#include <memory>

#include "kernels/multifrontal/front.hpp"
#include "kernels/multifrontal/solve_panel.hpp"
#include "kernels/multifrontal/substitution.hpp"

namespace rekrylov::factors {
namespace {

// The steps for one vector of the scalar type X. To a real factor, a complex vector is two real ones.
template <class T, class X>
class VectorSteps {
  using V = DoubleOf<T>;
  static constexpr size_t kCount = kIsComplex<X> && !kIsComplex<T> ? 2 : 1;

 public:
  VectorSteps(const Traversal<T>& traversal, const double* from, double* to)
      : t_(traversal),
        from_(as<X>(from)),
        to_(as<X>(to)),
        blockSize_((t_.factors.largestFront * kCount + 15) / 8 * 8),
        doubles_(new double[(t_.rows() * kCount + t_.parts * blockSize_) * sizeof(V) / sizeof(double)]),
        blocks_(as<V>(doubles_.get())),
        x_(blocks_ + t_.parts * blockSize_) {}

  void run() { t_.run(*this, kCount); }

  void begin(int part) const {
    load(t_.pivotsOf(part));
    if (part == 0) return load(t_.top);
    std::fill_n(x_ + t_.rowFor(part, t_.top.begin) * kCount, t_.shiftOf(1) * kCount, V{});
  }

  void merge(int part) const {
    for (size_t at = t_.top.begin * kCount; at < t_.top.end * kCount; ++at)
      x_[at] += x_[at + t_.shiftOf(part) * kCount];
  }

  void end(int part) const {
    store(t_.pivotsOf(part));
    if (part == 0) store(t_.top);
  }

  // Solves with L, or Uᵀ, and with D.
  void forward(const StoredFront& front, int part, Sharing sharing) const {
    const StoredTriangle<T> l = t_.lowerOf(front);
    const size_t size = l.size;
    V* const block = blocks_ + part * blockSize_;
    V* const own = x_ + front.first * kCount;
    if (areZero(reinterpret_cast<const double*>(own), l.pivots * sizeof(X) / sizeof(double))) return;
    for (size_t j = 0; j < kCount; ++j) {
      for (size_t i = 0; i < l.pivots; ++i) block[j * size + i] = own[i * kCount + j];
      std::fill(block + j * size + l.pivots, block + (j + 1) * size, V{});
    }
    substituteForward(
        l, sharing,
        [&](size_t strip) {
          kernels_.solveTriangle(l.triangleOf(strip), l.endOf(strip) - strip, block + strip, size, kCount);
        },
        [&](size_t strip, Range rows) {
          kernels_.subtractProductInDouble(operands(l, strip, rows, block + strip, block + rows.begin));
        });

    for (size_t i = l.pivots; i < size; ++i) {
      V* const to = x_ + t_.rowFor(part, l.border[i - l.pivots]) * kCount;
      for (size_t j = 0; j < kCount; ++j) to[j] += block[j * size + i];
    }
    const T* const inverse = valuesOf<T>(t_.factors, front);
    for (size_t i = 0; i < l.pivots; ++i) {
      for (size_t j = 0; j < kCount; ++j)
        own[i * kCount + j] = converted<V>(inverse[i]) * block[j * size + i];
    }
    t_.forEachPair(front, [&](size_t i, T below, T above) {
      for (size_t j = 0; j < kCount; ++j) {
        own[i * kCount + j] += converted<V>(above) * block[j * size + i + 1];
        own[(i + 1) * kCount + j] += converted<V>(below) * block[j * size + i];
      }
    });
  }

  // Solves with U, or Lᵀ.
  void backward(const StoredFront& front, int part, Sharing sharing) const {
    const StoredTriangle<T> u = t_.upperOf(front);
    const size_t size = u.size;
    const bool conjugated = t_.factors.form == Form::kHermitian;
    V* const block = blocks_ + part * blockSize_;
    V* const own = x_ + front.first * kCount;
    for (size_t j = 0; j < kCount; ++j) {
      for (size_t i = 0; i < u.pivots; ++i) block[j * size + i] = own[i * kCount + j];
      for (size_t i = u.pivots; i < size; ++i) block[j * size + i] = x_[u.border[i - u.pivots] * kCount + j];
    }
    substituteBackward(
        u, sharing,
        [&](size_t strip) {
          kernels_.solveTransposedTriangle(u.triangleOf(strip), u.endOf(strip) - strip, block + strip, size,
                                           kCount, conjugated);
        },
        [&](size_t strip, Range rows) {
          kernels_.subtractTransposedInDouble(operands(u, strip, rows, block + rows.begin, block + strip),
                                              conjugated);
        });
    for (size_t j = 0; j < kCount; ++j) {
      for (size_t i = 0; i < u.pivots; ++i) own[i * kCount + j] = block[j * size + i];
    }
  }

 private:
  static FrontKernels::Operands operands(const StoredTriangle<T>& l, size_t strip, Range rows, const V* from,
                                         V* to) {
    const T* const a = l.rectangleOf(strip, rows.begin);
    return {rows.end - rows.begin,
            l.endOf(strip) - strip,
            kCount,
            a,
            l.stepOf(strip),
            from,
            1,
            l.size,
            to,
            l.size};
  }

  X mirrored(X value) const { return t_.conjugates ? conjugate(value) : value; }

  void load(Range pivots) const {
    X* const x = reinterpret_cast<X*>(x_);
    for (size_t i = pivots.begin; i < pivots.end; ++i)
      x[i] = mirrored(from_[t_.in.order[i]]) * t_.in.scale[i];
  }

  void store(Range pivots) const {
    const X* const x = reinterpret_cast<const X*>(x_);
    for (size_t i = pivots.begin; i < pivots.end; ++i)
      to_[t_.out.order[i]] = mirrored(x[i]) * t_.out.scale[i];
  }

  const Traversal<T>& t_;
  const FrontKernels::ForScalar& kernels_ = frontKernels<T>();
  const X* from_;
  X* to_;
  size_t blockSize_;
  std::unique_ptr<double[]> doubles_;
  V* blocks_;  // for each part, the rows of a front, by columns
  V* x_;
};

}  // namespace

void solve(const CompleteFactors& factors, Operation operation, const Layout& layout, const Columns& x,
           const Columns& y) {
  if (x.size() != 1) return solvePanel(factors, operation, layout, x, y);
  withStoredScalar(factors.isComplex, factors.isSingle, [&]<class T>(T) {
    const Traversal<T> traversal(factors, operation, layout.threads);
    if (layout.isComplex) return VectorSteps<T, Complex>(traversal, x[0], y[0]).run();
    VectorSteps<T, DoubleOf<T>>(traversal, x[0], y[0]).run();
  });
}

}  // namespace rekrylov::factors
