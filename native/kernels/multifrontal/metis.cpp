// As it ships, METIS draws from the process's rand(), and handles an error by raising a signal at handlers
// that it installs. Neither will do in a library. So it is compiled without those two files of GKlib and with
// -fexceptions (native/cmake/metis.cmake), and this file supplies their functions.
#include "kernels/multifrontal/metis.hpp"

#include <metis.h>

#include <array>
#include <csetjmp>
#include <new>
#include <numeric>

#include "kernels/monitor.hpp"

namespace {

thread_local uint64_t randomState = 0;

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, cert-dcl50-cpp): GKlib chooses these names and signatures.
extern "C" {

int gk_malloc_init();
void gk_malloc_cleanup(int showStatistics);

// METIS still sets a jump target, to which nothing jumps.
__thread int gk_cur_jbufs = 0;
__thread std::jmp_buf gk_jbufs[1];
int gk_sigtrap() { return 1; }
int gk_siguntrap() { return 1; }

// With sound input, its only error is a lack of memory.
void gk_errexit(int /*signal*/, char* /*format*/, ...) { throw std::bad_alloc(); }
void errexit(char* /*format*/, ...) { throw std::bad_alloc(); }

void gk_randinit(uint64_t seed) { randomState = seed; }

// Knuth's MMIX generator. METIS draws throughout its work, so this is also where it is stopped.
uint32_t gk_randint32() {
  const uint64_t state = randomState * 6364136223846793005U + 1442695040888963407U;
  if (state >> 54 == 0) rekrylov::reportProgress();
  randomState = state;  // only now, since the monitor may have ordered another graph
  return static_cast<uint32_t>(state >> 33);
}

uint64_t gk_randint64() { return gk_randint32(); }
}
// NOLINTEND(readability-identifier-naming, cert-dcl50-cpp)

namespace rekrylov::factors::metis {
namespace {

static_assert(std::is_same_v<idx_t, int32_t>);

// METIS changes none of its inputs when they are numbered from 0.
idx_t* input(const Indices& indices) { return const_cast<idx_t*>(indices.data()); }

std::array<idx_t, METIS_NOPTIONS> options() {
  std::array<idx_t, METIS_NOPTIONS> out{};
  METIS_SetDefaultOptions(out.data());
  out[METIS_OPTION_COMPRESS] = 0;
  return out;
}

// Frees what METIS has allocated since the last gk_malloc_init if `call` throws.
template <class Call>
void guarded(const Call& call) {
  int status = METIS_OK;
  try {
    status = call();
  } catch (...) {
    gk_malloc_cleanup(0);
    throw;
  }
  if (status != METIS_OK) throw std::bad_alloc();
}

}  // namespace

Indices separate(const WeightedGraph& graph) {
  idx_t size = graph.size();
  idx_t separatorWeight = 0;
  Indices side(size);
  if (graph.adjacent.empty()) return side;
  if (gk_malloc_init() == 0) throw std::bad_alloc();  // unlike METIS_NodeND, it does not call this itself
  guarded([&] {
    return METIS_ComputeVertexSeparator(&size, input(graph.start), input(graph.adjacent), input(graph.weight),
                                        options().data(), &separatorWeight, side.data());
  });
  gk_malloc_cleanup(0);
  return side;
}

Indices nestedDissection(const WeightedGraph& graph) {
  idx_t size = graph.size();
  Indices order(size);
  std::iota(order.begin(), order.end(), 0);
  if (graph.adjacent.empty()) return order;
  Indices position(size);
  guarded([&] {
    return METIS_NodeND(&size, input(graph.start), input(graph.adjacent), input(graph.weight),
                        options().data(), order.data(), position.data());
  });
  return order;
}

Indices partition(const WeightedGraph& graph, const Indices& edgeWeights, int32_t parts) {
  idx_t size = graph.size();
  idx_t constraints = 1;
  idx_t cut = 0;
  Indices part(size);
  guarded([&] {
    return METIS_PartGraphRecursive(&size, &constraints, input(graph.start), input(graph.adjacent),
                                    input(graph.weight), nullptr, input(edgeWeights), &parts, nullptr,
                                    nullptr, options().data(), &cut, part.data());
  });
  return part;
}

}  // namespace rekrylov::factors::metis
