/* Every function of the C client. It prints the first check that fails. The argument is a file to save to. */
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier) */
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "rekrylov.h"

static rekrylov_solver* solver;

static void check(int holds, int line) {
  if (holds) return;
  printf("line %d failed; the last error is %s\n", line, rekrylov_error(solver));
  exit(1);
}
#define CHECK(condition) check(condition, __LINE__)
#define REFUSED(call, code) CHECK((call) == REKRYLOV_REFUSED && strstr(rekrylov_error(solver), code))

static int equal(const double* x, int count, const double* expected) {
  for (int i = 0; i < count; i++)
    if (!(fabs(x[i] - expected[i]) < 1e-7)) return 0;
  return 1;
}

/* A = [[4, 1], [2, 3]] */
static const int32_t pointers[] = {0, 2, 4}, indices[] = {0, 1, 0, 1};
static const double by_rows[] = {4, 1, 2, 3}, b[] = {6, 8}, solution[] = {1, 2};

static void real_calls(const char* path) {
  double x[4];
  rekrylov_result r[2];
  CHECK(!rekrylov_open(&solver, REKRYLOV_REAL, "{\"method\": \"gmres\"}"));
  REFUSED(rekrylov_solve(solver, 0, 2, b, x, NULL, r), "holds no matrix");
  CHECK(!rekrylov_set_matrix(solver, 0, REKRYLOV_CSR, 2, 4, pointers, indices, by_rows));
  CHECK(!rekrylov_solve(solver, 0, 2, b, x, NULL, r) && equal(x, 2, solution));
  CHECK(r->converged && r->iterations > 0 && r->relative_residual < 1e-8 && r->seconds > 0 &&
        r->null_vectors == 0);
  CHECK(!strcmp(r->status, "converged") && !strcmp(r->method, "gmres") &&
        strstr(rekrylov_answer(solver), "decisions"));
  CHECK(!rekrylov_solve(solver, 0, 2, (double[]){8, 7}, x, "{\"transpose\": true}", NULL) &&
        equal(x, 2, solution));
  CHECK(!rekrylov_solve_many(solver, 0, 2, 2, (double[]){6, 8, 4, 2}, (double[]){1, 2, 1, 0}, x, " { } ", r));
  CHECK(equal(x, 4, (double[]){1, 2, 1, 0}) && r[1].converged && r[1].iterations == 0);
  CHECK(!rekrylov_solve_shifted(solver, 0, 2, (double[]){5, 5}, 2, (double[]){0, 5}, x, NULL, r));
  CHECK(equal(x, 4, (double[]){1, 1, 0.5, 0.5}));

  CHECK(!rekrylov_set_matrix(solver, 1, REKRYLOV_CSC, 2, 4, indices, pointers, (double[]){1, 1, 1, 1}));
  CHECK(!rekrylov_set_values(solver, 1, 4, (double[]){4, 2, 1, 3}));
  CHECK(!rekrylov_combine(solver, 2, 2, (int[]){0, 1}, (double[]){3, -2}));
  CHECK(!rekrylov_solve(solver, 2, 2, b, x, NULL, r) && equal(x, 2, solution));

  REFUSED(rekrylov_solve(solver, 0, 1, b, x, NULL, r), "ERR_SIZE_MISMATCH");
  REFUSED(rekrylov_solve(solver, 0, -1, b, x, NULL, r), "ERR_PROTOCOL");
  REFUSED(rekrylov_solve(solver, 0, 2, NULL, x, NULL, r), "ERR_PROTOCOL");
  REFUSED(rekrylov_solve(solver, 0, 2, b, x, "{rtol}", r), "not JSON");
  REFUSED(rekrylov_set_values(solver, 1, 4, (double[]){NAN, 2, 1, 3}), "ERR_NON_FINITE");
  REFUSED(rekrylov_solve(solver, 1, 2, b, x, NULL, r), "holds no matrix");
  CHECK(!rekrylov_save(solver, path) && !rekrylov_reset(solver));
  rekrylov_close(solver);
}

static void complex_calls(const char* path) {
  double x[4];
  rekrylov_result r;
  CHECK(!rekrylov_load(&solver, REKRYLOV_COMPLEX, path, NULL));
  const int32_t places[] = {1, 2};
  CHECK(!rekrylov_set_matrix(solver, 0, REKRYLOV_COO + REKRYLOV_ONE_BASED, 2, 2, places, places,
                             (double[]){0, 2, 1, 0}));
  CHECK(!rekrylov_solve(solver, 0, 2, (double[]){2, 0, 3, 4}, x, NULL, &r) &&
        equal(x, 4, (double[]){0, -1, 3, 4}));
  CHECK(!strcmp(r.method, "gmres"));
  rekrylov_close(solver);
}

static void singular_call(void) {
  double x[2], z[2];
  rekrylov_result r;
  CHECK(!rekrylov_open(&solver, REKRYLOV_REAL, NULL));
  CHECK(!rekrylov_set_matrix(solver, 0, REKRYLOV_CSR, 2, 4, pointers, indices, (double[]){1, -1, -1, 1}));
  CHECK(!rekrylov_solve(solver, 0, 2, b, x, NULL, &r) && !r.converged && !strcmp(r.status, "singular"));
  CHECK(r.null_vectors == 1 && !rekrylov_null_vector(solver, 0, 2, z) && z[0] != 0 && equal(z, 1, z + 1));
  REFUSED(rekrylov_null_vector(solver, 1, 2, z), "no such null vector");
  rekrylov_close(solver);
}

static void lost_servers(void) {
  static double large[1 << 19];
  char children[64];
  CHECK(!rekrylov_open(&solver, REKRYLOV_REAL, NULL));
  (void)snprintf(children, sizeof children, "/proc/self/task/%d/children", (int)getpid());
  FILE* const file = fopen(children, "r");
  CHECK(file && fgets(children, sizeof children, file) && !fclose(file));
  const long server = strtol(children, NULL, 10);
  CHECK(server > 1 && !kill((pid_t)server, SIGKILL));
  CHECK(rekrylov_set_values(solver, 0, 1 << 19, large) == REKRYLOV_LOST &&
        strstr(rekrylov_error(solver), "signal 9"));
  CHECK(rekrylov_reset(solver) == REKRYLOV_LOST);
  rekrylov_close(solver);

  CHECK(rekrylov_open(&solver, REKRYLOV_REAL, "{\"tol\": 1}") &&
        strstr(rekrylov_error(solver), "ERR_UNKNOWN_OPTION"));
  rekrylov_close(solver);
  CHECK(!setenv("REKRYLOV_COMMAND", "no-such-command 2>/dev/null", 1));
  CHECK(rekrylov_open(&solver, REKRYLOV_REAL, NULL) == REKRYLOV_LOST &&
        strstr(rekrylov_error(solver), "PATH"));
  rekrylov_close(solver);
}

int main(int count, char** arguments) {
  CHECK(count == 2);
  real_calls(arguments[1]);
  complex_calls(arguments[1]);
  singular_call();
  lost_servers();
  printf("passed\n");
  return 0;
}
