#include "kernels/multifrontal/assembly.hpp"

#include <numeric>

namespace rekrylov::factors {
namespace {

// From this mean length on, runs are added by vector instructions.
constexpr size_t kLongRun = 12;

template <class T>
void addRun(const T* __restrict from, T* __restrict to, size_t count) {
  for (size_t i = 0; i < count; ++i) to[i] += from[i];
}

}  // namespace

template <class T>
void Extension<T>::reset(const Contribution<T>& from, size_t delayed, size_t offset,
                         std::span<const int32_t> relative, size_t shift) {
  from_ = &from;
  delayed_ = delayed;
  const size_t size = delayed + relative.size();
  places_.resize(size);
  std::iota(places_.data(), places_.data() + delayed, static_cast<int32_t>(offset));
  for (size_t i = 0; i < relative.size(); ++i)
    places_[delayed + i] = relative[i] + static_cast<int32_t>(shift);
  runEnd_.clear();
  if (size < 4 * kLongRun) return;
  runEnd_.resize(size, static_cast<int32_t>(size));
  size_t runs = 1;
  for (size_t i = size - 1; i > 0; --i) {
    const bool goesOn = places_[i] == places_[i - 1] + 1;
    runEnd_[i - 1] = goesOn ? runEnd_[i] : static_cast<int32_t>(i);
    runs += goesOn ? 0 : 1;
  }
  if (size < kLongRun * runs) runEnd_.clear();
}

// From its diagonal down.
template <class T>
const T* Extension<T>::columnOf(int triangle, size_t column) const {
  if (column < delayed_)
    return from_->delayed.get() + (triangle * delayed_ + column) * places_.size() + column;
  const size_t border = places_.size() - delayed_;
  const size_t within = (column - delayed_) % kBlockWidth;
  const size_t first = column - delayed_ - within;
  return from_->border.get() + triangle * contributionEntries(border) + blockOffset(first, border) +
         within * (border - first + 1);
}

template <class T>
void Extension<T>::addTo(const Trapezoid<T>& target, Range rows) const {
  const auto find = [&](size_t place) -> size_t {
    return std::lower_bound(places_.begin(), places_.end(), static_cast<int32_t>(target.first + place)) -
           places_.begin();
  };
  const size_t firstColumn = find(0);
  const size_t begin = rows.begin == 0 ? firstColumn : find(rows.begin);
  const size_t end = find(rows.end);
  const size_t endColumn = std::min(end, find(target.columns));
  const int32_t* const places = places_.data();
  const size_t first = target.first;
  for (size_t column = firstColumn; column < endColumn; ++column) {
    size_t row = std::max(begin, column);
    const T* from = columnOf(target.triangle, column) + (row - column);
    T* const to = target.values + (places[column] - first) * target.step;
    if (runEnd_.empty()) {
#pragma GCC unroll 4
      for (; row < end; ++row) to[places[row] - first] += *from++;
    }
    while (row < end) {
      const size_t count = std::min<size_t>(runEnd_[row], end) - row;
      addRun(from, to + (places[row] - first), count);
      from += count;
      row += count;
    }
  }
}

template <class T>
void Extension<T>::discardBefore(size_t end, int triangles, const Heap& heap) const {
  const size_t count = std::ranges::lower_bound(places_, static_cast<int32_t>(end)) - places_.begin();
  for (int triangle = 0; count > delayed_ && triangle < triangles; ++triangle)
    heap.discard(columnOf(triangle, delayed_), columnOf(triangle, count - 1));
}

#define REKRYLOV_INSTANTIATE(T) template class Extension<T>;
REKRYLOV_FOR_STORED_SCALARS(REKRYLOV_INSTANTIATE)
#undef REKRYLOV_INSTANTIATE

}  // namespace rekrylov::factors
