"""Heat conduction with a conductivity that depends on the temperature, by scikit-fem: a new matrix at each time step."""

from typing import Any

import numpy as np
from skfem import Basis, BilinearForm, ElementTriP1, LinearForm, MeshTri, condense
from skfem.helpers import dot, grad

import rekrylov

STEP = 0.002


def step_matrix(u: Any, v: Any, w: Any) -> Any:
    return u * v / STEP + (1 + w.temperature**2) * dot(grad(u), grad(v))


def step_load(v: Any, w: Any) -> Any:
    source = 200 * np.exp(-100 * ((w.x[0] - 0.5) ** 2 + (w.x[1] - 0.5) ** 2))
    return (w.temperature / STEP + source) * v


def main() -> None:
    basis = Basis(MeshTri().refined(6), ElementTriP1())
    temperature = basis.zeros()
    with rekrylov.Solver() as solver:
        for step in range(10):
            last = basis.interpolate(temperature)
            A = BilinearForm(step_matrix).assemble(basis, temperature=last)
            b = LinearForm(step_load).assemble(basis, temperature=last)
            A, b, _, inner = condense(A, b, D=basis.get_dofs())
            result = solver.solve(A, b)
            if not result.converged:
                raise SystemExit(result.message)
            temperature[inner] = result.x
            residual = np.linalg.norm(b - A @ result.x) / np.linalg.norm(b)
            print(f"step {step}: peak {temperature.max():.4f}, {result.iterations} iterations, residual {residual:.1e}")


if __name__ == "__main__":
    main()
