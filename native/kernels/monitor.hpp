// Lets a long computation report its progress and be stopped.
#pragma once

#include <functional>

namespace rekrylov {

// Takes the share of the work that was last said to be done, or a negative number. It stops the work by
// throwing.
using Monitor = std::function<void(double)>;

// Sets this thread's monitor, which may be empty, and returns the one before.
Monitor exchangeMonitor(Monitor monitor);

// Calls this thread's monitor if it has not been called for a while. Within forEachTask it also throws once
// another task has. It reads the clock, so call it after some microseconds of work at least.
void reportProgress(double share = -1);

// The same for a loop over rows, each of which is too short to read the clock for.
inline void reportRow(size_t row) {
  if (row % 256 == 255) reportProgress();
}

void runTasks(int lanes, size_t count, const std::function<void(size_t, int)>& task);

// Calls task(index, lane) for each index in [0, count), starting them in that order on up to `threads`
// threads. No two tasks have one lane at the same time. The first exception stops the rest, and is thrown
// here.
template <class Task>
void forEachTask(int threads, size_t count, const Task& task) {
  if (threads > 1 && count > 1) return runTasks(threads, count, std::cref(task));
  for (size_t index = 0; index < count; ++index) task(index, 0);
}

// `parallel` of pool.hpp, for parts that report.
template <class Task>
void forEachPart(int parts, const Task& task) {
  forEachTask(parts, parts, [&](size_t part, int) { task(static_cast<int>(part)); });
}

}  // namespace rekrylov
