"""Solves sequences of large sparse linear systems, each with what was learnt from those before it.

    solver = rekrylov.Solver()
    for A, b in systems:
        x = solver.solve(A, b).x

The work is done by `rekrylov serve`, which this package starts: the command in $REKRYLOV_COMMAND, or else `rekrylov`.
"""

from ._matrices import Combination, combine
from ._result import Result
from ._server import RekrylovError, Server, ServerError
from ._solver import Solver

__all__ = ["Combination", "RekrylovError", "Result", "Server", "ServerError", "Solver", "combine"]
