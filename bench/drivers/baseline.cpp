// What the sparse product is held against.
//   FOLDER RTOL BUDGET loop COUNT…       seconds of the textbook CSR loop, COUNT times a pass for each matrix
//   FOLDER RTOL BUDGET stream THREADS…   bytes per second of a read-only sweep and of a triad, for each team
#include <sys/mman.h>

#include <chrono>
#include <cstdlib>
#include <functional>
#include <iostream>
#include <numeric>
#include <thread>

#include "staged.hpp"

constexpr size_t kStreamBytes = size_t{3} << 28;
constexpr size_t kLength = kStreamBytes / 3 / sizeof(double);
constexpr size_t kGap = 1088;  // keeps the three arrays off each other's cache sets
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

// Bytes per second of each pass.
std::vector<double> stream(uint64_t* a, bool writes, int threads) {
  uint64_t *const b = a + kLength + kGap, *const c = b + kLength + kGap;
  const size_t count = kLength / threads;
  std::vector<double> rates = timePasses(1, [&] {
    std::vector<std::thread> team;
    for (size_t at = 0; at < count * threads; at += count) {
      team.emplace_back([=] {
        writes ? triad(a + at, b + at, c + at, count) : void(total(a + at, b + at, c + at, count));
      });
    }
    for (std::thread& thread : team) thread.join();
  });
  for (double& rate : rates) rate = kStreamBytes / rate;
  return rates;
}

// In huge pages, as rekrylov asks for, and written to, so that each page is a real one.
uint64_t* allocateStreams() {
  constexpr size_t kHugePage = 2 << 20, kBytes = kStreamBytes + kHugePage;
  auto* const arrays = static_cast<uint64_t*>(std::aligned_alloc(kHugePage, kBytes));
#ifdef MADV_HUGEPAGE
  madvise(arrays, kBytes, MADV_HUGEPAGE);
#endif
  std::iota(arrays, arrays + kBytes / sizeof(uint64_t), 0);
  return arrays;
}

int main(int, char** args) {
  const std::string folder = std::string(args[1]) + "/", task = args[4];
  std::string lists;
  const auto add = [&](const std::vector<double>& list) {
    lists += (lists.empty() ? "" : ",") + toJson(list);
  };
  char** number = args + 5;
  if (task == "stream") {
    uint64_t* const arrays = allocateStreams();
    for (; *number != nullptr; ++number) {
      for (const bool writes : {false, true}) add(stream(arrays, writes, std::stoi(*number)));
    }
  } else {
    std::ifstream systems(folder + "systems.txt");
    for (std::string name, rhs; systems >> name >> rhs; ++number) {
      const Rows a = readRows(folder + name);
      const auto x = readArray<double>(folder + rhs, 0, a.order);
      std::vector<double> y(a.order);
      add(timePasses(std::stoi(*number), [&] { multiply(a, x.data(), y.data()); }));
    }
  }
  std::cout << "[" << lists << "]\n";
}
