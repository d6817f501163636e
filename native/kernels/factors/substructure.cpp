// The library factors on one thread, but the independent parts q of a matrix can each have a call of their
// own. With t the top and h a huge number, part q gets
//
//   [ Bqq   0   Bqt ]
//   [ Btq  h·I   0  ]
//   [  0    0   h·I ]
//
// Its first block of factors is that of B itself. The second block row of U is −Btq·Bqq⁻¹·Bqt/h, the part's
// share of the Schur complement, at no extra work. One last call factors the sum of those and Btt.
#include <new>
#include <numeric>
#include <utility>

#include "kernels/factors/direct.hpp"

namespace rekrylov::factors {
namespace {

constexpr double kHuge = 0x1p100;

using Piece = std::unique_ptr<Factorisation>;

template <class T>
class RowBuilder {
 public:
  void add(int32_t col, T value) {
    colIdx_.push_back(col);
    values_.push_back(value);
  }

  void endRow() {
    if (colIdx_.size() > INT32_MAX) throw std::bad_alloc();
    rowPtr_.push_back(static_cast<int32_t>(colIdx_.size()));
  }

  Csr view() const {
    const auto size = static_cast<int32_t>(rowPtr_.size()) - 1;
    return {size,           size,           kIsComplex<T>,
            rowPtr_.data(), colIdx_.data(), reinterpret_cast<const double*>(values_.data())};
  }

 private:
  Indices rowPtr_{0};
  Indices colIdx_;
  std::vector<T> values_;
};

template <class T>
class Substructured : public Factorisation {
 public:
  Substructured(const Csr& a, const Arrangement& arrangement, const DirectSettings& settings)
      : rows_(a, arrangement),
        settings_(settings),
        size_(a.rows),
        parts_(static_cast<int>(settings.bounds.size()) - 1),
        top_(settings.bounds.back()),
        topSize_(size_ - top_),
        pieces_(parts_ + 1) {}

  // False if a part had to look for a pivot outside itself.
  bool factor() {
    parallel(parts_, [&](int part) { pieces_[part] = factorPart(part); });
    if (!std::all_of(pieces_.begin(), pieces_.end() - 1, [](const Piece& piece) { return piece != nullptr; }))
      return false;
    pieces_[parts_] = topSize_ > 0 ? factorTop() : std::make_unique<Factorisation>();
    if (pieces_[parts_]->badRow >= 0) {
      badRow = top_ + pieces_[parts_]->badRow;
    } else {
      join();
    }
    return true;
  }

 private:
  int32_t beginOf(int part) const { return settings_.bounds[part]; }
  int32_t sizeOf(int part) const { return (part == parts_ ? size_ : beginOf(part + 1)) - beginOf(part); }

  Piece factorPart(int part) const {
    const int32_t begin = beginOf(part);
    const int32_t own = sizeOf(part);
    if (own == 0) return nullptr;
    RowBuilder<T> matrix;
    for (int32_t i = 0; i < own; ++i) {
      rows_.forEach(begin + i, [&](int32_t j, T value) {
        matrix.add(j < top_ ? j - begin : j - top_ + own + topSize_, value);
      });
      matrix.endRow();
    }
    for (int32_t k = 0; k < 2 * topSize_; ++k) {
      if (k < topSize_) {
        rows_.forEach(top_ + k, [&](int32_t j, T value) {
          if (j >= begin && j < begin + own) matrix.add(j - begin, value);
        });
      }
      matrix.add(own + k, T{kHuge});
      matrix.endRow();
    }
    DirectSettings settings = settings_;
    settings.entries /= parts_;
    settings.updates /= parts_;
    settings.limit /= parts_;
    Piece piece = factorGeneral(matrix.view(), {}, settings);
    const Indices& order = piece->columnOrder;
    for (size_t j = own; j < order.size(); ++j) {
      if (order[j] != static_cast<int32_t>(j)) return nullptr;
    }
    return piece->badRow < 0 ? std::move(piece) : nullptr;
  }

  Piece factorTop() const {
    RowBuilder<T> schur;
    std::vector<T> sum(topSize_);
    Indices lastRow(topSize_, -1);
    Indices pattern;
    for (int32_t k = 0; k < topSize_; ++k) {
      const auto add = [&](int32_t col, T value) {
        if (lastRow[col] != k) pattern.push_back(col);
        lastRow[col] = k;
        sum[col] += value;
      };
      add(k, T{});
      rows_.forEach(top_ + k, [&](int32_t j, T value) {
        if (j >= top_) add(j - top_, value);
      });
      for (int part = 0; part < parts_; ++part) {
        const Column& share = pieces_[part]->upper[sizeOf(part) + k];
        const int32_t offset = sizeOf(part) + topSize_;
        for (int32_t at = 0; at < share.count; ++at)
          add(share.rows[at] - offset, as<T>(share.values)[at] * kHuge);
      }
      for (const int32_t col : pattern) schur.add(col, std::exchange(sum[col], T{}));
      schur.endRow();
      pattern.clear();
    }
    DirectSettings settings = settings_;
    settings.entries = static_cast<double>(nonzeros(schur.view()));
    settings.updates = settings.entries * settings.entries / topSize_;
    return factorGeneral(schur.view(), {}, settings);
  }

  // Puts the pieces' own columns side by side, in the numbering of B.
  void join() {
    constexpr size_t kWidth = kIsComplex<T> ? 2 : 1;
    lower.resize(size_);
    upper.resize(size_);
    pivots.resize(kWidth * size_);
    columnOrder.resize(size_);
    const Indices topPlace = inverseOf(pieces_[parts_]->columnOrder);
    parallel(parts_ + 1, [&](int part) {
      Factorisation& piece = *pieces_[part];
      const int32_t begin = beginOf(part);
      const int32_t own = sizeOf(part);
      if (own == 0) return;
      Indices label(piece.upper.size());
      std::iota(label.begin(), label.begin() + own, begin);
      for (int32_t k = 0; part < parts_ && k < topSize_; ++k) {
        label[own + k] = top_ + k;
        label[own + topSize_ + k] = top_ + (topPlace.empty() ? k : topPlace[k]);
      }
      piece.relabel(label);
      std::copy_n(piece.lower.begin(), own, lower.begin() + begin);
      std::copy_n(piece.upper.begin(), own, upper.begin() + begin);
      std::copy_n(piece.pivots.data(), kWidth * own, pivots.data() + kWidth * begin);
      for (int32_t j = 0; j < own; ++j)
        columnOrder[begin + j] = begin + (piece.columnOrder.empty() ? j : piece.columnOrder[j]);
    });
    if (std::is_sorted(columnOrder.begin(), columnOrder.end())) columnOrder.clear();
  }

  const ArrangedRows<T> rows_;
  const DirectSettings settings_;
  const int32_t size_;
  const int parts_;
  const int32_t top_;
  const int32_t topSize_;
  std::vector<Piece> pieces_;  // the parts, then the top
};

}  // namespace

std::unique_ptr<Factorisation> factorInParts(const Csr& a, const Arrangement& arrangement,
                                             const DirectSettings& settings) {
  return withScalar(a.isComplex, [&]<class T>(T) -> Piece {
    auto whole = std::make_unique<Substructured<T>>(a, arrangement, settings);
    if (!whole->factor()) return nullptr;
    return whole;
  });
}

}  // namespace rekrylov::factors
