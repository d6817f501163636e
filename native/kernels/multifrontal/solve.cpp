#include "kernels/multifrontal/solve.hpp"

#include <memory>

#include "kernels/multifrontal/front.hpp"
#include "kernels/pool.hpp"

namespace rekrylov::factors {
namespace {

// Right-hand sides in one pass.
constexpr size_t kPanelWidth = 16;

// In a front that threads share, they meet after this many pivots.
constexpr size_t kGroupWidth = 8 * kStripWidth;

bool isZero(double value) { return value == 0; }
bool isZero(Complex value) { return value.re == 0 && value.im == 0; }

// The substitutions with one triangle of one front, on a dense block with the front's rows.
template <class T>
struct Substitution {
  using V = DoubleOf<T>;

  const T* values;
  size_t pivots;
  size_t size;
  V* block;  // by columns
  size_t count;
  int threads;

  void forward() const {
    const size_t group = threads > 1 ? kGroupWidth : pivots;
    for (size_t first = 0; first < pivots; first += group) {
      const size_t end = std::min(first + group, pivots);
      const size_t own = threads > 1 ? end : size;
      for (size_t strip = first; strip < end; strip += kStripWidth) {
        forwardTriangle(strip);
        forwardRectangle(strip, {endOf(strip), own});
      }
      if (own == size) continue;
      const int parts = partsFor(threads, (size - end) * (end - first) * count, kSharedSolveEntries / 4);
      parallel(parts, [&](int part) {
        const Range rows = evenShare(size - end, parts, part);
        for (size_t strip = first; strip < end; strip += kStripWidth) {
          forwardRectangle(strip, {end + rows.begin, end + rows.end});
        }
      });
    }
  }

  void backward(bool conjugated) const {
    const size_t group = threads > 1 ? kGroupWidth : pivots;
    for (size_t end = pivots; end > 0;) {
      const size_t first = threads > 1 ? (end - 1) / group * group : 0;
      const size_t own = threads > 1 ? end : size;
      const size_t strips = (end - first + kStripWidth - 1) / kStripWidth;
      if (own < size) {
        const int parts = partsFor(threads, (size - end) * (end - first) * count, kSharedSolveEntries / 4);
        parallel(parts, [&](int part) {
          for (size_t strip = strips * part / parts; strip < strips * (part + 1) / parts; ++strip) {
            backwardRectangle(first + strip * kStripWidth, {end, size}, conjugated);
          }
        });
      }
      for (size_t strip = first + strips * kStripWidth; strip > first;) {
        strip -= kStripWidth;
        backwardRectangle(strip, {endOf(strip), own}, conjugated);
        backwardTriangle(strip, conjugated);
      }
      end = first;
    }
  }

 private:
  size_t endOf(size_t strip) const { return std::min(strip + kStripWidth, pivots); }
  const T* triangleOf(size_t strip) const { return values + trapezoidEntries(strip, size); }

  FrontKernels::Operands rectangleOf(size_t strip, Range rows, const V* from, V* to) const {
    const size_t end = endOf(strip);
    const T* const a = triangleOf(strip) + trapezoidEntries(end - strip, end - strip) + (rows.begin - end);
    return {rows.end - rows.begin, end - strip, count, a, size - end, from, 1, size, to, size};
  }

  void forwardRectangle(size_t strip, Range rows) const {
    frontKernels<T>().subtractProductInDouble(rectangleOf(strip, rows, block + strip, block + rows.begin));
  }

  void backwardRectangle(size_t strip, Range rows, bool conjugated) const {
    frontKernels<T>().subtractTransposedInDouble(rectangleOf(strip, rows, block + rows.begin, block + strip),
                                                 conjugated);
  }

  void forwardTriangle(size_t strip) const {
    const size_t width = endOf(strip) - strip;
    if (width > 1) frontKernels<T>().solveTriangle(triangleOf(strip), width, block + strip, size, count);
  }

  void backwardTriangle(size_t strip, bool conjugated) const {
    const size_t width = endOf(strip) - strip;
    if (width > 1) {
      frontKernels<T>().solveTransposedTriangle(triangleOf(strip), width, block + strip, size, count,
                                                conjugated);
    }
  }
};

// One pass, on right-hand sides whose entries are interleaved. kCount is their number, or 0 for any.
template <class T, size_t kCount>
class Pass {
  using V = DoubleOf<T>;

 public:
  Pass(const CompleteFactors& factors, bool transposes, int threads, size_t count)
      : f_(factors),
        lower_(transposes ? 1 : 0),
        threads_(threads),
        count_(count),
        parts_(static_cast<int>(factors.bounds.size()) - 1),
        top_(firstPivot(parts_)),
        topSize_(factors.size - top_),
        blockSize_((factors.largestFront * count + 15) / 8 * 8),
        doubles_(new double[((factors.size + (parts_ - 1) * topSize_) * count + parts_ * blockSize_) *
                            sizeof(V) / sizeof(double)]),
        blocks_(as<V>(doubles_.get())),
        x_(blocks_ + parts_ * blockSize_) {}

  // load(pivots, x) and store(pivots, x) move those entries of the right-hand sides and the solutions.
  template <class Load, class Store>
  void run(const Load& load, const Store& store) {
    double* const x = reinterpret_cast<double*>(x_);
    const size_t size = f_.size;
    const auto forEachPart = [&](const auto& task) {
      const int lanes = std::min(threads_, parts_);
      parallel(lanes, [&](int lane) {
        for (int part = lane; part < parts_; part += lanes) task(part);
      });
    };
    // Each part but the first adds to a copy of the top of its own.
    forEachPart([&](int part) {
      load({firstPivot(part), firstPivot(part + 1)}, x);
      if (part == 0) load({top_, size}, x);
      if (part > 0) std::fill_n(x_ + (top_ + part * topSize_) * count(), topSize_ * count(), V{});
      for (int32_t at = f_.bounds[part]; at < f_.bounds[part + 1]; ++at) forward(f_.fronts[at], part, 1);
    });
    for (int part = 1; part < parts_; ++part) {
      for (size_t at = top_ * count(); at < size * count(); ++at)
        x_[at] += x_[at + part * topSize_ * count()];
    }
    const auto top = f_.fronts.subspan(f_.bounds.back());
    for (const StoredFront& front : top) forward(front, 0, threadsFor(front));
    std::for_each(top.rbegin(), top.rend(),
                  [&](const StoredFront& front) { backward(front, 0, threadsFor(front)); });
    forEachPart([&](int part) {
      for (int32_t at = f_.bounds[part + 1] - 1; at >= f_.bounds[part]; --at)
        backward(f_.fronts[at], part, 1);
      store({firstPivot(part), firstPivot(part + 1)}, x);
      if (part == 0) store({top_, size}, x);
    });
  }

 private:
  size_t count() const { return kCount > 0 ? kCount : count_; }

  size_t firstPivot(int part) const {
    const size_t front = f_.bounds[part];
    return front < f_.fronts.size() ? f_.fronts[front].first : f_.size;
  }

  int threadsFor(const StoredFront& front) const {
    return trapezoidEntries(front.pivots, front.size) * count() >= kSharedSolveEntries ? threads_ : 1;
  }

  const T* triangleOf(const StoredFront& front, size_t triangle) const {
    return valuesOf<T>(f_, front) + diagonalEntries(f_.form, front.pivots) +
           triangle * trapezoidEntries(front.pivots, front.size);
  }

  const int32_t* borderOf(const StoredFront& front, size_t triangle) const {
    return f_.indices + front.indices + triangle * (front.size - front.pivots);
  }

  // Solves with L, or Uᵀ, and with D.
  void forward(const StoredFront& front, int part, int threads) const {
    const size_t pivots = front.pivots;
    const size_t size = front.size;
    V* const block = blocks_ + part * blockSize_;
    V* const own = x_ + front.first * count();
    // A point source reaches only the fronts on its path to the root (Gilbert and Peierls, SISSC 9, 1988).
    if (std::all_of(own, own + pivots * count(), [](V value) { return isZero(value); })) return;
    for (size_t j = 0; j < count(); ++j) {
      for (size_t i = 0; i < pivots; ++i) block[j * size + i] = own[i * count() + j];
      std::fill(block + j * size + pivots, block + (j + 1) * size, V{});
    }
    const T* const inverse = valuesOf<T>(f_, front);
    Substitution<T>{triangleOf(front, lower_), pivots, size, block, count(), threads}.forward();

    const int32_t* const rows = borderOf(front, lower_);
    const size_t top = top_;
    const size_t shift = part * topSize_;
    for (size_t i = pivots; i < size; ++i) {
      const size_t row = rows[i - pivots];
      V* const to = x_ + (row < top ? row : row + shift) * count();
      for (size_t j = 0; j < count(); ++j) to[j] += block[j * size + i];
    }
    for (size_t i = 0; i < pivots; ++i) {
      const auto diagonal = converted<V>(inverse[i]);
      for (size_t j = 0; j < count(); ++j) own[i * count() + j] = diagonal * block[j * size + i];
    }
    for (size_t i = 0; f_.form != Form::kGeneral && i + 1 < pivots; ++i) {
      const auto below = converted<V>(inverse[pivots + i]);
      if (magnitude(below) == 0) continue;
      const V above = f_.form == Form::kHermitian ? conjugate(below) : below;
      for (size_t j = 0; j < count(); ++j) {
        own[i * count() + j] += above * block[j * size + i + 1];
        own[(i + 1) * count() + j] += below * block[j * size + i];
      }
    }
  }

  // Solves with U, or Lᵀ.
  void backward(const StoredFront& front, int part, int threads) const {
    const size_t pivots = front.pivots;
    const size_t size = front.size;
    const size_t triangle = trianglesOf(f_.form) - 1 - lower_;
    V* const block = blocks_ + part * blockSize_;
    V* const own = x_ + front.first * count();
    const int32_t* const columns = borderOf(front, triangle);
    for (size_t j = 0; j < count(); ++j) {
      for (size_t i = 0; i < pivots; ++i) block[j * size + i] = own[i * count() + j];
    }
    for (size_t i = pivots; i < size; ++i) {
      const V* const from = x_ + columns[i - pivots] * count();
      for (size_t j = 0; j < count(); ++j) block[j * size + i] = from[j];
    }
    Substitution<T>{triangleOf(front, triangle), pivots, size, block, count(), threads}.backward(
        f_.form == Form::kHermitian);
    for (size_t j = 0; j < count(); ++j) {
      for (size_t i = 0; i < pivots; ++i) own[i * count() + j] = block[j * size + i];
    }
  }

  const CompleteFactors& f_;
  size_t lower_;  // the stored triangle that the forward substitution takes
  int threads_;
  size_t count_;
  int parts_;
  size_t top_;  // its first pivot
  size_t topSize_;
  size_t blockSize_;
  std::unique_ptr<double[]> doubles_;
  V* blocks_;
  V* x_;
};

// X is the scalar type of the vectors. To a real factor, a complex vector is two real ones.
template <class T, class X>
void solvePanel(const CompleteFactors& f, Operation operation, int threads, std::span<double* const> x,
                std::span<double* const> y) {
  const size_t count = x.size();
  const bool transposes = operation.transposes && f.form == Form::kGeneral;
  // The transpose of a Hermitian matrix is its conjugate, and Ā⁻¹x is the conjugate of A⁻¹x̄.
  const bool conjugates = operation.conjugates != (operation.transposes && f.form == Form::kHermitian);
  const auto mirrored = [&](X value) { return conjugates ? conjugate(value) : value; };
  const int32_t* const inOrder = transposes ? f.colOrder : f.rowOrder;
  const int32_t* const outOrder = transposes ? f.rowOrder : f.colOrder;
  const double* const inScale = transposes ? f.colScale : f.rowScale;
  const double* const outScale = transposes ? f.rowScale : f.colScale;
  const auto load = [&](Range pivots, double* to) {
    for (size_t j = 0; j < count; j += 4) {
      const size_t end = std::min(count, j + 4);
      for (size_t i = pivots.begin; i < pivots.end; ++i) {
        for (size_t k = j; k < end; ++k)
          as<X>(to)[i * count + k] = mirrored(as<X>(x[k])[inOrder[i]]) * inScale[i];
      }
    }
  };
  const auto store = [&](Range pivots, const double* from) {
    for (size_t j = 0; j < count; j += 4) {
      const size_t end = std::min(count, j + 4);
      for (size_t i = pivots.begin; i < pivots.end; ++i) {
        for (size_t k = j; k < end; ++k)
          as<X>(y[k])[outOrder[i]] = mirrored(as<X>(from)[i * count + k]) * outScale[i];
      }
    }
  };
  const size_t columns = count * sizeof(X) / sizeof(DoubleOf<T>);
  if (columns == 1) return Pass<T, 1>(f, transposes, threads, 1).run(load, store);
  Pass<T, 0>(f, transposes, threads, columns).run(load, store);
}

}  // namespace

void solve(const CompleteFactors& factors, Operation operation, const Layout& layout, const Columns& x,
           const Columns& y) {
  const size_t passes = (x.size() + kPanelWidth - 1) / kPanelWidth;
  for (size_t pass = 0; pass < passes; ++pass) {
    const size_t first = x.size() * pass / passes;
    const size_t count = x.size() * (pass + 1) / passes - first;
    withStoredScalar(factors.isComplex, factors.isSingle, [&]<class T>(T) {
      const auto run = layout.isComplex ? solvePanel<T, Complex> : solvePanel<T, DoubleOf<T>>;
      run(factors, operation, layout.threads, {x.data() + first, count}, {y.data() + first, count});
    });
  }
}

}  // namespace rekrylov::factors
