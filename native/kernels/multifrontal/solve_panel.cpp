#include "kernels/multifrontal/solve_panel.hpp"

#include <memory>
#include <variant>

#include "kernels/flush_to_zero.hpp"
#include "kernels/multifrontal/substitution.hpp"
#include "kernels/simd/front_rows.hpp"

namespace rekrylov::factors {
namespace {

// Right-hand sides in one pass.
constexpr size_t kPanelWidth = 16;

// A scaled right-hand side whose largest entry is beyond this, or its inverse, is brought to order 1 for
// single precision.
constexpr double kLargestInSingle = 0x1p40;

// The steps for vectors of the scalar type X.
template <class T, class X>
class PanelSteps {
  using Real = std::conditional_t<kIsSingle<T>, float, double>;
  using Entry = std::conditional_t<kIsComplex<X>, ComplexOf<Real>, Real>;
  // Only in single precision are the columns scaled so that subnormal numbers do not matter.
  using Flush = std::conditional_t<kIsSingle<T>, FlushToZero, std::monostate>;
  using PerColumn = std::array<double, kPanelWidth>;

 public:
  PanelSteps(const Traversal<T>& traversal, std::span<double* const> from, std::span<double* const> to)
      : t_(traversal),
        from_(from),
        to_(to),
        rowBytes_((from.size() * sizeof(Entry) + kRowUnit - 1) / kRowUnit * kRowUnit),
        memory_(new char[t_.rows() * rowBytes_ + 64]),
        x_(memory_.get() + -reinterpret_cast<uintptr_t>(memory_.get()) % 64),
        rows_(t_.parts, std::vector<char*>(t_.factors.largestFront)) {
    units_.fill(1);
  }

  void run() {
    const PerColumn largest = load();
    bool isInRange = true;
    for (size_t j = 0; kIsSingle<T> && j < from_.size(); ++j) {
      if (!std::isnormal(largest[j]) || std::max(largest[j], 1 / largest[j]) <= kLargestInSingle) continue;
      units_[j] = std::ldexp(1.0, std::ilogb(largest[j]));
      isInRange = false;
    }
    if (!isInRange) load();
    t_.run(*this, from_.size());
    store();
  }

  void begin(int part) const {
    if (part > 0) std::fill_n(rowAt(t_.rowFor(part, t_.top.begin)), t_.shiftOf(1) * rowBytes_, 0);
  }

  void merge(int part) const {
    auto* const top = reinterpret_cast<Real*>(rowAt(t_.top.begin));
    const auto* const copy = reinterpret_cast<const Real*>(rowAt(t_.rowFor(part, t_.top.begin)));
    for (size_t at = 0; at < t_.shiftOf(1) * rowBytes_ / sizeof(Real); ++at) top[at] += copy[at];
  }

  void end(int /*part*/) const {}

  // Solves with L, or Uᵀ, and with D.
  void forward(const StoredFront& front, int part, Sharing sharing) {
    const StoredTriangle<T> l = t_.lowerOf(front);
    if (areZero(reinterpret_cast<const Real*>(rowAt(front.first)), l.pivots * rowBytes_ / sizeof(Real)))
      return;
    char* const* const rows = listRows(front, l, part, part);
    [[maybe_unused]] const Flush flush;
    substituteForward(
        l, sharing,
        [&](size_t strip) {
          kernels_.solveTriangle(l.triangleOf(strip), l.endOf(strip) - strip, rows[strip], rowBytes_);
        },
        [&](size_t strip, Range below) {
          alike(sharing, [&] { kernels_.subtractProduct(operands(l, strip, below, rows)); });
        });

    const T* const inverse = valuesOf<T>(t_.factors, front);
    const size_t count = rowBytes_ / sizeof(T);
    const auto divide = [&](size_t first, size_t end) {
      for (size_t i = first; i < end; ++i) {
        const T factor = inverse[i];
        for (T& value : std::span(reinterpret_cast<T*>(rows[i]), count)) value = factor * value;
      }
    };
    size_t done = 0;
    t_.forEachPair(front, [&](size_t i, T below, T above) {
      divide(std::exchange(done, i + 2), i);
      T* const p = reinterpret_cast<T*>(rows[i]);
      T* const q = reinterpret_cast<T*>(rows[i + 1]);
      for (size_t j = 0; j < count; ++j)
        q[j] = below * std::exchange(p[j], inverse[i] * p[j] + above * q[j]) + inverse[i + 1] * q[j];
    });
    divide(done, l.pivots);
  }

  // Solves with U, or Lᵀ.
  void backward(const StoredFront& front, int part, Sharing sharing) {
    const StoredTriangle<T> u = t_.upperOf(front);
    const bool conjugated = t_.factors.form == Form::kHermitian;
    char* const* const rows = listRows(front, u, part, 0);
    [[maybe_unused]] const Flush flush;
    substituteBackward(
        u, sharing,
        [&](size_t strip) {
          kernels_.solveTransposedTriangle(u.triangleOf(strip), u.endOf(strip) - strip, rows[strip],
                                           rowBytes_, conjugated);
        },
        [&](size_t strip, Range below) {
          alike(sharing, [&] { kernels_.subtractTransposed(operands(u, strip, below, rows), conjugated); });
        });
  }

 private:
  // Gives a task that another thread may run the arithmetic of this one.
  template <class Task>
  static void alike(Sharing sharing, const Task& task) {
    if (sharing.threads == 1) return task();
    [[maybe_unused]] const Flush flush;
    task();
  }

  char* rowAt(size_t row) const { return x_ + row * rowBytes_; }

  // Those of the front, with the top of the part `owner`.
  char* const* listRows(const StoredFront& front, const StoredTriangle<T>& l, int part, int owner) {
    char** const rows = rows_[part].data();
    for (size_t i = 0; i < l.pivots; ++i) rows[i] = rowAt(front.first + i);
    for (size_t i = l.pivots; i < l.size; ++i) rows[i] = rowAt(t_.rowFor(owner, l.border[i - l.pivots]));
    return rows;
  }

  FrontRowKernels::Operands operands(const StoredTriangle<T>& l, size_t strip, Range below,
                                     char* const* rows) const {
    return {l.rectangleOf(strip, below.begin),
            l.stepOf(strip),
            below.end - below.begin,
            l.endOf(strip) - strip,
            rows + below.begin,
            rows + strip,
            rowBytes_};
  }

  // Calls visit(part, index, row, scale) for each unknown. The caller's order reads each vector in sequence.
  template <class Visit>
  void forEachUnknown(typename Traversal<T>::Side side, const Visit& visit) const {
    constexpr size_t kAhead = 8;
    const size_t size = t_.top.end;
    const Indices pivotOf = inverseOf({side.order, size});
    parallel(loaders(), [&](int part) {
      const auto [begin, end] = evenShare(size, loaders(), part);
      for (size_t index = begin; index < end; ++index) {
        const size_t ahead = pivotOf[std::min(index + kAhead, size - 1)];
        for (size_t at = 0; at < rowBytes_; at += 64) __builtin_prefetch(rowAt(ahead) + at);
        __builtin_prefetch(side.scale + ahead);
        visit(part, index, reinterpret_cast<Entry*>(rowAt(pivotOf[index])), side.scale[pivotOf[index]]);
      }
    });
  }

  int loaders() const { return partsFor(t_.threads, t_.top.end * from_.size(), 8000); }

  X mirrored(X value) const { return t_.conjugates ? conjugate(value) : value; }

  // Returns the largest entry of each column, for single precision.
  PerColumn load() const {
    struct alignas(64) Sizes : PerColumn {};
    std::vector<Sizes> largest(loaders());
    PerColumn inverses;
    std::ranges::transform(units_, inverses.begin(), [](double unit) { return 1 / unit; });
    forEachUnknown(t_.in, [&](int part, size_t index, Entry* row, double scale) {
      for (size_t at = rowBytes_ - kRowUnit; at < rowBytes_; ++at) reinterpret_cast<char*>(row)[at] = 0;
      for (size_t j = 0; j < from_.size(); ++j) {
        const X value = mirrored(as<X>(from_[j])[index]) * scale;
        if constexpr (kIsSingle<T>) largest[part][j] = std::max(largest[part][j], magnitude(value));
        row[j] = converted<Entry>(value * inverses[j]);
      }
    });
    for (const Sizes& own : largest)
      std::ranges::transform(own, largest[0], largest[0].begin(), std::ranges::max);
    return largest[0];
  }

  void store() const {
    forEachUnknown(t_.out, [&](int, size_t index, const Entry* row, double scale) {
      for (size_t j = 0; j < to_.size(); ++j)
        as<X>(to_[j])[index] = mirrored(converted<X>(row[j])) * units_[j] * scale;
    });
  }

  static constexpr size_t kRowUnit = FrontRowKernels::kRowUnit;

  const Traversal<T>& t_;
  const FrontRowKernels::ForScalar& kernels_ =
      kernelsOf<FrontRowKernels>().scalars[kIsComplex<T>][kIsSingle<T>];
  std::span<double* const> from_;
  std::span<double* const> to_;
  PerColumn units_;
  size_t rowBytes_;
  std::unique_ptr<char[]> memory_;
  char* x_;
  std::vector<std::vector<char*>> rows_;  // for each part
};

}  // namespace

void solvePanel(const CompleteFactors& factors, Operation operation, const Layout& layout, const Columns& x,
                const Columns& y) {
  const size_t passes = (x.size() + kPanelWidth - 1) / kPanelWidth;
  withStoredScalar(factors.isComplex, factors.isSingle, [&]<class T>(T) {
    const Traversal<T> traversal(factors, operation, layout.threads);
    for (size_t pass = 0; pass < passes; ++pass) {
      const size_t first = x.size() * pass / passes;
      const size_t count = x.size() * (pass + 1) / passes - first;
      const std::span<double* const> from(x.data() + first, count);
      const std::span<double* const> to(y.data() + first, count);
      withScalar(layout.isComplex, [&]<class X>(X) {
        PanelSteps<T, std::conditional_t<kIsComplex<T>, Complex, X>>(traversal, from, to).run();
      });
    }
  });
}

}  // namespace rekrylov::factors
