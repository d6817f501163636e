// The Fortran routines we call. Debian's static OpenBLAS has no LAPACKE, and so no header for them.
// Each character argument has a hidden length at the end of the list.
#pragma once

#include <complex>
#include <cstddef>

namespace rekrylov::fortran {

using Int = const int*;
using Flag = const char*;
using Z = std::complex<double>;

extern "C" {
void dgemm_(Flag, Flag, Int, Int, Int, const double*, const double*, Int, const double*, Int, const double*,
            double*, Int, size_t, size_t);
void zgemm_(Flag, Flag, Int, Int, Int, const Z*, const Z*, Int, const Z*, Int, const Z*, Z*, Int, size_t,
            size_t);
void dtrsm_(Flag, Flag, Flag, Flag, Int, Int, const double*, const double*, Int, double*, Int, size_t, size_t,
            size_t, size_t);
void ztrsm_(Flag, Flag, Flag, Flag, Int, Int, const Z*, const Z*, Int, Z*, Int, size_t, size_t, size_t,
            size_t);
void dgeqrf_(Int, Int, double*, Int, double*, double*, Int, int*);
void zgeqrf_(Int, Int, Z*, Int, Z*, Z*, Int, int*);
void dorgqr_(Int, Int, Int, double*, Int, const double*, double*, Int, int*);
void zungqr_(Int, Int, Int, Z*, Int, const Z*, Z*, Int, int*);
void dpstrf_(Flag, Int, double*, Int, int*, int*, const double*, double*, int*, size_t);
void zpstrf_(Flag, Int, Z*, Int, int*, int*, const double*, double*, int*, size_t);
void dgelsy_(Int, Int, Int, double*, Int, double*, Int, int*, const double*, int*, double*, Int, int*);
void zgelsy_(Int, Int, Int, Z*, Int, Z*, Int, int*, const double*, int*, Z*, Int, double*, int*);
void dgeev_(Flag, Flag, Int, double*, Int, double*, double*, double*, Int, double*, Int, double*, Int, int*,
            size_t, size_t);
void zgeev_(Flag, Flag, Int, Z*, Int, Z*, Z*, Int, Z*, Int, Z*, Int, double*, int*, size_t, size_t);
void dsyevd_(Flag, Flag, Int, double*, Int, double*, double*, Int, int*, Int, int*, size_t, size_t);
void zheevd_(Flag, Flag, Int, Z*, Int, double*, Z*, Int, double*, Int, int*, Int, int*, size_t, size_t);
}

}  // namespace rekrylov::fortran
