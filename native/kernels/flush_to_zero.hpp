// Entries of a factor, or of a smoothed vector, can decay exponentially, and x86 is slow with subnormal
// numbers. Where all is scaled to order 1 they do not matter, and results among them become zero while this
// lives.
#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace rekrylov {

class FlushToZero {
#if defined(__x86_64__)
 public:
  FlushToZero() { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;
  ~FlushToZero() { _mm_setcsr(saved_); }

 private:
  unsigned saved_ = _mm_getcsr();
#endif
};

}  // namespace rekrylov
