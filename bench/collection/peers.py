"""Direct peers on folders of small systems: peers.py PEER FOLDER…. Prints the least seconds for each folder as JSON, or null.

PEER is pardiso, klu or superlu for whole sequences, and klu-again or superlu-again for new values on a known pattern.
A peer has its matrices in its own format beforehand. Its residuals are checked off the clock, and it pays only for the
steps of refinement that prove necessary.
"""
import json
import multiprocessing
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

sys.path.append(str(Path(__file__).parent.parent / "applications"))
warnings.simplefilter("ignore")
Solve = Callable[[np.ndarray], np.ndarray]
Step = tuple[sp.csr_matrix, np.ndarray]
BUDGET, MOST_PASSES, CALLS = 0.1, 30, 20  # as in driver.ts
LIMIT = 1.0


class Clock:
    seconds = 0.0

    def __call__[T](self, work: Callable[[], T]) -> T:
        started = time.perf_counter()
        result = work()
        self.seconds += time.perf_counter() - started
        return result


def load(folder: Path) -> list[Step]:
    steps = json.loads((folder / "steps.json").read_text())["steps"]
    pairs = [(sp.csr_matrix(sp.load_npz(folder / step["A"])), np.load(folder / step["B"])) for step in steps]
    return [(A.astype(kind := np.result_type(A.dtype, B.dtype)), B.reshape(len(B), -1).astype(kind)) for A, B in pairs]


def solves(step: Step, solve: Solve, clock: Clock) -> bool:
    A, B = step
    for b in np.ascontiguousarray(B.T):
        x, r = np.zeros_like(b), b
        for _ in range(4):
            x += clock(lambda: solve(r))
            r = b - A @ x
            if np.linalg.norm(r) <= 1.05e-8 * np.linalg.norm(b):
                break
        else:
            return False
    return True


def same_pattern(A: sp.spmatrix, B: sp.spmatrix | None) -> bool:
    return B is not None and np.array_equal(A.indptr, B.indptr) and np.array_equal(A.indices, B.indices)


def with_diagonal(A: sp.csr_matrix) -> sp.csr_matrix:
    entries, every = A.tocoo(), np.arange(A.shape[0])
    return sp.csr_matrix((np.r_[entries.data, 0 * every], (np.r_[entries.row, every], np.r_[entries.col, every])), A.shape)


def pardiso(steps: list[Step], clock: Clock, kind: str) -> bool:
    from pardiso import Pardiso
    solver, last = None, None
    for A, B in steps:
        solver, last = solver if same_pattern(A, last) else Pardiso(kind), A
        stored = solver.stored(A if kind == "general" else with_diagonal(A))
        if not solves((A, B), clock(lambda: solver.factor(stored)).solve, clock):
            return False
    return True


def klu(steps: list[Step], clock: Clock, keeps_pivots: bool) -> bool:
    from klu import Klu, pointers
    solver, last = None, None
    for A, B in steps:
        C, known, last = A.tocsc(), same_pattern(A, last), A
        arrays = pointers(C.indptr, C.indices, C.data)
        solver = solver if known else clock(lambda: Klu(C))
        clock(lambda: solver.refactor(arrays) if known and keeps_pivots else solver.factor(arrays))
        if not solves((A, B), solver.solve, clock):
            return False
    return True


def superlu(steps: list[Step], clock: Clock, ordering: str) -> bool:
    options = {"diag_pivot_thresh": 0.001, "options": {"SymmetricMode": True}} if ordering == "MMD_AT_PLUS_A" else {}
    for A, B in steps:
        C = A.tocsc()
        if not solves((A, B), clock(lambda: sla.splu(C, ordering, **options)).solve, clock):
            return False
    return True


def again(steps: list[Step], clock: Clock, peer: str) -> bool:
    """The mean time of a call, on the matrices that driver.ts makes."""
    (first, B), own = steps[0], Clock()
    b, matrices = np.ascontiguousarray(B[:, 0]), [first.copy() for _ in range(CALLS)]
    for call, A in enumerate(matrices):
        numbers = A.data.view(float)
        numbers *= 1 + 1e-3 * np.sin(np.arange(len(numbers)) + call)
    matrices = [A.tocsc() for A in matrices]
    if peer == "klu":
        from klu import Klu, pointers
        solver, X = Klu(matrices[-1]), np.tile(b, (CALLS, 1))
        calls = [(pointers(A.indptr, A.indices, A.data), x) for A, x in zip(matrices, pointers(*X))]
        solver.factor(calls[-1][0])
        own(lambda: [(solver.refactor(arrays), solver.solve_in_place(x)) for arrays, x in calls])
    else:
        X = own(lambda: [sla.splu(A).solve(b) for A in matrices])
    clock.seconds = own.seconds / CALLS
    return bool(np.linalg.norm(b - matrices[-1] @ X[-1]) <= 1.05e-8 * np.linalg.norm(b))


def settings_of(peer: str, steps: list[Step]) -> list[tuple[Callable[..., bool], object]]:
    A = steps[0][0]
    is_symmetric = abs(A - A.T).max() <= 1e-14 * abs(A).max()
    kinds = ["general", "symmetric", "definite"][:1 if not is_symmetric else 2 if np.iscomplexobj(A.data) else 3]
    return {
        "pardiso": [(pardiso, kind) for kind in kinds],
        "klu": [(klu, keeps) for keeps in (True, False)[:len(steps)]],
        "superlu": [(superlu, ordering) for ordering in ("COLAMD", "MMD_AT_PLUS_A")],
        "klu-again": [(again, "klu")],
        "superlu-again": [(again, "superlu")],
    }[peer]


def passes(steps: list[Step], run: Callable[..., bool], setting: object) -> float:
    best, started = np.inf, time.perf_counter()
    for _ in range(MOST_PASSES):
        clock = Clock()
        try:
            if not run(steps, clock, setting):
                break
        except (ArithmeticError, RuntimeError):
            break
        best = min(best, clock.seconds)
        if time.perf_counter() - started > BUDGET:
            break
    return best


def within_limit(*arguments: object) -> float:
    """For SuperLU, which takes many seconds on some, and cannot be interrupted."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(passes, arguments).get(LIMIT)
        except multiprocessing.TimeoutError:
            return np.inf


def least_seconds(peer: str, folder: Path) -> float | None:
    steps, measure = load(folder), within_limit if peer == "superlu" else passes
    best = min(measure(steps, run, setting) for run, setting in settings_of(peer, steps))
    return best if best < np.inf else None


print(json.dumps([least_seconds(sys.argv[1], Path(folder)) for folder in sys.argv[2:]]))
