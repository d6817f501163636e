#include <numeric>

#include "kernels/factors/direct.hpp"
#include "kernels/factors/eigen/bridge.hpp"
#include "kernels/factors/eigen/sparse_lu.hpp"

namespace rekrylov::factors {
namespace {

// P·Bᵀ = L·U in Eigen's terms, so its L is our Uᵀ, and the rows of its U are the columns of our L·D.
template <class T>
class Lu : public Factorisation, Eigen::SparseLU<EigenMatrix<T>, Eigen::NaturalOrdering<int>> {
 public:
  void factor(const EigenMatrix<T>& matrix, const DirectSettings& settings) {
    const auto n = static_cast<int32_t>(matrix.cols());
    entryLimit = static_cast<Index>(std::clamp(settings.limit, 1.0 * n + 16, 0x1p31 - 0x1p26));
    this->isSymmetric(true);
    this->setPivotThreshold(settings.threshold);
    this->m_perfv.fillfactor = 2 + static_cast<Index>(1.3 * settings.entries) / (matrix.nonZeros() + 1);
    // Wide panels pay only where columns are long: each of their columns takes several arrays of length n.
    const double columnLength = settings.updates / (settings.entries + 1);
    this->m_perfv.panel_size = static_cast<Index>(std::clamp(columnLength / 24, 1.0, 32.0));
    this->m_info = Eigen::NumericalIssue;
    if (this->m_perfv.panel_size > 4) {
      this->analyzePattern(matrix);
    } else {
      // The tree serves only to end a panel at a leaf, which narrow ones can do without.
      this->m_etree = Vector<int>::LinSpaced(n, 1, n);
      this->m_analysisIsOk = true;
    }
    this->factorize(matrix);

    const int* place = this->m_perm_r.indices().data();
    if (this->m_info != Eigen::Success) {
      badRow = *std::max_element(place, place + n);  // the failed step is the last one given a place
      return;
    }
    if (!std::is_sorted(place, place + n)) columnOrder = inverseOf({place, static_cast<size_t>(n)});
    readSupernodes(n);
    transposeU(n);
  }

  void relabel(const Indices& label) override {
    const auto apply = [&](int* rows, Index count) {
      for (Index at = 0; at < count; ++at) rows[at] = label[rows[at]];
    };
    apply(this->m_glu.lsub.data(), this->m_glu.xlsub[this->cols()]);
    apply(rows_.data(), rows_.size());
  }

 private:
  // A supernode stores whole columns from its first row on, and so holds some of U as well.
  struct Stored {
    const int* rows;
    const T* values;
    int32_t diagonal;
    int32_t count;
  };

  Stored stored(int32_t j) const {
    const auto& g = this->m_glu;
    const int32_t first = g.xsup[g.supno[j]];
    return {g.lsub.data() + g.xlsub[first], as<T>(doublesOf(g.lusup.data() + g.xlusup[j])), j - first,
            g.xlsub[first + 1] - g.xlsub[first]};
  }

  void readSupernodes(int32_t n) {
    pivots.resize(static_cast<size_t>(n) * (kIsComplex<T> ? 2 : 1));
    upper.resize(n);
    for (int32_t j = 0; j < n; ++j) {
      const auto [rows, values, diagonal, count] = stored(j);
      as<T>(pivots.data())[j] = values[diagonal];
      upper[j] = {rows + diagonal + 1, doublesOf(values + diagonal + 1), count - diagonal - 1};
    }
  }

  // Calls visit(i, j, U(i, j)) above the diagonal, by ascending j.
  template <class Visit>
  void forEachInU(int32_t n, const Visit& visit) const {
    const auto& g = this->m_glu;
    const T* outside = as<T>(doublesOf(g.ucol.data()));
    for (int32_t j = 0; j < n; ++j) {
      for (int32_t at = g.xusub[j]; at < g.xusub[j + 1]; ++at) visit(g.usub.data()[at], j, outside[at]);
      const Stored column = stored(j);
      for (int32_t at = 0; at < column.diagonal; ++at) visit(column.rows[at], j, column.values[at]);
    }
  }

  void transposeU(int32_t n) {
    std::vector<size_t> next(static_cast<size_t>(n) + 1);
    forEachInU(n, [&](int32_t i, int32_t, T) { ++next[i + 1]; });
    std::partial_sum(next.begin(), next.end(), next.begin());
    rows_.resize(static_cast<Index>(next[n]));
    values_.resize(static_cast<Index>(next[n]));
    T* values = reinterpret_cast<T*>(values_.data());
    std::vector<T> inverse(n);
    lower.resize(n);
    for (int32_t i = 0; i < n; ++i) {
      lower[i] = {rows_.data() + next[i], doublesOf(values + next[i]),
                  static_cast<int32_t>(next[i + 1] - next[i])};
      inverse[i] = reciprocal(as<T>(pivots.data())[i]);
    }
    forEachInU(n, [&](int32_t i, int32_t j, T value) {
      rows_.data()[next[i]] = j;
      values[next[i]++] = value * inverse[i];
    });
    this->m_glu.ucol.resize(0);
    this->m_glu.usub.resize(0);
  }

  Vector<int> rows_;
  Vector<EigenScalar<T>> values_;
};

}  // namespace

std::unique_ptr<Factorisation> factorGeneral(const Csr& a, const Arrangement& arrangement,
                                             const DirectSettings& settings) {
  return withScalar(a.isComplex, [&]<class T>(T) -> std::unique_ptr<Factorisation> {
    auto lu = std::make_unique<Lu<T>>();
    lu->factor(transposeOf<T>(a, arrangement, false), settings);
    return lu;
  });
}

}  // namespace rekrylov::factors
