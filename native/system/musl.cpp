// Makes up for the differences between musl and glibc.
#include <pthread.h>
#include <sched.h>

#include <cstdarg>
#include <cstdio>
#include <cstdlib>

#ifndef __GLIBC__

namespace {

// A new thread gets a stack of 128 kB from musl, and of 8 MB from glibc.
__attribute__((constructor)) void enlargeStacks() {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, size_t{1} << 23);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
}

}  // namespace

// The functions of glibc that Debian's OpenBLAS calls.
// NOLINTBEGIN(bugprone-reserved-identifier): glibc chooses these names.
extern "C" {

int __fprintf_chk(FILE* file, int /*level*/, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int length = std::vfprintf(file, format, arguments);
  va_end(arguments);
  return length;
}

int __printf_chk(int /*level*/, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int length = std::vprintf(format, arguments);
  va_end(arguments);
  return length;
}

int __snprintf_chk(char* text, size_t size, int /*level*/, size_t room, const char* format, ...) {
  if (size > room) std::abort();
  va_list arguments;
  va_start(arguments, format);
  const int length = std::vsnprintf(text, size, format, arguments);
  va_end(arguments);
  return length;
}

int __sprintf_chk(char* text, int /*level*/, size_t room, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const int length = std::vsnprintf(text, room, format, arguments);
  va_end(arguments);
  if (length >= 0 && static_cast<size_t>(length) >= room) std::abort();
  return length;
}

cpu_set_t* __sched_cpualloc(size_t count) { return CPU_ALLOC(count); }

void __sched_cpufree(cpu_set_t* set) { CPU_FREE(set); }
}
// NOLINTEND(bugprone-reserved-identifier)

#endif
