#include "kernels/multigrid/nodal_prolongator.hpp"

#include <cmath>
#include <numeric>

#include "kernels/monitor.hpp"
#include "kernels/multigrid/nodes.hpp"

namespace rekrylov::multigrid {
namespace {

// A vector is dependent on an aggregate if less than this share of it is left by the others.
constexpr double kDependent = 1e-8;

double dot(const double* x, const double* y, size_t size) { return std::inner_product(x, x + size, y, 0.0); }

void addMultiple(double factor, const double* x, double* y, size_t size) {
  for (size_t i = 0; i < size; ++i) y[i] += factor * x[i];
}

// The QR factorisation of B on each aggregate: B = T·R and T = B·C.
class Tentative {
 public:
  Tentative(const NodalLevel& level, int threads)
      : level_(level),
        width_(level.width),
        owners_(level.a.rows),
        firsts_(level.aggregateCount + 1),
        c_(level.aggregateCount * width_ * width_),
        r_(c_.size()) {
    forRows(level.a, threads, [&](int32_t row, int32_t, int32_t) {
      owners_[row] = isFixed(level.a, row) ? -1 : level.aggregates[level.nodes[row]];
    });
    const Groups rowsOf(owners_.data(), level.a.rows, level.aggregateCount);
    const int parts = partsFor(threads, level.a);
    forEachPart(parts, [&](int part) {
      const auto [begin, end] = evenShare(level.aggregateCount, parts, part);
      std::vector<double> q;
      for (size_t aggregate = begin; aggregate < end; ++aggregate) {
        reportRow(aggregate);
        firsts_[aggregate + 1] = factor(aggregate, rowsOf[aggregate], q);
      }
    });
    std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
  }

  // The aggregate of a row, or negative.
  int32_t owner(int32_t row) const { return owners_[row]; }
  // The coarse unknowns of an aggregate are [first, first + rank).
  int32_t first(int32_t aggregate) const { return firsts_[aggregate]; }
  int32_t rank(int32_t aggregate) const { return firsts_[aggregate + 1] - firsts_[aggregate]; }
  const double* rowsOfR(int32_t aggregate) const { return &r_[aggregate * width_ * width_]; }

  // Entry `index` of w·C, where w is a combination of rows of B.
  double coefficient(const double* w, int32_t aggregate, int32_t index) const {
    return dot(w, &c_[(aggregate * width_ + index) * width_], width_);
  }

 private:
  // Gram-Schmidt with a second pass. Returns the rank.
  int32_t factor(size_t aggregate, std::span<const int32_t> rows, std::vector<double>& q) {
    const size_t size = rows.size();
    double* const c = &c_[aggregate * width_ * width_];
    double* const r = &r_[aggregate * width_ * width_];
    q.resize(size * (width_ + 1));
    double* const roots = q.data() + size * width_;
    for (size_t i = 0; i < size; ++i) roots[i] = std::sqrt(std::abs(diagonalOf(level_.a, rows[i])));
    size_t rank = 0;
    for (size_t mode = 0; mode < width_; ++mode) {
      double* const v = q.data() + rank * size;
      double* const combination = c + rank * width_;
      double largest = 0;
      for (size_t i = 0; i < size; ++i) {
        v[i] = roots[i] * level_.modes[rows[i] * width_ + mode];
        largest = std::max(largest, std::abs(v[i]));
      }
      if (!std::isnormal(largest)) continue;
      for (size_t i = 0; i < size; ++i) v[i] /= largest;
      std::fill_n(combination, width_, 0);
      combination[mode] = 1 / largest;
      for (size_t step = 0; step < 2 * rank; ++step) {
        const size_t earlier = step % rank;
        const double overlap = dot(&q[earlier * size], v, size);
        addMultiple(-overlap, &q[earlier * size], v, size);
        addMultiple(-overlap, c + earlier * width_, combination, width_);
        r[earlier * width_ + mode] += overlap * largest;
      }
      const double norm = std::sqrt(dot(v, v, size));
      if (norm < kDependent) continue;
      for (size_t i = 0; i < size; ++i) v[i] /= norm;
      for (size_t i = 0; i < width_; ++i) combination[i] /= norm;
      r[rank++ * width_ + mode] = norm * largest;
    }
    return static_cast<int32_t>(rank);
  }

  const NodalLevel& level_;
  size_t width_;
  std::vector<int32_t> owners_;
  std::vector<int32_t> firsts_;
  std::vector<double> c_;  // by columns
  std::vector<double> r_;  // by rows
};

// The rows of one node in (I − damping·W·A)·B, split into the terms that come from each aggregate.
class SmoothedNode {
 public:
  SmoothedNode(const NodalLevel& level, const Tentative& tentative)
      : level_(level), tentative_(tentative), slots_(level.aggregateCount, -1) {}

  void compute(std::span<const int32_t> rows, int32_t own, double damping, double truncation) {
    for (const int32_t aggregate : touched_) slots_[aggregate] = -1;
    touched_.clear();
    terms_.clear();
    kept_.clear();
    if (own < 0) return;
    const Csr& a = level_.a;
    const size_t width = level_.width;
    blockLength_ = rows.size() * width;
    double* const first = termsOf(own);
    for (size_t i = 0; i < rows.size(); ++i) {
      if (tentative_.owner(rows[i]) >= 0)
        std::copy_n(level_.modes + rows[i] * width, width, first + i * width);
    }
    const double floor = truncation * truncation * squaredNorm(first, own);
    for (size_t i = 0; i < rows.size() && damping > 0; ++i) {
      if (tentative_.owner(rows[i]) < 0) continue;
      for (int32_t at = a.rowPtr[rows[i]]; at < a.rowPtr[rows[i] + 1]; ++at) {
        const int32_t aggregate = tentative_.owner(a.colIdx[at]);
        if (aggregate < 0) continue;
        addMultiple(-damping * weightedEntry(a, level_.weights, rows[i], at),
                    level_.modes + a.colIdx[at] * width, termsOf(aggregate) + i * width, width);
      }
    }
    for (const int32_t aggregate : touched_) {
      const bool canMove = aggregate != own && tentative_.rank(aggregate) <= tentative_.rank(own);
      if (canMove && squaredNorm(termsOf(aggregate), own) <= floor) {
        addMultiple(1, termsOf(aggregate), termsOf(own), blockLength_);
      } else {
        kept_.push_back(aggregate);
      }
    }
    std::sort(kept_.begin(), kept_.end());
  }

  // The row of P for the node's unknown number `index`.
  void appendRow(size_t index, RowBatch& batch) {
    const size_t before = batch.columns.size();
    for (const int32_t aggregate : kept_) {
      const double* const w = termsOf(aggregate) + index * level_.width;
      for (int32_t k = 0; k < tentative_.rank(aggregate); ++k) {
        batch.columns.push_back(tentative_.first(aggregate) + k);
        batch.values.push_back(tentative_.coefficient(w, aggregate, k));
      }
    }
    batch.lengths.push_back(static_cast<int32_t>(batch.columns.size() - before));
  }

 private:
  // Good until another aggregate is touched for the first time.
  double* termsOf(int32_t aggregate) {
    if (slots_[aggregate] < 0) {
      slots_[aggregate] = static_cast<int32_t>(touched_.size());
      touched_.push_back(aggregate);
      terms_.resize(terms_.size() + blockLength_);
    }
    return &terms_[slots_[aggregate] * blockLength_];
  }

  double squaredNorm(const double* terms, int32_t aggregate) const {
    double sum = 0;
    for (size_t at = 0; at < blockLength_; at += level_.width) {
      for (int32_t k = 0; k < tentative_.rank(aggregate); ++k)
        sum += std::norm(tentative_.coefficient(terms + at, aggregate, k));
    }
    return sum;
  }

  const NodalLevel& level_;
  const Tentative& tentative_;
  std::vector<int32_t> slots_;
  std::vector<int32_t> touched_;
  std::vector<int32_t> kept_;
  std::vector<double> terms_;
  size_t blockLength_ = 0;
};

}  // namespace

NodalProlongator nodalProlongator(const NodalLevel& level, double damping, double truncation, int threads) {
  const Tentative tentative(level, threads);
  const Groups rowsOf(level.nodes, level.a.rows, level.nodeCount);
  const int parts = partsFor(threads, level.a);
  NodalProlongator out{{tentative.first(level.aggregateCount), std::vector<RowBatch>(parts)}, {}, {}};
  forEachPart(parts, [&](int part) {
    const auto [begin, end] = rowShare(level.a, parts, part);
    SmoothedNode smoothed(level, tentative);
    RowBatch batch;
    batch.columns.reserve((level.a.rowPtr[end] - level.a.rowPtr[begin]) / 3);
    batch.values.reserve(batch.columns.capacity());
    for (size_t row = begin; row < end; ++row) {
      reportRow(row);
      const int32_t node = level.nodes[row];
      const auto rows = rowsOf[node];
      if (row == begin || node != level.nodes[row - 1])
        smoothed.compute(rows, level.aggregates[node], damping, truncation);
      smoothed.appendRow(std::find(rows.begin(), rows.end(), static_cast<int32_t>(row)) - rows.begin(),
                         batch);
    }
    out.p.batches[part] = std::move(batch);
  });
  for (int32_t aggregate = 0; aggregate < level.aggregateCount; ++aggregate) {
    const double* const r = tentative.rowsOfR(aggregate);
    out.coarseNodes.insert(out.coarseNodes.end(), tentative.rank(aggregate), aggregate);
    out.coarseModes.insert(out.coarseModes.end(), r, r + tentative.rank(aggregate) * level.width);
  }
  return out;
}

}  // namespace rekrylov::multigrid
