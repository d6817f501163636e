#include "kernels/standard_streams.hpp"

#ifdef _WIN32
#include <windows.h>
#else
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#endif

namespace rekrylov {

#ifdef _WIN32

// Pipes always block here, and only that of standard input can be asked. A client that has closed it counts
// as gone.
bool awaitStream(StreamEvent event, int milliseconds) {
  DWORD bytes = 0;
  const bool isOpenPipe = PeekNamedPipe(GetStdHandle(STD_INPUT_HANDLE), nullptr, 0, nullptr, &bytes, nullptr);
  if (event == StreamEvent::kHungUp) return !isOpenPipe && GetLastError() == ERROR_BROKEN_PIPE;
  return milliseconds != 0 || !isOpenPipe || bytes > 0;
}

#else

bool awaitStream(StreamEvent event, int milliseconds) {
  const bool isInput = event == StreamEvent::kReadable;
  pollfd stream{isInput ? STDIN_FILENO : STDOUT_FILENO, static_cast<short>(isInput ? POLLIN : POLLOUT), 0};
  int ready = 0;
  while ((ready = poll(&stream, 1, milliseconds)) < 0 && errno == EINTR) continue;
  if (ready <= 0) return false;
  return event != StreamEvent::kHungUp || (stream.revents & (POLLERR | POLLHUP)) != 0;
}

#endif

}  // namespace rekrylov
