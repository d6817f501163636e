"""What the generators of the workloads share: their registry, meshing, assembly, and solves that step a simulation."""
import logging
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
import gmsh
import numpy as np
import scipy.sparse as sp
from skfem import Basis, BilinearForm, Element, LinearForm, Mesh, MeshTet, MeshTri
from skfem.helpers import dot, grad
from pardiso import Pardiso

type Array = np.ndarray
type Matrix = sp.spmatrix
type Geometry = type[gmsh.model.occ]
# Further files, by name: the hints, and a sweep's term_0, term_1 and so on.
type Extras = dict[str, Array | Matrix]
# Each step is A, or the factors of a sweep's terms, and B with a column for each right-hand side.
type Steps = Iterator[tuple[Matrix | list[complex], Array]]
type Workload = Callable[[float, Extras], Steps]

logging.getLogger("skfem").setLevel(logging.ERROR)

WORKLOADS: dict[str, tuple[str, Workload]] = {}
FLAGS = {"other": False}
# The entries of the element matrices that are held at once, and the most unknowns that PARDISO is given.
CHUNK_ENTRIES, MOST_DIRECT = 3e7, 400_000
# Past this size Gmsh's default mesher is too slow. Its other one, HXT, makes a tenth fewer nodes unless it is asked for more.
MOST_DELAUNAY, HXT_REFINEMENT = 2, 1.035


def coefficient(usual: float, other: float) -> float:
    """A leading coefficient of a workload, which `--other` changes."""
    return other if FLAGS["other"] else usual


def workload(kind: str) -> Callable[[Workload], Workload]:
    return lambda make: WORKLOADS.setdefault(make.__name__, (kind, make))[1]


def meshed(build: Callable[[Geometry], object], h: Callable[..., float], size: float, dim: int = 3) -> Mesh:
    """An unstructured mesh, in Gmsh's own numbering. h(x, y, z) is the element size at size 1."""
    gmsh.initialize()
    scale = size ** (1 / dim)
    if dim == 3 and size > MOST_DELAUNAY:
        gmsh.option.setNumber("Mesh.Algorithm3D", 10)
        scale *= HXT_REFINEMENT
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    build(gmsh.model.occ)
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.setSizeCallback(lambda d, tag, x, y, z, lc: h(x, y, z) / scale)
    gmsh.model.mesh.generate(dim)
    tags, points, _ = gmsh.model.mesh.getNodes()
    cells = gmsh.model.mesh.getElementsByType(4 if dim == 3 else 2)[1]
    gmsh.finalize()
    used, cells = np.unique(cells, return_inverse=True)
    points = points.reshape(-1, 3)[np.argsort(tags)[np.searchsorted(np.sort(tags), used)], :dim]
    return (MeshTet if dim == 3 else MeshTri)(points.T.copy(), cells.reshape(-1, dim + 1).T.copy())


def clamped(A: Matrix, fixed: Array) -> Matrix:
    """Dirichlet rows and columns become those of the identity. The pattern keeps their zeros, as in most codes."""
    A, isfixed = sp.csr_matrix(A, copy=True), np.isin(np.arange(A.shape[0]), fixed)
    rows = np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))
    hit = isfixed[rows] | isfixed[A.indices]
    A.data[hit] = rows[hit] == A.indices[hit]
    return A


def zeroed(b: Array, fixed: Array) -> Array:
    b[fixed] = 0
    return b


def solver_for(kind: str, A: Matrix, hints: Extras, pardiso: Pardiso | None = None) -> Callable[[Array], Array]:
    """A function from b to x, to step a simulation with. Past PARDISO's reach it is rekrylov's command, and x is checked."""
    if A.shape[0] <= MOST_DIRECT:
        pardiso = pardiso or Pardiso(kind)
        return pardiso.factor(pardiso.stored(A)).solve

    def solve(b: Array) -> Array:
        with tempfile.TemporaryDirectory() as folder:
            flags = [word for name, value in ({"rhs": b} | hints).items() for word in (f"--{name}", saved(Path(folder), name, value))]
            command = Path(__file__).parents[2] / "dist/cli/main.js"
            subprocess.run(["node", command, "solve", saved(Path(folder), "A", A), *flags, "--out", f"{folder}/x.npy"], check=True)
            x = np.load(f"{folder}/x.npy").ravel()
        assert np.linalg.norm(b - A @ x) <= 1.05e-8 * np.linalg.norm(b)
        return x
    return solve


def saved(folder: Path, name: str, value: Array | Matrix) -> Path:
    path = folder / f"{name}.{'npz' if sp.issparse(value) else 'npy'}"
    sp.save_npz(path, value, compressed=False) if sp.issparse(value) else np.save(path, np.ascontiguousarray(value))
    return path


def assembler(mesh: Mesh, element: Element, intorder: int) -> tuple[Basis, Callable[..., Matrix | Array]]:
    """A basis on one cell, which numbers the unknowns, and a function that assembles a form, with c given for each cell."""
    first = Basis(mesh, element, intorder=intorder, elements=np.arange(1))
    chunks = np.array_split(np.arange(mesh.nelements), 1 + int(mesh.nelements * first.Nbfun ** 2 / CHUNK_ENTRIES))

    def part(form: BilinearForm | LinearForm, cells: Array, c: Array | None) -> Matrix | Array:
        basis = Basis(mesh, element, mapping=first.mapping, intorder=intorder, elements=cells, dofs=first.dofs, disable_doflocs=True)
        return form.assemble(basis, **({} if c is None else {"c": per_cell(basis, c[cells])}))
    return first, lambda form, c=None: sum(part(form, cells, c) for cells in chunks)


stiffness = BilinearForm(lambda u, v, w: w.c * dot(grad(u), grad(v)))
mass = BilinearForm(lambda u, v, w: u * v)


def per_cell(basis: Basis, values: Array) -> Array:
    return np.repeat(values[:, None], basis.X.shape[1], axis=1)


def centres(mesh: Mesh) -> Array:
    return mesh.p[:, mesh.t].mean(axis=1)
