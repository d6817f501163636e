#include "kernels/monitor.hpp"

#include <atomic>
#include <cfenv>
#include <chrono>
#include <exception>
#include <thread>
#include <utility>

#include "kernels/pool.hpp"

namespace rekrylov {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kInterval{20};

struct Stopped : std::exception {};

// The tasks of one call of runTasks.
struct Group {
  const Group* outer = nullptr;
  std::atomic<bool> stopped{false};
  std::exception_ptr failure = nullptr;

  bool isStopped() const { return stopped.load() || (outer != nullptr && outer->isStopped()); }
};

thread_local Monitor currentMonitor;
thread_local Clock::time_point lastReport;
thread_local double lastShare = -1;
thread_local const Group* currentGroup = nullptr;

// The monitor is the caller's code. It gets the usual rounding, and may start a computation of its own.
class Suspension {
 public:
  Suspension()
      : monitor_(std::exchange(currentMonitor, nullptr)), group_(std::exchange(currentGroup, nullptr)) {
    std::fegetenv(&environment_);
    std::fesetenv(FE_DFL_ENV);
  }
  Suspension(const Suspension&) = delete;
  Suspension& operator=(const Suspension&) = delete;
  ~Suspension() {
    std::fesetenv(&environment_);
    currentMonitor = std::move(monitor_);
    currentGroup = group_;
    lastReport = Clock::now();
  }

  void report(double share) const { monitor_(share); }

 private:
  Monitor monitor_;
  const Group* group_;
  std::fenv_t environment_{};
};

}  // namespace

Monitor exchangeMonitor(Monitor monitor) {
  lastReport = Clock::now();
  lastShare = -1;
  return std::exchange(currentMonitor, std::move(monitor));
}

void reportProgress(double share) {
  if (currentGroup != nullptr && currentGroup->isStopped()) throw Stopped();
  if (share >= 0) lastShare = share;
  if (currentMonitor && Clock::now() - lastReport >= kInterval) Suspension().report(lastShare);
}

void runTasks(int lanes, size_t count, const std::function<void(size_t, int)>& task) {
  Group group{currentGroup};
  std::atomic<size_t> next{0};
  std::atomic<int> busy{0};
  const auto guarded = [&](const auto& work) {
    const Group* const before = std::exchange(currentGroup, &group);
    try {
      work();
    } catch (...) {
      if (!group.stopped.exchange(true)) group.failure = std::current_exception();
    }
    currentGroup = before;
  };
  parallel(partsFor(lanes, count, 1), [&](int lane) {
    ++busy;
    guarded([&] {
      for (size_t index = next++; index < count && !group.stopped.load(); index = next++) task(index, lane);
    });
    --busy;
    if (lane > 0) return;
    // Only the calling thread can reach the monitor, so it goes on reporting until the others have ended.
    guarded([&] {
      for (int turn = 0; busy.load() > 0; ++turn) {
        reportProgress();
        if (turn < 10000)
          std::this_thread::yield();
        else
          std::this_thread::sleep_for(std::chrono::microseconds(200));
      }
    });
  });
  if (group.failure) std::rethrow_exception(group.failure);
}

}  // namespace rekrylov
