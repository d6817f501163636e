"""One of SciPy's solvers on a staged sequence. Arguments: its name, and for gcrotmk m and k."""
import inspect
from time import perf_counter

import numpy as np
import scipy
from scipy.sparse import csr_matrix, linalg

import staged

method, *sizes = staged.arguments
solve = getattr(linalg, method)
tolerance = {"rtol" if "rtol" in inspect.signature(solve).parameters else "tol": staged.rtol, "atol": 0}


def read_matrix(name: str) -> csr_matrix:
    rows, pointers, columns, values = staged.read_rows(name)
    return csr_matrix((values, columns, pointers), (rows, rows))


def solve_sequence() -> staged.Pass:
    seconds, products, residuals = 0, 0, []
    carried, current, matrix = [], None, None
    settings = dict(m=int(sizes[0]), k=int(sizes[1]), CU=carried) if method == "gcrotmk" else {}

    def multiply(x: np.ndarray) -> np.ndarray:
        nonlocal products
        products += 1
        return matrix @ x

    for name, rhs in staged.systems():
        if name != current:
            current, matrix = name, read_matrix(name)
            # Without its image, gcrotmk multiplies each carried vector by the new matrix.
            carried[:] = [(None, u) for _, u in carried if len(u) == matrix.shape[0]]
        b = staged.read_vector(rhs, matrix.shape[0])
        scalar = np.result_type(matrix.dtype, b.dtype)
        operator = linalg.LinearOperator(matrix.shape, multiply, dtype=scalar)
        x = None
        for _ in range(staged.ATTEMPTS):
            start = perf_counter()
            x, _ = solve(operator, b, x, maxiter=200_000, **tolerance, **settings)
            seconds += perf_counter() - start
            residual = np.linalg.norm(b - matrix @ x) / (np.linalg.norm(b) or 1)
            if residual <= staged.rtol:
                break
        residuals.append(residual)
    return seconds, products // 2 if method == "bicgstab" else products, products, residuals


print(staged.measure(solve_sequence, f"SciPy {scipy.__version__}"))
