/* A client of `rekrylov serve`: see rekrylov.h, and docs/protocol.md for the messages. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for POSIX, and F_SETPIPE_SZ */
#endif

#include "rekrylov.h"

#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <math.h>
#include <poll.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char** environ; /* NOLINT(readability-redundant-declaration): only glibc declares it */

enum {
  PREFIX_BYTES = 16,
  MOST_ARRAYS = 3,
  MOST_AT_ONCE = 1 << 30,
  PIPE_BYTES = 1 << 20,
  SHORT_BYTES = 1 << 16
};
static const char MAGIC[4] = {'R', 'K', 'V', 1};

typedef struct {
  char* bytes;
  size_t size, room;
} buffer;

struct rekrylov_solver {
  pid_t server; /* 0 once it has ended */
  int requests, answers;
  /* While the server's end of `requests` is open here too, a write after its death raises no SIGPIPE. */
  int far_end;
  int scalar;
  int id;
  buffer request, answer, null_vectors;
  /* The data of the request. One of these may be several arrays in a row. */
  struct {
    const void* data;
    size_t bytes;
  } arrays[MOST_ARRAYS];
  int array_count;
  int is_out_of_memory;
  char error[1024];
};

static int fail(rekrylov_solver* s, int kind, const char* code, const char* message) {
  (void)snprintf(s->error, sizeof s->error, "%s: %s", code, message);
  return kind;
}

/* Room for `bytes` more and a final zero, or NULL. */
static char* reserve(buffer* b, size_t bytes) {
  if (b->size + bytes >= b->room) {
    const size_t room = 2 * b->size + bytes + 256;
    char* const grown = realloc(b->bytes, room);
    if (!grown) return NULL;
    b->bytes = grown;
    b->room = room;
  }
  return b->bytes + b->size;
}

/* The process */

/* A pipe that no other child inherits, and that takes the place of no closed standard stream. */
static int open_pipe(int ends[2]) {
  int first[2];
  if (pipe(first) != 0) return -1;
  for (int i = 0; i < 2; i++) ends[i] = fcntl(first[i], F_DUPFD_CLOEXEC, 3);
  for (int i = 0; i < 2; i++) close(first[i]);
#ifdef F_SETPIPE_SZ
  (void)fcntl(ends[1], F_SETPIPE_SZ, PIPE_BYTES);
#endif
  return ends[0] < 0 || ends[1] < 0 ? -1 : 0;
}

/* The shell splits the command into words, unless it is the name of a file. */
static int start_server(rekrylov_solver* s) {
  static char script[] =
      "c=${REKRYLOV_COMMAND:-rekrylov}; if [ -f \"$c\" ]; then exec \"$c\" serve; else eval \"exec $c "
      "serve\"; fi";
  static char shell[] = "sh", flag[] = "-c";
  char* const arguments[] = {shell, flag, script, NULL};
  int to[2] = {-1, -1}, from[2] = {-1, -1};
  posix_spawn_file_actions_t actions;
  int failure = open_pipe(to) != 0 || open_pipe(from) != 0 ? errno : posix_spawn_file_actions_init(&actions);
  if (!failure) {
    failure = posix_spawn_file_actions_adddup2(&actions, to[0], STDIN_FILENO);
    if (!failure) failure = posix_spawn_file_actions_adddup2(&actions, from[1], STDOUT_FILENO);
    if (!failure) failure = posix_spawn(&s->server, "/bin/sh", &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    (void)fcntl(to[1], F_SETFL, O_NONBLOCK);
  }
  s->far_end = to[0];
  s->requests = to[1];
  s->answers = from[0];
  if (from[1] >= 0) close(from[1]);
  if (failure) s->server = 0;
  return failure ? fail(s, REKRYLOV_LOST, "ERR_SERVER", strerror(failure)) : 0;
}

/* The server ends when its pipes close. Returns its status, as waitpid gives it. */
static int stop_server(rekrylov_solver* s) {
  int* const ends[] = {&s->requests, &s->far_end, &s->answers};
  int status = 0;
  for (int i = 0; i < 3; i++) {
    if (*ends[i] >= 0) close(*ends[i]);
    *ends[i] = -1;
  }
  while (s->server > 0 && waitpid(s->server, &status, 0) < 0 && errno == EINTR) continue;
  s->server = 0;
  return status;
}

static int lose_server(rekrylov_solver* s) {
  const int status = stop_server(s);
  char message[200];
  if (WIFSIGNALED(status))
    (void)snprintf(message, sizeof message, "the rekrylov server was killed by signal %d", WTERMSIG(status));
  else
    (void)snprintf(message, sizeof message, "the rekrylov server has ended with status %d%s",
                   WEXITSTATUS(status),
                   WEXITSTATUS(status) == 127 ? "; put rekrylov on the PATH, or set REKRYLOV_COMMAND" : "");
  return fail(s, REKRYLOV_LOST, "ERR_SERVER", message);
}

/* These two return 0, or -1 if the server has ended. */
static int write_all(rekrylov_solver* s, const char* bytes, size_t size) {
  while (size > 0) {
    const ssize_t count = write(s->requests, bytes, size < MOST_AT_ONCE ? size : MOST_AT_ONCE);
    if (count >= 0) {
      bytes += count;
      size -= (size_t)count;
      continue;
    }
    if (errno != EAGAIN && errno != EINTR) return -1;
    /* An early refusal may wait in `answers`, so only the end of that pipe counts. */
    struct pollfd ends[2] = {{s->requests, POLLOUT, 0}, {s->answers, POLLHUP, 0}};
    if (poll(ends, 2, -1) > 0 && (ends[1].revents & POLLHUP)) return -1;
  }
  return 0;
}

static int read_all(rekrylov_solver* s, char* bytes, size_t size) {
  while (size > 0) {
    const ssize_t count = read(s->answers, bytes, size < MOST_AT_ONCE ? size : MOST_AT_ONCE);
    if (count == 0 || (count < 0 && errno != EINTR)) return -1;
    if (count < 0) continue;
    bytes += count;
    size -= (size_t)count;
  }
  return 0;
}

/* Reading the server's JSON, which has no blanks between its tokens */

/* The comma or the bracket that follows the value, or the member of an object, at `at`. */
static const char* skip(const char* at) {
  for (int depth = 0, in_text = 0; *at; at++) {
    if (in_text && *at == '\\' && at[1])
      at++;
    else if (*at == '"')
      in_text = !in_text;
    else if (!in_text && (*at == '{' || *at == '['))
      depth++;
    else if (!in_text && (*at == '}' || *at == ']' ? depth-- == 0 : *at == ',' && depth == 0))
      break;
  }
  return at;
}

/* The first item of an array or an object, and the one after `item`. NULL if there is none. */
static const char* first(const char* list) {
  return list && (*list == '[' || *list == '{') && list[1] != ']' && list[1] != '}' ? list + 1 : NULL;
}

static const char* next(const char* item) {
  const char* const end = skip(item);
  return *end == ',' ? end + 1 : NULL;
}

/* The value of an item of an object, if it has this key. */
static const char* value_if(const char* item, const char* key) {
  const size_t length = strlen(key);
  return strncmp(item + 1, key, length) == 0 && item[length + 1] == '"' ? item + length + 3 : NULL;
}

static const char* member(const char* object, const char* key) {
  for (const char* item = first(object); item; item = next(item))
    if (value_if(item, key)) return value_if(item, key);
  return NULL;
}

static int integer_of(const char* value) { return value ? (int)strtol(value, NULL, 10) : 0; }

/* strtod expects the decimal mark of the program's locale. */
static double number_of(const char* value) {
  char text[40] = {0};
  for (size_t i = 0; i + 1 < sizeof text && value[i] && !strchr(",}", value[i]); i++)
    text[i] = (char)(value[i] == '.' ? *localeconv()->decimal_point : value[i]);
  return *text == 'n' ? NAN : strtod(text, NULL);
}

/* Cuts a long text short. */
static void copy_text(char* to, size_t room, const char* value) {
  size_t size = 0;
  for (const char* at = value && *value == '"' ? value + 1 : "\""; *at && *at != '"' && size + 1 < room;
       at++) {
    const int is_escaped = *at == '\\' && at[1];
    at += is_escaped;
    to[size++] = (char)(is_escaped && *at == 'n' ? ' ' : *at);
  }
  to[size] = 0;
}

/* Requests */

static void add(rekrylov_solver* s, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int length = vsnprintf(NULL, 0, format, arguments);
  va_end(arguments);
  char* const to = length < 0 ? NULL : reserve(&s->request, (size_t)length);
  s->is_out_of_memory |= !to;
  if (!to) return;
  va_start(arguments, format);
  (void)vsnprintf(to, (size_t)length + 1, format, arguments);
  va_end(arguments);
  s->request.size += (size_t)length;
}

static void begin(rekrylov_solver* s, const char* op) {
  s->request.size = 0;
  s->array_count = s->is_out_of_memory = 0;
  add(s, "%*s{\"op\":\"%s\"", PREFIX_BYTES, "", op);
  if (s->id > 0) add(s, ",\"solver\":%d", s->id);
}

/* Adds the marks of `count` arrays that lie in a row. The server refuses a negative length, and missing data.
 */
static void add_arrays(rekrylov_solver* s, const char* type, size_t size, int32_t length, int count,
                       const void* data) {
  for (int i = 0; i < count; i++)
    add(s, "%s{\"array\":\"%s\",\"length\":%ld}", i > 0 ? "," : "", type, (long)length);
  s->arrays[s->array_count].data = data;
  s->arrays[s->array_count++].bytes =
      data && length > 0 && count > 0 ? size * (size_t)length * (size_t)count : 0;
}

static size_t scalar_bytes(const rekrylov_solver* s) { return (size_t)s->scalar * sizeof(double); }

static void add_vectors(rekrylov_solver* s, int32_t length, int count, const double* data) {
  add_arrays(s, s->scalar == REKRYLOV_REAL ? "f8" : "c16", scalar_bytes(s), length, count, data);
}

static void add_vector(rekrylov_solver* s, const char* key, int32_t length, const double* data) {
  add(s, ",\"%s\":", key);
  add_vectors(s, length, 1, data);
}

/* The server keeps the folder that it was started in. */
static void add_path(rekrylov_solver* s, const char* path) {
  char* const folder = path && *path && *path != '/' ? getcwd(NULL, 0) : NULL;
  const char* const parts[] = {folder ? folder : "", folder ? "/" : "", path ? path : ""};
  add(s, ",\"path\":\"");
  for (int i = 0; i < 3; i++) {
    for (const unsigned char* at = (const unsigned char*)parts[i]; *at; at++)
      add(s, *at < ' ' || *at == '"' || *at == '\\' ? "\\u%04x" : "%c", *at);
  }
  add(s, "\"");
  free(folder);
}

/* With starting guesses, the caller's object gets them as its first member. */
static void add_options(rekrylov_solver* s, const char* options, int32_t n, int count, const double* X0) {
  static const char blanks[] = " \t\r\n";
  const char* rest = options ? options + strspn(options, blanks) : "";
  if (!*rest) rest = "{}";
  add(s, ",\"options\":");
  if (X0 && *rest == '{') {
    rest += 1 + strspn(rest + 1, blanks);
    add(s, "{\"x0\":[");
    add_vectors(s, n, count, X0);
    add(s, *rest == '}' ? "]" : "],");
  }
  add(s, "%s", rest);
}

static int out_of_memory(rekrylov_solver* s, int kind) {
  if (kind == REKRYLOV_LOST) stop_server(s);
  return fail(s, kind, "ERR_TOO_LARGE", "the client has no memory left");
}

/* A short request goes in one piece, so that the server wakes once. */
static int send_request(rekrylov_solver* s) {
  const uint32_t head_bytes = (uint32_t)(s->request.size - PREFIX_BYTES);
  uint64_t data_bytes = 0;
  for (int i = 0; i < s->array_count; i++) data_bytes += s->arrays[i].bytes;
  memcpy(s->request.bytes, MAGIC, sizeof MAGIC);
  memcpy(s->request.bytes + 4, &head_bytes, sizeof head_bytes);
  memcpy(s->request.bytes + 8, &data_bytes, sizeof data_bytes);
  const int is_joined = data_bytes < SHORT_BYTES && reserve(&s->request, data_bytes);
  for (int i = 0; is_joined && i < s->array_count; i++) {
    if (s->arrays[i].bytes > 0)
      memcpy(s->request.bytes + s->request.size, s->arrays[i].data, s->arrays[i].bytes);
    s->request.size += s->arrays[i].bytes;
  }
  int failure = write_all(s, s->request.bytes, s->request.size);
  for (int i = 0; !is_joined && !failure && i < s->array_count; i++)
    failure = write_all(s, s->arrays[i].data, s->arrays[i].bytes);
  return failure;
}

/* Sends the request, and reads the head of its answer. */
static int exchange(rekrylov_solver* s) {
  char prefix[PREFIX_BYTES];
  uint32_t head_bytes = 0;
  if (s->server == 0) return REKRYLOV_LOST;
  add(s, "}");
  if (s->is_out_of_memory) return out_of_memory(s, REKRYLOV_REFUSED);
  if (send_request(s) != 0 || read_all(s, prefix, sizeof prefix) != 0) return lose_server(s);
  if (memcmp(prefix, MAGIC, sizeof MAGIC) != 0) {
    stop_server(s);
    return fail(s, REKRYLOV_LOST, "ERR_PROTOCOL", "the command is not a rekrylov server of protocol 1");
  }
  memcpy(&head_bytes, prefix + 4, sizeof head_bytes);
  char* const head = reserve(&s->answer, head_bytes);
  if (!head) return out_of_memory(s, REKRYLOV_LOST);
  const int failure = read_all(s, head, head_bytes);
  head[failure ? 0 : head_bytes] = 0;
  if (failure) return lose_server(s);
  const char* const error = first(head) ? value_if(first(head), "error") : NULL;
  if (!error) return 0;
  char code[64], message[900];
  copy_text(code, sizeof code, member(error, "code"));
  copy_text(message, sizeof message, member(error, "message"));
  return fail(s, REKRYLOV_REFUSED, code, message);
}

/* Results */

/* Reads the array of a mark. A real null vector of a complex solver is spread out in place. */
static int read_vector(rekrylov_solver* s, const char* mark, int32_t n, double* vector) {
  char type[8];
  copy_text(type, sizeof type, member(mark, "array"));
  const int scalar = strcmp(type, "f8") == 0 ? REKRYLOV_REAL : REKRYLOV_COMPLEX;
  if (scalar > s->scalar || integer_of(member(mark, "length")) != n) {
    stop_server(s);
    return fail(s, REKRYLOV_LOST, "ERR_PROTOCOL",
                "the solution is complex, and the solver was opened as real");
  }
  if (read_all(s, (char*)vector, (size_t)n * (size_t)scalar * sizeof(double)) != 0) return lose_server(s);
  for (size_t i = (size_t)n; scalar < s->scalar && i-- > 0;) {
    vector[2 * i] = vector[i];
    vector[2 * i + 1] = 0;
  }
  return 0;
}

/* Copies an item of a result's object to its field, if it has one. */
static void copy_field(rekrylov_result* r, const char* item) {
  const struct {
    const char* key;
    int* integer;
    double* number;
    char* text;
    size_t room;
  } fields[] = {
      {"iterations", .integer = &r->iterations},
      {"matvecs", .integer = &r->matvecs},
      {"recycled", .integer = &r->recycled},
      {"residualNorm", .number = &r->residual_norm},
      {"relativeResidual", .number = &r->relative_residual},
      {"errorEstimate", .number = &r->error_estimate},
      {"seconds", .number = &r->seconds},
      {"setupSeconds", .number = &r->setup_seconds},
      {"status", .text = r->status, .room = sizeof r->status},
      {"method", .text = r->method, .room = sizeof r->method},
      {"preconditioner", .text = r->preconditioner, .room = sizeof r->preconditioner},
      {"message", .text = r->message, .room = sizeof r->message},
  };
  if (value_if(item, "converged")) r->converged = *value_if(item, "converged") == 't';
  for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
    const char* const value = value_if(item, fields[i].key);
    if (value && fields[i].integer) *fields[i].integer = integer_of(value);
    if (value && fields[i].number) *fields[i].number = number_of(value);
    if (value && fields[i].text) copy_text(fields[i].text, fields[i].room, value);
  }
}

static int read_result(rekrylov_solver* s, const char* object, int32_t n, double* x,
                       rekrylov_result* result) {
  const size_t bytes = (size_t)n * scalar_bytes(s);
  int failure = read_vector(s, member(object, "x"), n, x);
  memset(result, 0, sizeof *result);
  for (const char* mark = first(member(object, "nullspace")); mark && !failure; mark = next(mark)) {
    void* const vector = reserve(&s->null_vectors, bytes);
    failure = vector ? read_vector(s, mark, n, vector) : out_of_memory(s, REKRYLOV_LOST);
    if (!failure) s->null_vectors.size += bytes;
    result->null_vectors++;
  }
  for (const char* item = first(object); item; item = next(item)) copy_field(result, item);
  return failure;
}

static int finish_solve(rekrylov_solver* s, int slot, int32_t n, int count, double* X,
                        rekrylov_result* results) {
  if (!X && n > 0 && count > 0) return fail(s, REKRYLOV_REFUSED, "ERR_INVALID_ARGUMENT", "x is NULL");
  add(s, ",\"A\":{\"slot\":%d}", slot);
  s->null_vectors.size = 0;
  int failure = exchange(s);
  const char* object = failure ? NULL : first(member(s->answer.bytes, "results"));
  for (int i = 0; object && i < count && !failure; i++, object = next(object)) {
    rekrylov_result unwanted;
    double* const x = X + (size_t)i * (size_t)n * (size_t)s->scalar;
    failure = read_result(s, object, n, x, results ? &results[i] : &unwanted);
  }
  return failure;
}

/* The functions of rekrylov.h */

static int start(rekrylov_solver** solver, int scalar, const char* op, const char* path,
                 const char* options) {
  rekrylov_solver* const s = *solver = calloc(1, sizeof *s);
  if (!s) return REKRYLOV_LOST;
  s->requests = s->far_end = s->answers = -1;
  s->scalar = scalar;
  if (scalar != REKRYLOV_REAL && scalar != REKRYLOV_COMPLEX)
    return fail(s, REKRYLOV_LOST, "ERR_INVALID_ARGUMENT",
                "scalar: expected REKRYLOV_REAL or REKRYLOV_COMPLEX");
  if (start_server(s) != 0) return REKRYLOV_LOST;
  begin(s, op);
  if (path) add_path(s, path);
  add_options(s, options, 0, 0, NULL);
  const int failure = exchange(s);
  if (failure)
    stop_server(s);
  else
    s->id = integer_of(member(s->answer.bytes, "solver"));
  return failure ? REKRYLOV_LOST : 0;
}

int rekrylov_open(rekrylov_solver** solver, int scalar, const char* options) {
  return start(solver, scalar, "open", NULL, options);
}

int rekrylov_load(rekrylov_solver** solver, int scalar, const char* path, const char* options) {
  return start(solver, scalar, "load", path, options);
}

void rekrylov_close(rekrylov_solver* s) {
  if (!s) return;
  stop_server(s);
  free(s->request.bytes);
  free(s->answer.bytes);
  free(s->null_vectors.bytes);
  free(s);
}

static void begin_matrix(rekrylov_solver* s, int slot) {
  begin(s, "matrix");
  add(s, ",\"A\":{\"slot\":%d", slot);
}

static int finish_matrix(rekrylov_solver* s, const char* key, int32_t length, const double* values) {
  add_vector(s, key, length, values);
  add(s, "}");
  return exchange(s);
}

int rekrylov_set_matrix(rekrylov_solver* s, int slot, int layout, int32_t n, int32_t entries,
                        const int32_t* rows, const int32_t* cols, const double* values) {
  const int form = layout & ~(REKRYLOV_ONE_BASED | REKRYLOV_SYMMETRIC);
  if (form < REKRYLOV_CSR || form > REKRYLOV_COO || n == INT32_MAX)
    return fail(s, REKRYLOV_REFUSED, "ERR_INVALID_ARGUMENT", "there is no such layout, or n is too large");
  begin_matrix(s, slot);
  add(s, ",\"rows\":%ld,\"cols\":%ld,\"base\":%d,\"symmetric\":%s", (long)n, (long)n,
      (layout & REKRYLOV_ONE_BASED) != 0, layout & REKRYLOV_SYMMETRIC ? "true" : "false");
  add(s, form == REKRYLOV_CSR ? ",\"rowPtr\":" : ",\"rowIdx\":");
  add_arrays(s, "i4", sizeof *rows, form == REKRYLOV_CSR ? n + 1 : entries, 1, rows);
  add(s, form == REKRYLOV_CSC ? ",\"colPtr\":" : ",\"colIdx\":");
  add_arrays(s, "i4", sizeof *cols, form == REKRYLOV_CSC ? n + 1 : entries, 1, cols);
  return finish_matrix(s, "values", entries, values);
}

int rekrylov_set_values(rekrylov_solver* s, int slot, int32_t entries, const double* values) {
  begin_matrix(s, slot);
  return finish_matrix(s, "values", entries, values);
}

int rekrylov_combine(rekrylov_solver* s, int slot, int count, const int* terms, const double* factors) {
  begin_matrix(s, slot);
  add(s, ",\"terms\":[");
  for (int i = 0; terms && i < count; i++) add(s, "%s{\"slot\":%d}", i > 0 ? "," : "", terms[i]);
  add(s, "]");
  return finish_matrix(s, "factors", count, factors);
}

int rekrylov_solve(rekrylov_solver* s, int slot, int32_t n, const double* b, double* x, const char* options,
                   rekrylov_result* result) {
  begin(s, "solve");
  add_vector(s, "b", n, b);
  add_options(s, options, n, 1, NULL);
  return finish_solve(s, slot, n, 1, x, result);
}

int rekrylov_solve_many(rekrylov_solver* s, int slot, int32_t n, int count, const double* B, const double* X0,
                        double* X, const char* options, rekrylov_result* results) {
  begin(s, "many");
  add(s, ",\"B\":[");
  add_vectors(s, n, count, B);
  add(s, "]");
  add_options(s, options, n, count, X0);
  return finish_solve(s, slot, n, count, X, results);
}

int rekrylov_solve_shifted(rekrylov_solver* s, int slot, int32_t n, const double* b, int count,
                           const double* shifts, double* X, const char* options, rekrylov_result* results) {
  begin(s, "shifted");
  add_vector(s, "b", n, b);
  add_vector(s, "shifts", count, shifts);
  add_options(s, options, n, 1, NULL);
  return finish_solve(s, slot, n, count, X, results);
}

int rekrylov_null_vector(rekrylov_solver* s, int index, int32_t n, double* vector) {
  const size_t bytes = (size_t)n * scalar_bytes(s);
  if (index < 0 || n <= 0 || !vector || (size_t)index >= s->null_vectors.size / bytes)
    return fail(s, REKRYLOV_REFUSED, "ERR_INVALID_ARGUMENT", "the last call found no such null vector");
  memcpy(vector, s->null_vectors.bytes + (size_t)index * bytes, bytes);
  return 0;
}

int rekrylov_save(rekrylov_solver* s, const char* path) {
  begin(s, "save");
  add_path(s, path);
  return exchange(s);
}

int rekrylov_reset(rekrylov_solver* s) {
  begin(s, "reset");
  return exchange(s);
}

const char* rekrylov_error(const rekrylov_solver* s) {
  return s ? s->error : "ERR_TOO_LARGE: the client has no memory left";
}

const char* rekrylov_answer(const rekrylov_solver* s) { return s && s->answer.bytes ? s->answer.bytes : ""; }
