// The one layer of threads: a persistent pool shared by every thread that calls the addon.
#pragma once

#include <algorithm>
#include <cstddef>

namespace rekrylov {

constexpr int kMaxParts = 256;

// Calls task(context, part) once for each part in [0, parts) and returns when all have ended; an exception
// from a part is thrown again here. Parts go to idle workers and the caller runs the rest, so they must not
// wait for each other. Results depend on `parts` alone, never on which thread ran what.
void runParts(int parts, void (*task)(const void* context, int part), const void* context);

template <class Task>
void parallel(int parts, const Task& task) {
  if (parts <= 1) return task(0);
  runParts(
      parts, [](const void* context, int part) { (*static_cast<const Task*>(context))(part); }, &task);
}

// As many parts as give each at least `grain` of the work.
inline int partsFor(int threads, size_t work, size_t grain) {
  return static_cast<int>(std::clamp<size_t>(work / grain, 1, std::clamp(threads, 1, kMaxParts)));
}

struct Range {
  size_t begin;
  size_t end;
};

// Part `part` of [0, count), cut at multiples of 8 so that no two parts write to one cache line.
inline Range evenShare(size_t count, int parts, int part) {
  const auto cut = [&](int at) { return at == parts ? count : count * at / parts / 8 * 8; };
  return {cut(part), cut(part + 1)};
}

}  // namespace rekrylov
