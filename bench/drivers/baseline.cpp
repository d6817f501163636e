// What the sparse product is held against.
//   FOLDER RTOL BUDGET loop COUNT…          the textbook CSR loop on one thread, with a COUNT for each matrix
//   FOLDER RTOL BUDGET read|triad THREADS   bytes per second of a sweep over three long arrays
#include <sys/mman.h>

#include <chrono>
#include <cstdlib>
#include <functional>
#include <iostream>
#include <thread>

#include "staged.hpp"

constexpr size_t kStreamBytes = size_t{3} << 29;
constexpr size_t kLength = kStreamBytes / 3 / sizeof(double);
constexpr int kPasses = 7;

// Seconds per call, in each of several passes of `count` calls.
std::vector<double> timePasses(int count, const std::function<void()>& call) {
  std::vector<double> passes(kPasses);
  for (double& seconds : passes) {
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < count; ++i) call();
    seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / count;
  }
  return passes;
}

// Vectorised by the compiler, this loop is slower.
__attribute__((noipa, optimize("no-tree-vectorize"))) void multiply(const Rows& a, const double* x,
                                                                    double* y) {
  for (size_t row = 0; row < a.order; ++row) {
    double sum = 0;
    for (int32_t at = a.pointers[row]; at < a.pointers[row + 1]; ++at) sum += a.values[at] * x[a.columns[at]];
    y[row] = sum;
  }
}

// Integers, whose sum the compiler may vectorise.
__attribute__((noipa)) uint64_t total(const uint64_t* a, const uint64_t* b, const uint64_t* c, size_t count) {
  uint64_t sum = 0;
  for (size_t i = 0; i < count; ++i) sum += a[i] + b[i] + c[i];
  return sum;
}

__attribute__((noipa)) void triad(uint64_t* a, const uint64_t* b, const uint64_t* c, size_t count) {
  for (size_t i = 0; i < count; ++i) a[i] = b[i] + 3 * c[i];
}

std::vector<double> stream(bool writes, int threads) {
  // Huge pages, as rekrylov asks for. The gaps keep the arrays off each other's cache sets.
  constexpr size_t kGap = 1 << 10 | 1 << 6, kHugePage = 2 << 20;
  auto* const a = static_cast<uint64_t*>(std::aligned_alloc(kHugePage, kStreamBytes + kHugePage));
#ifdef MADV_HUGEPAGE
  madvise(a, kStreamBytes + kHugePage, MADV_HUGEPAGE);
#endif
  uint64_t *const b = a + kLength + kGap, *const c = b + kLength + kGap;
  const auto onThreads = [&](auto task) {
    std::vector<std::thread> team;
    const size_t count = kLength / threads;
    for (int part = 0; part < threads; ++part) {
      team.emplace_back(task, a + part * count, b + part * count, c + part * count, count);
    }
    for (std::thread& thread : team) thread.join();
  };
  onThreads([](uint64_t* x, uint64_t* y, uint64_t* z, size_t count) {
    for (size_t i = 0; i < count; ++i) x[i] = y[i] = z[i] = i;
  });
  return timePasses(1, [&] { writes ? onThreads(triad) : onThreads(total); });
}

int main(int, char** args) {
  const std::string folder = std::string(args[1]) + "/", task = args[4];
  if (task != "loop") {
    std::vector<double> rates = stream(task == "triad", std::stoi(args[5]));
    for (double& rate : rates) rate = kStreamBytes / rate;
    std::cout << "[" << toJson(rates) << "]\n";
    return 0;
  }
  std::ifstream systems(folder + "systems.txt");
  char** count = args + 5;
  for (std::string name, rhs; systems >> name >> rhs; ++count) {
    const Rows a = readRows(folder + name);
    const auto x = readArray<double>(folder + rhs, 0, a.order);
    std::vector<double> y(a.order);
    const auto passes = timePasses(std::stoi(*count), [&] { multiply(a, x.data(), y.data()); });
    std::cout << (count == args + 5 ? "[" : ",") << toJson(passes);
  }
  std::cout << "]\n";
}
