"""Describing matrices to the server, with no more than has changed since it last heard of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from ._message import Array, Arrays, Head


# Any sparse matrix or array of SciPy, which ships no types; a dense array; or a Combination.
Matrix = Any


@dataclass(frozen=True)
class Combination:
    """The sum of factors[i] * terms[i]. It refers to its terms, which are read at each solve."""

    terms: tuple[Matrix, ...]
    factors: Array


def combine(terms: Sequence[Matrix], factors: ArrayLike) -> Combination:
    """A matrix such as K - w**2 * M. A solver that meets the same terms with other factors keeps one basis for all."""
    return Combination(tuple(terms), np.array(factors))


# By SciPy's name for a format: the protocol's name and SciPy's for each array of indices.
_PATTERNS = {
    "csr": {"rowPtr": "indptr", "colIdx": "indices"},
    "csc": {"colPtr": "indptr", "rowIdx": "indices"},
    "coo": {"rowIdx": "row", "colIdx": "col"},
}


class _Copy:
    """The content of an array as it was sent, since its owner may change it in place."""

    def __init__(self) -> None:
        self._type: object = None
        self._bytes = bytearray()

    def update(self, array: Array) -> bool:
        """Takes the content of `array`, and tells whether that is new."""
        content = np.ascontiguousarray(array).data
        # A bytearray compares by memcmp, with no temporary array.
        if self._type is array.dtype and self._bytes == content:
            return False
        if len(self._bytes) == content.nbytes > 0:
            memoryview(self._bytes)[:] = content.cast("B")
        else:
            self._bytes = bytearray(content)
        self._type = array.dtype
        return True


class _Slot:
    """What the server holds in one slot."""

    def __init__(self) -> None:
        self.layout: object = None
        self.indices = (_Copy(), _Copy())
        self.values = _Copy()


class Slots:
    """The matrices that one solver holds: slot 0 for A, and the others for the terms of combinations."""

    def __init__(self) -> None:
        self._slots: dict[int, _Slot] = {}
        self._next = 0

    def describe(self, name: str, matrix: Matrix, arrays: Arrays) -> Head:
        self._next = 1 if isinstance(matrix, Combination) else 0
        return self._describe(name, matrix, arrays)

    def _describe(self, name: str, matrix: Matrix, arrays: Arrays) -> Head:
        if isinstance(matrix, Combination):
            terms = [self._describe(f"terms[{at}]", term, arrays) for at, term in enumerate(matrix.terms)]
            return {"terms": terms, "factors": arrays.numbers("factors", matrix.factors)}
        sparse = matrix if getattr(matrix, "format", None) in _PATTERNS else _compressed(name, matrix)
        head: Head = {"slot": self._next}
        slot = self._slots.get(self._next) or self._slots.setdefault(self._next, _Slot())
        self._next += 1
        layout = (sparse.format, sparse.shape)
        indices = {key: getattr(sparse, own) for key, own in _PATTERNS[sparse.format].items()}
        changes = [copy.update(array) for copy, array in zip(slot.indices, indices.values())]
        if any(changes) or layout != slot.layout:
            if len(sparse.shape) != 2:
                raise ValueError(f"{name}: expected a matrix, received an array of shape {sparse.shape}")
            slot.layout = layout
            head["rows"], head["cols"] = map(int, sparse.shape)
            head.update((key, arrays.indices(name, array)) for key, array in indices.items())
        if slot.values.update(sparse.data) or "rows" in head:
            head["values"] = arrays.numbers(name, sparse.data)
        return head


def _compressed(name: str, matrix: Matrix) -> Matrix:
    if not scipy.sparse.issparse(matrix) and np.ndim(matrix) != 2:
        raise TypeError(
            f"{name}: expected a sparse matrix or an array of two dimensions, received {type(matrix).__name__}"
        )
    return scipy.sparse.csr_matrix(matrix)
