// Shares the assembly tree among threads, and counts what a factorisation will take.
#pragma once

#include "kernels/multifrontal/tree.hpp"

namespace rekrylov::factors {

// The fronts [begin, end): whole subtrees.
struct Subtrees {
  int32_t begin;
  int32_t end;
  double work;
  int part;  // a thread for it, such that all have about the same work
};

// Threads take whole subtrees first, and then share each front of the top (Geist and Ng, Int. J. Parallel
// Programming 18, 1989).
struct Schedule {
  std::vector<Subtrees> subtrees;  // heaviest first
  Indices top;                     // ascending
  int parts = 1;
  double work = 0;
  double span = 0;  // the time that the work takes on those threads
};

// Work is counted in multiply-adds for one triangle.
Schedule scheduleFactorisation(const Tree& tree, int threads);
double frontWork(double pivots, double border);
double factorisationWork(const Tree& tree, int32_t front);

// Work is counted in entries of one triangle.
Schedule scheduleSolve(const Tree& tree, int threads);

// Scalars for the fronts and contribution blocks that are alive at one time, if no pivot is delayed.
double workspaceEntries(const Tree& tree, const Schedule& schedule, int triangles);

}  // namespace rekrylov::factors
