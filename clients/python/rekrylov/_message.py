"""Python's values as the parts of a message."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Head = dict[str, Any]

TYPES: dict[str, np.dtype[Any]] = {"i4": np.dtype("<i4"), "f8": np.dtype("<f8"), "c16": np.dtype("<c16")}


class Arrays(list[Array]):
    """The data of one request. Each method adds an array, and gives the mark that stands for it in the head."""

    def numbers(self, name: str, values: ArrayLike) -> Head:
        given = np.asarray(values)
        if given.dtype.kind not in "biufc":
            raise TypeError(f"{name}: expected numbers, received {type(values).__name__} of type {given.dtype}")
        if given.ndim != 1 and given.shape[1:] != (1,):
            raise ValueError(f"{name}: expected a vector, received an array of shape {given.shape}")
        return self._add("c16" if given.dtype.kind == "c" else "f8", given)

    def columns(self, name: str, vectors: ArrayLike) -> list[Head]:
        """Of a list of vectors, or of an array with one in each column."""
        if isinstance(vectors, (list, tuple)):
            return [self.numbers(f"{name}[{at}]", vector) for at, vector in enumerate(vectors)]
        given = np.asarray(vectors)
        if given.ndim != 2:
            raise ValueError(f"{name}: expected a list of vectors or an array of columns, received shape {given.shape}")
        return self.columns(name, list(given.T))

    def indices(self, name: str, indices: Array) -> Head:
        if indices.itemsize > 4 and indices.size > 0 and not -(2**31) <= indices.min() <= indices.max() < 2**31:
            raise ValueError(f"{name}: indices are 32-bit, and these reach {np.abs(indices).max()}")
        return self._add("i4", indices)

    def _add(self, kind: str, array: Array) -> Head:
        self.append(np.ascontiguousarray(array, TYPES[kind]))
        return {"array": kind, "length": len(array)}
