// Doubles [begin, end) of a sweep of a short recurrence; both are multiples of 8.
#pragma once

#include <cstddef>

#include "kernels/isa.hpp"

namespace rekrylov {

// A Recurrence in bare pointers, which is all that code compiled per instruction set may use.
struct RecurrenceView {
  const double* const* sources;
  size_t sourceCount;
  const double* factors;
  double* const* targets;
  size_t targetCount;
  const double* const* c;
  size_t k;
  const double* weights;
  bool isComplex;
  bool takesProducts;
};

struct RecurrenceKernels {
  // Every sum has this many doubles in `lanes`, whose total it is.
  static constexpr size_t kLanesPerSum = 8;

  // Adds to the square, and then to the products if they are taken, which are interleaved if complex.
  void (*rows)(const RecurrenceView& step, size_t begin, size_t end, double* lanes);

  template <Isa>
  static const RecurrenceKernels& of();
};

}  // namespace rekrylov
