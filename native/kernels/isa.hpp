// The instruction set that the vector kernels use, chosen once at run time.
#pragma once

namespace rekrylov {

enum class Isa { kPortable, kAvx2, kAvx512, kNeon };

// The widest set this CPU has. REKRYLOV_ISA=portable or avx2 caps it.
Isa activeIsa();
const char* isaName(Isa isa);

// A file in simd/ is compiled once per set and specialises `template <Isa> static const Table& of()` of its
// table of kernels. This returns the table for the active set.
template <class Table>
const Table& kernelsOf() {
#if defined(__x86_64__)
  if (activeIsa() == Isa::kAvx512) return Table::template of<Isa::kAvx512>();
  if (activeIsa() == Isa::kAvx2) return Table::template of<Isa::kAvx2>();
#elif defined(__aarch64__)
  if (activeIsa() == Isa::kNeon) return Table::template of<Isa::kNeon>();
#endif
  return Table::template of<Isa::kPortable>();
}

}  // namespace rekrylov
