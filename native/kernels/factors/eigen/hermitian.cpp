#include <Eigen/SparseCholesky>

#include "kernels/factors/direct.hpp"
#include "kernels/factors/eigen/bridge.hpp"

namespace rekrylov::factors {
namespace {

// Bᵀ = L·D·Lᴴ, so Eigen's L is our Uᵀ.
template <class T>
class Ldl : public Factorisation,
            Eigen::SimplicialLDLT<EigenMatrix<T>, Eigen::Upper, Eigen::NaturalOrdering<int>> {
 public:
  // The public calls would copy the matrix three times to apply an ordering that it already has.
  bool factor(const EigenMatrix<T>& matrix, double threshold) {
    this->analyzePattern_preordered(matrix, true);
    this->template factorize_preordered<true>(matrix);
    if (this->info() != Eigen::Success) return false;

    const EigenMatrix<T>& l = this->m_matrix;
    const auto n = static_cast<size_t>(l.cols());
    const double* diagonal = doublesOf(this->m_diag.data());
    pivots.assign(diagonal, diagonal + n * (kIsComplex<T> ? 2 : 1));
    const auto hasSignOfFirst = [&](T pivot) { return isPositive(pivot * pivots[0]); };
    const auto isModest = [&](T entry) { return isFinite(entry) && magnitude(entry) * threshold <= 1; };
    const T* entries = as<T>(doublesOf(l.valuePtr()));
    if (!std::all_of(as<T>(diagonal), as<T>(diagonal) + n, hasSignOfFirst) &&
        !std::all_of(entries, entries + l.nonZeros(), isModest)) {
      return false;
    }
    upper.reserve(n);
    for (const int* start = l.outerIndexPtr(); upper.size() < n; ++start) {
      upper.push_back({l.innerIndexPtr() + *start, doublesOf(entries + *start), start[1] - *start});
    }
    return true;
  }
};

}  // namespace

std::unique_ptr<Factorisation> factorHermitian(const Csr& a, const Arrangement& arrangement,
                                               double threshold) {
  return withScalar(a.isComplex, [&]<class T>(T) -> std::unique_ptr<Factorisation> {
    auto ldl = std::make_unique<Ldl<T>>();
    if (!ldl->factor(transposeOf<T>(a, arrangement, true), threshold)) return nullptr;
    return ldl;
  });
}

}  // namespace rekrylov::factors
