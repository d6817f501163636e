"""Prints the seconds of the solves of a staged sequence. Arguments: rekrylov or splu, the folder and the threads."""

import sys
from pathlib import Path
from time import perf_counter

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import splu

import rekrylov

library, folder, threads = sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])


def read_matrix(path: Path) -> csr_matrix:
    with open(path, "rb") as file:
        rows, cols, entries, _ = np.fromfile(file, np.int32, 4)
        values, pointers = np.fromfile(file, float, entries), np.fromfile(file, np.int32, rows + 1)
        A = csr_matrix((values, np.fromfile(file, np.int32, entries), pointers), (rows, cols))
    return A.tocsc() if library == "splu" else A


solver = rekrylov.Solver(threads=threads)
seconds, current = 0.0, None
for line in (folder / "systems.txt").read_text().splitlines():
    name, rhs = line.split()
    if name != current:
        current, A = name, read_matrix(folder / name)
    b = np.fromfile(folder / rhs)
    start = perf_counter()
    x = splu(A).solve(b) if library == "splu" else solver.solve(A, b).x
    seconds += perf_counter() - start
    assert np.linalg.norm(b - A @ x) <= 1.05e-8 * np.linalg.norm(b)
print(seconds)
