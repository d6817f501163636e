// Asks about standard input and output without reading or writing, for a thread that never reaches its event
// loop.
#pragma once

#include <cstdint>

namespace rekrylov {

// lib/system/streams.ts lists these in the same order.
enum class StreamEvent : uint8_t {
  kReadable,  // a read of standard input would not block, if only because it has ended
  kWritable,  // a write to standard output would not block
  kHungUp,    // nobody is left to read standard output
};

// Whether the event comes within the time. A signal starts the time anew.
bool awaitStream(StreamEvent event, int milliseconds);

}  // namespace rekrylov
