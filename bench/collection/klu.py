"""SuiteSparse's KLU through ctypes, with its default settings. It is under the LGPL, and only ever a peer."""
import ctypes
import os
from ctypes import byref, c_void_p
import numpy as np
import scipy.sparse as sp

KLU = ctypes.CDLL(os.environ["KLU_LIBRARY"])
KLU.klu_analyze.restype = KLU.klu_factor.restype = KLU.klu_z_factor.restype = c_void_p


def pointers(*arrays: np.ndarray) -> list[c_void_p]:
    return [c_void_p(array.ctypes.data) for array in arrays]


class Klu:
    """The first matrix is analysed; later ones must share its pattern."""

    def __init__(self, A: sp.csc_matrix) -> None:
        self.size, self.common, self.numeric = A.shape[0], ctypes.create_string_buffer(512), c_void_p()
        prefix = "klu_z_" if np.iscomplexobj(A.data) else "klu_"
        self._factor, self._refactor, self._solve, self._free = (getattr(KLU, prefix + name) for name in ("factor", "refactor", "solve", "free_numeric"))
        KLU.klu_defaults(self.common)
        self.symbolic = c_void_p(KLU.klu_analyze(self.size, *pointers(A.indptr, A.indices), self.common))

    def factor(self, arrays: list[c_void_p]) -> None:
        self._free(byref(self.numeric), self.common)
        self.numeric = c_void_p(self._factor(*arrays, self.symbolic, self.common))
        if not self.numeric:
            raise ArithmeticError("KLU found the matrix singular")

    def refactor(self, arrays: list[c_void_p]) -> None:
        """Keeps the pivots, and does not check them."""
        self._refactor(*arrays, self.symbolic, self.numeric, self.common)

    def solve_in_place(self, b: c_void_p) -> None:
        self._solve(self.symbolic, self.numeric, self.size, 1, b, self.common)

    def solve(self, b: np.ndarray) -> np.ndarray:
        x = b.copy()
        self.solve_in_place(*pointers(x))
        return x

    def __del__(self) -> None:
        self._free(byref(self.numeric), self.common)
        KLU.klu_free_symbolic(byref(self.symbolic), self.common)
