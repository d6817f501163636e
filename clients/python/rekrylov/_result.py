"""What a solve returns."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
from operator import itemgetter
from typing import Any

from ._message import Array


@dataclass
class Result:
    """The library's result, with its fields in snake case. Failing to converge is a result, never an exception."""

    x: Array = field(repr=False)
    converged: bool
    status: str
    criterion: str | None
    message: str
    iterations: int
    matvecs: int
    residual_norm: float
    relative_residual: float
    equilibrated_residual: float | None
    initial_relative_residual: float
    error_estimate: float | None
    nullspace: list[Array] = field(repr=False)
    history: list[float] = field(repr=False)
    method: str
    preconditioner: str
    reuse: str | None
    decisions: list[dict[str, Any]] = field(repr=False)
    reason: str = field(repr=False)
    recycled: int
    seconds: float
    setup_seconds: float


def camel_case(name: str) -> str:
    return re.sub("_([a-z])", lambda found: found[1].upper(), name)


_values_of = itemgetter(*[camel_case(each.name) for each in fields(Result)])


def result_of(head: dict[str, Any]) -> Result:
    return Result(*_values_of(head))
