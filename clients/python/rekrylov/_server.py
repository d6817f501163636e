"""The process of `rekrylov serve`, and one exchange of messages with it."""

from __future__ import annotations

import contextlib
import json
import os
import shlex
import shutil
import signal
import struct
import subprocess
import sys
import threading
import weakref
from types import FrameType
from typing import IO

import numpy as np

from ._message import TYPES, Array, Head

_MAGIC = b"RKV\x01"
_PREFIX = struct.Struct("<4sIQ")
_ABORT = _PREFIX.pack(_MAGIC, 0, 0)
_PIPE_BYTES = 2**20
_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False).encode
_decode = json.JSONDecoder().raw_decode

# The functions of `signal` try each handler as a member of an enumeration, which takes as long as a small solve.
_signals = getattr(signal, "_signal", signal)
_SIGINT = int(signal.SIGINT)


class RekrylovError(Exception):
    """An error of the library. `code` is stable, such as 'ERR_SIZE_MISMATCH'."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class ServerError(RekrylovError):
    """The server could not be started, or has ended. Its solvers are lost, and a new Solver starts another."""


def _command_line(command: str | None) -> list[str]:
    line = command or os.environ.get("REKRYLOV_COMMAND") or "rekrylov"
    words = [line] if os.path.isfile(line) else [word.strip('"') for word in shlex.split(line, posix=os.name != "nt")]
    program = shutil.which(words[0]) if words else None
    if program is None:
        remedy = "put rekrylov on the PATH, or set REKRYLOV_COMMAND, for example to 'npx rekrylov'"
        raise ServerError("ERR_SERVER", f"cannot find the command {line!r}; {remedy}")
    return [program, *words[1:], "serve"]


def _widen(pipe: IO[bytes]) -> None:
    """A long array passes a larger pipe with fewer switches between the two processes."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, getattr(fcntl, "F_SETPIPE_SZ", 1031), _PIPE_BYTES)


def _stop(process: subprocess.Popen[bytes], owner: int) -> None:
    """The server ends when its pipes close. A process that was forked from its owner only lets go of them."""
    for pipe in (process.stdin, process.stdout):
        if pipe is not None:
            pipe.close()
    if os.getpid() != owner:
        return
    try:
        process.wait(2)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class Server:
    """One process, which holds solvers and answers one call at a time. All solvers share one unless they are given theirs."""

    def __init__(self, command: str | None = None) -> None:
        words, pipe = _command_line(command), subprocess.PIPE
        try:
            # In a session of its own, it does not get the terminal's Ctrl-C.
            self._process = subprocess.Popen(words, stdin=pipe, stdout=pipe, bufsize=0, start_new_session=True)
        except OSError as error:
            raise ServerError("ERR_SERVER", f"cannot start {shlex.join(words)}: {error}") from error
        assert self._process.stdin and self._process.stdout
        self._requests = self._process.stdin.fileno()
        self._answers = open(self._process.stdout.fileno(), "rb", closefd=False)
        _widen(self._process.stdin)
        _widen(self._process.stdout)
        self._owner = os.getpid()
        self._stop = weakref.finalize(self, _stop, self._process, self._owner)
        _servers.add(self)
        self._lock = threading.Lock()
        self._interruptions = 0
        self._is_waiting = False
        #: The solvers that are to be closed before the next call. A finalizer may run in the middle of one.
        self.abandoned: list[int] = []

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_running(self) -> bool:
        return self._stop.alive and os.getpid() == self._owner and self._process.poll() is None

    def close(self) -> None:
        """Ends the process, and with it all of its solvers."""
        with self._lock:
            self._stop()

    def __enter__(self) -> Server:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, head: Head, arrays: list[Array]) -> Head:
        """Sends a request and gives its answer. Ctrl-C aborts it, and is raised once the server has stopped the solve."""
        text = _encode(head).encode()
        if os.getpid() != self._owner:
            raise ServerError(
                "ERR_SERVER", "this solver belongs to the process that made it; make a new one after a fork"
            )
        with self._lock:
            if not self._stop.alive:
                raise self._ended()
            defers = (
                threading.current_thread() is threading.main_thread()
                and _signals.getsignal(_SIGINT) is signal.default_int_handler
            )
            self._interruptions = 0
            if defers:
                _signals.signal(_SIGINT, self._interrupt)
            try:
                while self.abandoned:
                    self._exchange(_encode({"op": "close", "solver": self.abandoned.pop()}).encode(), [])
                answer = self._exchange(text, arrays)
            except BaseException as error:
                # Part of a message may be under way, so the next could not be told from it.
                self._stop()
                if isinstance(error, (BrokenPipeError, EOFError)):
                    raise self._ended() from None
                raise
            finally:
                if defers:
                    _signals.signal(_SIGINT, signal.default_int_handler)
            if self._interruptions:
                raise KeyboardInterrupt
        if "error" in answer:
            raise RekrylovError(answer["error"]["code"], answer["error"]["message"])
        return answer

    def _interrupt(self, _signal: int, _frame: FrameType | None) -> None:
        self._interruptions += 1
        if self._interruptions > 2:
            raise KeyboardInterrupt
        if self._is_waiting:
            os.write(self._requests, _ABORT)

    def _ended(self) -> ServerError:
        status = self._process.returncode
        how = f"was killed by signal {-status}" if status and status < 0 else f"has ended with status {status}"
        return ServerError("ERR_SERVER", f"the rekrylov server {how}, and its solvers are lost")

    def _exchange(self, text: bytes, arrays: list[Array]) -> Head:
        size = sum([array.nbytes for array in arrays])
        start = _PREFIX.pack(_MAGIC, len(text), size) + text
        pieces: list[bytes | memoryview] = [start, *[array.data for array in arrays]]
        for piece in [b"".join(pieces)] if size < 2**16 else pieces:
            rest = memoryview(piece).cast("B") if len(piece) > 0 else memoryview(b"")
            while rest:
                rest = rest[os.write(self._requests, rest[: 2**30]) :]
        self._is_waiting = True
        try:
            if self._interruptions:
                os.write(self._requests, _ABORT)
            prefix = self._read(_PREFIX.size)
        finally:
            self._is_waiting = False
        magic, length, _ = _PREFIX.unpack(prefix)
        if magic != _MAGIC:
            raise ServerError(
                "ERR_PROTOCOL", f"the command is not a rekrylov server of protocol 1: it wrote {prefix!r}"
            )
        answer: Head = _decode(self._read(length).decode())[0]
        for result in answer.get("results", ()):
            result["x"] = self._read_array(result["x"])
            result["nullspace"] = [self._read_array(mark) for mark in result["nullspace"]]
        return answer

    def _read(self, count: int) -> bytes:
        data = self._answers.read(count)
        if len(data) < count:
            raise EOFError
        return data

    def _read_array(self, mark: Head) -> Array:
        array = np.empty(mark["length"], TYPES[mark["array"]])
        if self._answers.readinto(array.data) < array.nbytes:
            raise EOFError
        return array


_servers: weakref.WeakSet[Server] = weakref.WeakSet()
_shared: Server | None = None
_sharing = threading.Lock()


def _after_fork() -> None:
    """A child that kept the pipes would keep its parent's servers alive."""
    global _sharing
    _sharing = threading.Lock()
    for server in _servers:
        server._stop()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_after_fork)


def shared_server() -> Server:
    global _shared
    with _sharing:
        if _shared is None or not _shared.is_running:
            _shared = Server()
        return _shared
