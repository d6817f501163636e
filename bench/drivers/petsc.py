"""PETSc on staged systems. The arguments are either options for its KSP, or "product" and the number of
products per pass for each matrix."""
import glob
import sys
from collections.abc import Callable
from time import perf_counter

import numpy as np

import staged

# Debian keeps petsc4py beside the PETSc that it belongs to.
sys.path += glob.glob("/usr/lib/petscdir/petsc*/*-real/lib/python3/dist-packages")
import petsc4py

petsc4py.init(sys.argv[:1] + staged.arguments)
from petsc4py import PETSc  # noqa: E402

world = PETSc.COMM_WORLD
PRODUCTS_PER_ITERATION = {"bcgs": 2, "ibcgs": 2, "fbcgsr": 2, "preonly": 0}
PRODUCT_PASSES = 7


def over_ranks(value: float, reduce: Callable[[PETSc.Vec], float]) -> float:
    values = PETSc.Vec().createMPI((1, None))
    values.array[0] = value
    return reduce(values)


def timed(action: Callable[[], object]) -> float:
    """Seconds until the slowest rank has finished: the same number on every rank."""
    world.barrier()
    start = perf_counter()
    action()
    return over_ranks(perf_counter() - start, lambda values: values.max()[1])


def read_matrix(name: str) -> PETSc.Mat:
    rows, *csr = staged.read_rows(name, world.rank, world.size)
    size = (len(csr[0]) - 1, rows)
    matrix = PETSc.Mat().createAIJ((size, size), csr=csr)
    matrix.assemble()
    return matrix


def read_vector(name: str, matrix: PETSc.Mat) -> PETSc.Vec:
    vector = matrix.createVecLeft()
    vector.array[:] = staged.read_vector(name, vector.size)[slice(*vector.owner_range)]
    return vector


def same_pattern(a: PETSc.Mat, b: PETSc.Mat) -> bool:
    if a.size != b.size:
        return False
    same = all(np.array_equal(*pair) for pair in zip(a.getValuesCSR()[:2], b.getValuesCSR()[:2]))
    return over_ranks(same, lambda values: values.min()[1]) == 1


def new_solver(matrix: PETSc.Mat) -> PETSc.KSP:
    """A KSP that stops on the unpreconditioned residual."""
    ksp = PETSc.KSP().create()
    ksp.setOperators(matrix)
    ksp.setFromOptions()
    ksp.setTolerances(rtol=staged.rtol, atol=0, divtol=1e30, max_it=200_000)
    if ksp.getType() != "preonly":
        ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
        if ksp.getType() not in ("cg", "cr"):
            ksp.setPCSide(PETSc.PC.Side.RIGHT)
    return ksp


def solve_sequence() -> staged.Pass:
    seconds, iterations, residuals = 0, 0, []
    ksp = matrix = current = None
    for name, rhs in staged.systems():
        if name != current:
            current, following = name, read_matrix(name)
            if matrix is not None and same_pattern(matrix, following):
                # New values in the old matrix let a factorisation keep its ordering and structure.
                following.copy(matrix, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)
                following.destroy()
            elif matrix is not None and matrix.size == following.size:
                matrix = following
                ksp.setOperators(matrix)
            else:
                matrix, ksp = following, new_solver(following)
        b = read_vector(rhs, matrix)
        x, r = b.duplicate(), b.duplicate()
        for attempt in range(1 if ksp.getType() == "preonly" else staged.ATTEMPTS):
            ksp.setInitialGuessNonzero(attempt > 0)
            seconds += timed(lambda: ksp.solve(b, x))
            iterations += ksp.getIterationNumber()
            matrix.mult(x, r)
            r.aypx(-1, b)
            residual = r.norm() / (b.norm() or 1)
            if residual <= staged.rtol:
                break
        residuals.append(residual)
    products = iterations * PRODUCTS_PER_ITERATION.get(ksp.getType(), 1)
    ksp.destroy()
    return seconds, iterations, products, residuals


def time_product(name: str, rhs: str, count: int) -> list[float]:
    matrix = read_matrix(name)
    x = read_vector(rhs, matrix)
    y = x.duplicate()

    def multiply() -> None:
        for _ in range(count):
            matrix.mult(x, y)

    return [timed(multiply) / count for _ in range(PRODUCT_PASSES)]


if staged.arguments[0] == "product":
    counts = map(int, staged.arguments[1:])
    PETSc.Sys.Print([time_product(*system, count) for system, count in zip(staged.systems(), counts)])
else:
    version = "PETSc %d.%d.%d" % PETSc.Sys.getVersion()
    total_peak = lambda: over_ranks(staged.peak_bytes(), lambda values: values.sum())
    PETSc.Sys.Print(staged.measure(solve_sequence, version, total_peak))
