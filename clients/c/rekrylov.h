/*
 * Solves sequences of large sparse linear systems from C, C++ or Fortran, on Linux and macOS. Compile
 * rekrylov.c with your program. Each solver starts `rekrylov serve`: the command in $REKRYLOV_COMMAND, or
 * else `rekrylov`.
 *
 * Every function but rekrylov_close returns 0, or an error that rekrylov_error describes. Failing to converge
 * is a result, never an error. No array is kept after a call returns. One thread at a time may use a solver.
 */
#ifndef REKRYLOV_H
#define REKRYLOV_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct rekrylov_solver rekrylov_solver;

/* The number of doubles in each value of a solver's matrices, vectors, factors and shifts. */
enum { REKRYLOV_REAL = 1, REKRYLOV_COMPLEX = 2 };

enum {
  REKRYLOV_REFUSED = 1, /* bad input or too little memory: the solver can still be used */
  REKRYLOV_LOST = 2     /* the server could not be started, or has ended: close the solver */
};

/* A layout is one of the first three, plus any of the others. */
enum {
  REKRYLOV_CSR = 0,       /* `rows` holds n + 1 pointers, and `cols` the column of each entry */
  REKRYLOV_CSC = 1,       /* `cols` holds n + 1 pointers, and `rows` the row of each entry */
  REKRYLOV_COO = 2,       /* they hold the row and the column of each entry */
  REKRYLOV_ONE_BASED = 4, /* indices and pointers count from 1 */
  REKRYLOV_SYMMETRIC = 8  /* one triangle is given, and is mirrored */
};

/* The main fields of the library's result. A number that is null there is NaN here. */
typedef struct {
  int converged;
  int iterations;
  int matvecs;
  int recycled;
  int null_vectors; /* see rekrylov_null_vector */
  double residual_norm;
  double relative_residual;
  double error_estimate;
  double seconds;
  double setup_seconds;
  char status[32];
  char method[32];
  char preconditioner[32];
  char message[512];
} rekrylov_result;

/*
 * Starts a solver. `options` is NULL, or the library's as a JSON object, such as "{\"rtol\": 1e-10}". After a
 * failure too,
 * `*solver` must be closed; until then it holds the error.
 */
int rekrylov_open(rekrylov_solver** solver, int scalar, const char* options);

/* The same from a file that rekrylov_save wrote. `options` override the saved ones. */
int rekrylov_load(rekrylov_solver** solver, int scalar, const char* path, const char* options);

/* Ends the server and frees the solver, which may be NULL. */
void rekrylov_close(rekrylov_solver* solver);

/* Puts an n x n matrix in a slot, from 0 to 65535. Entries may come in any order, and duplicates are summed.
 */
int rekrylov_set_matrix(rekrylov_solver* solver, int slot, int layout, int32_t n, int32_t entries,
                        const int32_t* rows, const int32_t* cols, const double* values);

/* Gives the matrix in a slot new values, in the same order. */
int rekrylov_set_values(rekrylov_solver* solver, int slot, int32_t entries, const double* values);

/* Puts the sum of factors[i] times the matrix in terms[i] in a slot. A sweep over the factors keeps one
 * basis. */
int rekrylov_combine(rekrylov_solver* solver, int slot, int count, const int* terms, const double* factors);

/*
 * Solves with the matrix in a slot. x may be b, and `result` may be NULL. `options` is NULL, or a JSON object
 * with tolerances or "transpose".
 */
int rekrylov_solve(rekrylov_solver* solver, int slot, int32_t n, const double* b, double* x,
                   const char* options, rekrylov_result* result);

/* For `count` right-hand sides, one after the other in B, as their solutions are in X. X0 is NULL, or
 * starting guesses. */
int rekrylov_solve_many(rekrylov_solver* solver, int slot, int32_t n, int count, const double* B,
                        const double* X0, double* X, const char* options, rekrylov_result* results);

/* Solves (A + shift I) x = b for each of `count` shifts. */
int rekrylov_solve_shifted(rekrylov_solver* solver, int slot, int32_t n, const double* b, int count,
                           const double* shifts, double* X, const char* options, rekrylov_result* results);

/* Copies a null vector of the last call. They are counted from 0, through all of its results. */
int rekrylov_null_vector(rekrylov_solver* solver, int index, int32_t n, double* vector);

int rekrylov_save(rekrylov_solver* solver, const char* path);

/* Forgets all from earlier systems, and keeps the matrices. */
int rekrylov_reset(rekrylov_solver* solver);

/* The last error, as "CODE: message". */
const char* rekrylov_error(const rekrylov_solver* solver);

/* The last answer as JSON, with every field of its results. It is good until the next call. */
const char* rekrylov_answer(const rekrylov_solver* solver);

#ifdef __cplusplus
}
#endif

#endif
