/* Prints the seconds of the solves of a staged sequence of real systems. Arguments: the folder and the
 * threads. */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier) */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "rekrylov.h"

typedef struct {
  int32_t n, entries;
  double* values;
  int32_t* pattern; /* the row pointers, and then the columns */
} matrix;

static rekrylov_solver* solver;

static void expect(int holds, const char* what) {
  if (holds) return;
  (void)fprintf(stderr, "%s failed. %s\n", what, solver ? rekrylov_error(solver) : "");
  exit(1);
}

static void* read_array(FILE* file, size_t size, size_t count) {
  void* const array = malloc(size * count);
  expect(file && array && fread(array, size, count, file) == count, "reading");
  return array;
}

static matrix read_matrix(const char* name) {
  FILE* const file = fopen(name, "rb");
  int32_t* const header = read_array(file, sizeof *header, 4);
  matrix A = {header[0], header[2], NULL, NULL};
  A.values = read_array(file, sizeof *A.values, A.entries);
  A.pattern = read_array(file, sizeof *A.pattern, (size_t)A.n + 1 + A.entries);
  free(header);
  (void)fclose(file);
  return A;
}

static double relative_residual(matrix A, const double* x, const double* b) {
  double residual = 0, norm = 0;
  for (int32_t i = 0; i < A.n; i++) {
    double r = b[i];
    for (int32_t at = A.pattern[i]; at < A.pattern[i + 1]; at++)
      r -= A.values[at] * x[A.pattern[A.n + 1 + at]];
    residual += r * r;
    norm += b[i] * b[i];
  }
  return sqrt(residual / norm);
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int count, char** arguments) {
  char options[64], name[64], current[64] = "", rhs[64];
  matrix A = {0, 0, NULL, NULL};
  double seconds = 0;
  expect(count == 3 && chdir(arguments[1]) == 0, "the arguments");
  (void)snprintf(options, sizeof options, "{\"threads\": %s}", arguments[2]);
  expect(!rekrylov_open(&solver, REKRYLOV_REAL, options), "opening");
  FILE* const list = fopen("systems.txt", "r");
  while (list && fscanf(list, "%63s %63s", name, rhs) == 2) {
    const int is_new = strcmp(name, current) != 0;
    int has_new_pattern = 0;
    if (is_new) {
      const matrix last = A;
      A = read_matrix(memcpy(current, name, sizeof name));
      has_new_pattern =
          A.n != last.n || A.entries != last.entries ||
          memcmp(A.pattern, last.pattern, sizeof *A.pattern * ((size_t)A.n + 1 + A.entries)) != 0;
      free(last.values);
      free(last.pattern);
    }
    FILE* const file = fopen(rhs, "rb");
    double* const b = read_array(file, sizeof *b, A.n);
    double* const x = malloc(sizeof *x * A.n);
    (void)fclose(file);

    const double start = now();
    if (has_new_pattern)
      expect(!rekrylov_set_matrix(solver, 0, REKRYLOV_CSR, A.n, A.entries, A.pattern, A.pattern + A.n + 1,
                                  A.values),
             name);
    else if (is_new)
      expect(!rekrylov_set_values(solver, 0, A.entries, A.values), name);
    expect(!rekrylov_solve(solver, 0, A.n, b, x, NULL, NULL), rhs);
    seconds += now() - start;

    expect(relative_residual(A, x, b) <= 1.05e-8, rhs);
    free(b);
    free(x);
  }
  rekrylov_close(solver);
  printf("%g\n", seconds);
  return 0;
}
