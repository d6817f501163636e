"""A solver that lives in the server."""

from __future__ import annotations

import contextlib
import math
import os
import threading
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ._matrices import Matrix, Slots
from ._message import Arrays, Head
from ._result import Result, camel_case, result_of
from ._server import RekrylovError, Server, ServerError, shared_server

_LISTS_OF_VECTORS = ("subspace", "coordinates", "near_nullspace")


def _option(name: str, value: Any, arrays: Arrays) -> Any:
    if isinstance(value, Mapping):
        return {camel_case(key): _option(key, each, arrays) for key, each in value.items() if each is not None}
    if scipy.sparse.issparse(value):
        return Slots().describe(name, value, arrays)
    if name in _LISTS_OF_VECTORS:
        return arrays.columns(name, value)
    if name == "x0":
        is_one = np.ndim(value) < 2 or (isinstance(value, np.ndarray) and value.shape[1] == 1)
        return arrays.numbers(name, value) if is_one else arrays.columns(name, value)
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    # JSON has no infinity, and the library takes this for no limit.
    return 2**53 - 1 if isinstance(value, float) and value == math.inf else value


class Solver:
    """Solves a sequence of systems, carrying a preconditioner, a subspace and earlier solutions from each to the next.

    The options are the library's, in snake case: `Solver(rtol=1e-10, preconditioner={"type": "ilu", "level": 1})`.
    Solvers that are to work at the same time, in threads, each need a `server` of their own.
    """

    server: Server
    _lock: threading.Lock

    def __init__(self, *, server: Server | None = None, **options: Any) -> None:
        self._start({"op": "open"}, server, options)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, server: Server | None = None, **options: Any) -> Solver:
        """A solver from a file that `save` wrote, in any language. `options` override the saved ones."""
        solver = cls.__new__(cls)
        solver._start({"op": "load", "path": os.path.abspath(path)}, server, options)
        return solver

    def solve(self, A: Matrix, b: ArrayLike, **options: Any) -> Result:
        """Solves A x = b. The options are x0, transpose (True or "conjugate") and the tolerances."""
        arrays = Arrays()
        return self._solve({"op": "solve", "b": arrays.numbers("b", b)}, A, arrays, options)[0]

    def solve_many(self, A: Matrix, B: ArrayLike, **options: Any) -> list[Result]:
        """For right-hand sides that are known together: a list of vectors, or an array with one in each column."""
        arrays = Arrays()
        return self._solve({"op": "many", "B": arrays.columns("B", B)}, A, arrays, options)

    def solve_shifted(self, A: Matrix, b: ArrayLike, shifts: ArrayLike, **options: Any) -> list[Result]:
        """Solves (A + shift I) x = b for each shift."""
        arrays = Arrays()
        head = {"op": "shifted", "b": arrays.numbers("b", b), "shifts": arrays.numbers("shifts", shifts)}
        return self._solve(head, A, arrays, options)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the options and all that the solver has learnt to a file."""
        self._call({"op": "save", "path": os.path.abspath(path)}, Arrays())

    def reset(self) -> None:
        """Forgets all from earlier systems."""
        self._call({"op": "reset"}, Arrays())

    def close(self) -> None:
        """Frees the solver's memory, as dropping the last reference to it also does."""
        with self._lock:
            if self._abandon.alive:
                with contextlib.suppress(ServerError):
                    self._call({"op": "close"}, Arrays())
            self._abandon.detach()
            self._slots = Slots()

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self, head: Head, server: Server | None, options: Head) -> None:
        arrays = Arrays()
        head["options"] = _option("options", options, arrays)
        self.server = server or shared_server()
        self._id = self.server.call(head, arrays)["solver"]
        self._abandon = weakref.finalize(self, self.server.abandoned.append, self._id)
        self._slots = Slots()
        self._lock = threading.Lock()

    def _call(self, head: Head, arrays: Arrays) -> Head:
        if not self._abandon.alive:
            raise RekrylovError("ERR_SOLVER_CLOSED", "this solver has been closed")
        head["solver"] = self._id
        return self.server.call(head, arrays)

    def _solve(self, head: Head, A: Matrix, arrays: Arrays, options: Head) -> list[Result]:
        if options:
            head["options"] = _option("options", options, arrays)
        with self._lock:
            try:
                head["A"] = self._slots.describe("A", A, arrays)
                return [result_of(result) for result in self._call(head, arrays)["results"]]
            except BaseException:
                # The server may not have taken the matrix, so the next call sends all of it.
                self._slots = Slots()
                raise
