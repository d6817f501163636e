/*
 * Heat conduction in a rod whose conductivity depends on the temperature: a new matrix at each time step.
 *
 *   cc -I.. heat.c ../rekrylov.c -o heat && ./heat
 */
#include <stdio.h>
#include <stdlib.h>

#include "rekrylov.h"

enum { N = 1000, STEPS = 10 };

static void check(int error, const rekrylov_solver* solver) {
  if (!error) return;
  (void)fprintf(stderr, "%s\n", rekrylov_error(solver));
  exit(2);
}

int main(void) {
  static int32_t row_ptr[N + 1], cols[3 * N];
  static double values[3 * N], b[N], u[N];
  const double ratio = 1e-3 * N * N; /* the time step over the square of the spacing */
  rekrylov_solver* solver = NULL;
  rekrylov_result result;

  const int error = rekrylov_open(&solver, REKRYLOV_REAL, "{\"rtol\": 1e-10}");
  check(error, solver);
  for (int step = 0; step < STEPS; step++) {
    int32_t entries = 0;
    for (int32_t i = 0; i < N; i++) {
      const double left = ratio * (1 + u[i] + (i > 0 ? u[i - 1] : 0));
      const double right = ratio * (1 + u[i] + (i < N - 1 ? u[i + 1] : 0));
      const double stencil[3] = {-left, 1 + left + right, -right};
      for (int32_t j = i - 1; j <= i + 1; j++) {
        if (j < 0 || j >= N) continue;
        cols[entries] = j;
        values[entries++] = stencil[j - i + 1];
      }
      row_ptr[i + 1] = entries;
      b[i] = u[i] + 0.1;
    }
    if (step == 0)
      check(rekrylov_set_matrix(solver, 0, REKRYLOV_CSR, N, entries, row_ptr, cols, values), solver);
    else
      check(rekrylov_set_values(solver, 0, entries, values), solver);
    check(rekrylov_solve(solver, 0, N, b, u, NULL, &result), solver);
    printf("step %d: %s, middle %.6f, residual %.1e\n", step, result.status, u[N / 2],
           result.relative_residual);
    if (!result.converged) break;
  }
  rekrylov_close(solver);
  return !result.converged;
}
