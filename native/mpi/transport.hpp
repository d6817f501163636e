// The few things that rekrylov asks of MPI. An error inside MPI ends the job.
#pragma once

#include <cstddef>
#include <span>

namespace rekrylov::mpi {

// Starts MPI, unless something else in the process has.
void start();

// Collective. Leaves MPI running if something else started it.
void finish();

// Ends every rank.
[[noreturn]] void abort(int code);

int rank();
int size();

// In place. The MPI standard requires that all ranks get identical results.
void sum(std::span<double> values);
void max(std::span<double> values);

// In place: value r goes to rank r, and is replaced by the one from rank r.
void allToAll(std::span<double> values);

// `count` numbers of 4 or 8 bytes, which travel as they are.
struct Numbers {
  void* data;
  size_t count;
  bool areDoubles;
};

// Both return at once. The memory must stay where it is until `wait` has returned.
void send(int to, const Numbers& values);
void receive(int from, const Numbers& values);

// Lets transfers advance. Most libraries move a long message only during a call.
void progress();
void wait();

// Whether every rank calls this within `seconds`. After false, the only thing left to do is `abort`.
bool meet(double seconds);

}  // namespace rekrylov::mpi
