// The Fortran routines we call. Debian's static OpenBLAS has no LAPACKE, and so no header for them.
// Each character argument has a hidden length at the end of the list.
#pragma once

#include <complex>
#include <cstddef>

namespace rekrylov::fortran {

using Int = const int*;
using Flag = const char*;
using C = std::complex<float>;
using Z = std::complex<double>;

extern "C" {
void sgemm_(Flag, Flag, Int, Int, Int, const float*, const float*, Int, const float*, Int, const float*,
            float*, Int, size_t, size_t);
void cgemm_(Flag, Flag, Int, Int, Int, const C*, const C*, Int, const C*, Int, const C*, C*, Int, size_t,
            size_t);
void dgemm_(Flag, Flag, Int, Int, Int, const double*, const double*, Int, const double*, Int, const double*,
            double*, Int, size_t, size_t);
void zgemm_(Flag, Flag, Int, Int, Int, const Z*, const Z*, Int, const Z*, Int, const Z*, Z*, Int, size_t,
            size_t);
void dtrsm_(Flag, Flag, Flag, Flag, Int, Int, const double*, const double*, Int, double*, Int, size_t, size_t,
            size_t, size_t);
void ztrsm_(Flag, Flag, Flag, Flag, Int, Int, const Z*, const Z*, Int, Z*, Int, size_t, size_t, size_t,
            size_t);
void dgetrf_(Int, Int, double*, Int, int*, int*);
void zgetrf_(Int, Int, Z*, Int, int*, int*);
void dgeqrf_(Int, Int, double*, Int, double*, double*, Int, int*);
void zgeqrf_(Int, Int, Z*, Int, Z*, Z*, Int, int*);
void dorgqr_(Int, Int, Int, double*, Int, const double*, double*, Int, int*);
void zungqr_(Int, Int, Int, Z*, Int, const Z*, Z*, Int, int*);
void dpotrf_(Flag, Int, double*, Int, int*, size_t);
void zpotrf_(Flag, Int, Z*, Int, int*, size_t);
void dpstrf_(Flag, Int, double*, Int, int*, int*, const double*, double*, int*, size_t);
void zpstrf_(Flag, Int, Z*, Int, int*, int*, const double*, double*, int*, size_t);
void dgelsy_(Int, Int, Int, double*, Int, double*, Int, int*, const double*, int*, double*, Int, int*);
void zgelsy_(Int, Int, Int, Z*, Int, Z*, Int, int*, const double*, int*, Z*, Int, double*, int*);
void dgebal_(Flag, Int, double*, Int, int*, int*, double*, int*, size_t);
void zgebal_(Flag, Int, Z*, Int, int*, int*, double*, int*, size_t);
void dgehrd_(Int, Int, Int, double*, Int, double*, double*, Int, int*);
void zgehrd_(Int, Int, Int, Z*, Int, Z*, Z*, Int, int*);
void dhseqr_(Flag, Flag, Int, Int, Int, double*, Int, double*, double*, double*, Int, double*, Int, int*,
             size_t, size_t);
void zhseqr_(Flag, Flag, Int, Int, Int, Z*, Int, Z*, Z*, Int, Z*, Int, int*, size_t, size_t);
void dlahqr_(Int, Int, Int, Int, Int, double*, Int, double*, double*, Int, Int, double*, Int, int*);
void zlahqr_(Int, Int, Int, Int, Int, Z*, Int, Z*, Int, Int, Z*, Int, int*);
void dhsein_(Flag, Flag, Flag, int*, Int, double*, Int, double*, double*, double*, Int, double*, Int, Int,
             int*, double*, int*, int*, int*, size_t, size_t, size_t);
void zhsein_(Flag, Flag, Flag, int*, Int, Z*, Int, Z*, Z*, Int, Z*, Int, Int, int*, Z*, double*, int*, int*,
             int*, size_t, size_t, size_t);
void dormhr_(Flag, Flag, Int, Int, Int, Int, double*, Int, double*, double*, Int, double*, Int, int*, size_t,
             size_t);
void zunmhr_(Flag, Flag, Int, Int, Int, Int, Z*, Int, Z*, Z*, Int, Z*, Int, int*, size_t, size_t);
void dlacn2_(Int, double*, double*, int*, double*, int*, int*);
void zlacn2_(Int, Z*, Z*, double*, int*, int*);
void dsyevd_(Flag, Flag, Int, double*, Int, double*, double*, Int, int*, Int, int*, size_t, size_t);
void zheevd_(Flag, Flag, Int, Z*, Int, double*, Z*, Int, double*, Int, int*, Int, int*, size_t, size_t);
}

}  // namespace rekrylov::fortran
