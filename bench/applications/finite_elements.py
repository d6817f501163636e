"""The workloads that are meshed by Gmsh or assembled by scikit-fem."""
import numpy as np
import scipy.ndimage
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from skfem import (Basis, BilinearForm, ElementHex1, ElementTetN0, ElementTetP1, ElementTetP2, ElementTriP1, ElementTriP2, ElementVector,
                   FacetBasis, LinearForm, MeshHex, enforce)
from skfem.helpers import curl, ddot, div, dot, grad
from skfem.models.elasticity import lame_parameters, linear_elasticity
from skfem.models.poisson import unit_load
from common import (Array, Extras, Geometry, Matrix, Steps, assembler, centres, clamped, coefficient, mass, meshed, per_cell, solver_for,
                    stiffness, workload, zeroed)
from pardiso import Pardiso


@workload("definite")
def bracket(size: float, extras: Extras) -> Steps:
    """A steel bracket with holes, quadratic tetrahedra, 8 load cases."""
    def build(occ: Geometry) -> None:
        body = occ.fuse([(3, occ.addBox(0, 0, 0, 0.2, 0.1, 0.025))], [(3, occ.addBox(0, 0, 0, 0.025, 0.1, 0.14)), (3, occ.addWedge(0, 0.04, 0, 0.14, 0.02, 0.1))])[0]
        occ.cut(body, [(3, occ.addCylinder(0.165, y, -1, 0, 0, 2, 0.012)) for y in (0.025, 0.075)])
    mesh = meshed(build, lambda *p: 0.0052, size)
    basis, assemble = assembler(mesh, ElementVector(ElementTetP2()), 2)
    fixed, x = basis.get_dofs(lambda p: p[0] < 1e-9).all(), basis.doflocs
    extras["coordinates"], component = x[:, ::3].T, np.arange(basis.N) % 3
    spots = [(0.19, 0.01, 0.025), (0.19, 0.09, 0.025), (0.12, 0.05, 0.02), (0.1, 0, 0.01), (0.2, 0.05, 0), (0.02, 0.1, 0.13), (0.07, 0.05, 0.06), (0.16, 0.05, 0)]
    loads = [100 * (component == (i + 2) % 3) * np.exp(-((x.T - spot) ** 2).sum(axis=1) / 0.01 ** 2) for i, spot in enumerate(spots)]
    yield clamped(assemble(linear_elasticity(*lame_parameters(210e9, coefficient(0.3, 0.45)))), fixed), zeroed(np.column_stack(loads), fixed)


@workload("definite")
def topopt(size: float, extras: Extras) -> Steps:
    """30 steps of topology optimisation (SIMP) of a cantilever on hexahedra. Stiffness varies by up to 1e9."""
    m = round(20 * size ** (1 / 3))
    shape = (round(2.6 * m), m, m)
    mesh = MeshHex.init_tensor(*(np.arange(k + 1.0) for k in shape))
    basis = Basis(mesh, ElementVector(ElementHex1()), intorder=3, elements=[0])
    Ke = linear_elasticity(*lame_parameters(1, 0.3)).assemble(basis)
    dofs, x, cell = basis.dofs.element_dofs.T, basis.doflocs, tuple(centres(mesh).astype(int))
    Ke = Ke[dofs[0]][:, dofs[0]].toarray()
    extras["coordinates"], fixed = mesh.p.T, np.flatnonzero(x[0] == 0)
    b = -1.0 * ((x[0] == shape[0]) & (x[2] == 0) & (np.arange(basis.N) % 3 == 2))
    rows, cols = np.repeat(dofs, 24, axis=1).ravel(), np.tile(dofs, 24).ravel()
    volume = coefficient(0.25, 0.5)
    density, pardiso = np.full(len(dofs), volume), Pardiso("definite")
    for _ in range(30):
        A = clamped(sp.csr_matrix((np.outer(1e-9 + density ** 3, Ke).ravel(), (rows, cols))), fixed)
        yield A, b
        u, field = solver_for("definite", A, extras, pardiso)(b)[dofs], np.zeros(shape)
        field[cell] = density ** 3 * ((u @ Ke) * u).sum(axis=1)
        gain = np.maximum(scipy.ndimage.gaussian_filter(field, 0.8)[cell], 0) / np.maximum(density, 1e-3)
        low, high = 1e-12, 1e12
        while high > 1.0001 * low:
            price = (low * high) ** 0.5
            moved = np.clip(density * np.sqrt(gain / price), np.maximum(density - 0.2, 0), np.minimum(density + 0.2, 1))
            low, high = (price, high) if moved.mean() > volume else (low, price)
        density = moved


@workload("definite")
def heat(size: float, extras: Extras) -> Steps:
    """60 implicit time steps of a finned block of two metals under a moving source. One matrix."""
    def build(occ: Geometry) -> None:
        occ.fuse([(3, occ.addBox(0, 0, 0, 1, 1, 0.3))], [(3, occ.addBox(0.05 + 0.2 * i, 0, 0.2, 0.1, 1, 0.6)) for i in range(5)])
    mesh = meshed(build, lambda *p: 0.0145, size)
    (basis, assemble), x = assembler(mesh, ElementTetP1(), 2), mesh.p
    M, c = assemble(mass), np.where(centres(mesh)[2] < 0.15, coefficient(20.0, 400.0), 1.0)
    A = M + 0.01 * (assemble(stiffness, c) + mass.assemble(FacetBasis(mesh, basis.elem)))
    solve, u = solver_for("definite", A, extras), np.zeros(basis.N)
    for t in 0.03 * np.arange(60):
        b = M @ (u + np.exp(-((x[0] - 0.5 - 0.3 * np.cos(t)) ** 2 + (x[1] - 0.5 - 0.3 * np.sin(t)) ** 2 + x[2] ** 2) / 0.1 ** 2))
        yield A, b
        u = solve(b)


@workload("definite")
def survey(size: float, extras: Extras) -> Steps:
    """Three steps of a resistivity inversion, each with 32 electrode pairs, on a graded mesh."""
    far = lambda x, y, z: np.hypot(max(np.hypot(x, y) - 30, 0), z)
    mesh = meshed(lambda occ: occ.addBox(-400, -400, -400, 800, 800, 400), lambda *p: 0.5 + 0.075 * far(*p), size)
    basis, c = Basis(mesh, ElementTetP1(), intorder=1), centres(mesh)
    fixed = basis.get_dofs(lambda p: np.abs(p).max(axis=0) > 399).all()
    nodes = [np.argmin(((mesh.p.T - (x, y, 0)) ** 2).sum(axis=1)) for x in np.linspace(-24, 24, 11) for y in (-12, 0, 12)]
    B = np.zeros((basis.N, 32))
    B[nodes[:-1], range(32)], B[nodes[1:], range(32)] = 1, -1
    ore = np.exp(-((c.T - (8, 0, -10)) ** 2).sum(axis=1) / 8 ** 2)
    for step in (0.6, 0.85, 1):
        conductivity = np.where(c[2] < -25, 1e-4, 1e-2) * coefficient(1e3, 1e-3) ** (step * ore)
        yield clamped(stiffness.assemble(basis, c=per_cell(basis, conductivity)), fixed), B


def cabin_terms(size: float) -> tuple[Matrix, Matrix, Matrix, Array]:
    """The stiffness, floor absorption and mass of a cabin, and a source."""
    def build(occ: Geometry) -> None:
        cabin = occ.fuse([(3, occ.addBox(0, 0, 0, 2.6, 1.4, 0.7))], [(3, occ.addBox(0.6, 0, 0.6, 1.7, 1.4, 0.6))])[0]
        occ.cut(cabin, [(3, occ.addBox(1.2, y, 0, 0.2, 0.5, 0.9)) for y in (0.1, 0.8)])
    mesh = meshed(build, lambda *p: 0.075, size)
    basis = Basis(mesh, ElementTetP2())
    K, M = stiffness.assemble(basis, c=1.0), mass.assemble(basis)
    C = mass.assemble(FacetBasis(mesh, basis.elem, facets=mesh.facets_satisfying(lambda p: p[2] < 1e-9)))
    return K, C, M, M @ np.exp(-((basis.doflocs.T - (0.3, 0.2, 0.4)) ** 2).sum(axis=1) / 0.1 ** 2) + 0j


@workload("symmetric")
def acoustics(size: float, extras: Extras) -> Steps:
    """A cabin with an absorbing floor at 24 frequencies from 200 Hz. Complex symmetric and indefinite."""
    K, C, M, b = cabin_terms(size)
    for k in 2 * np.pi * (200 + coefficient(4, 10) * np.arange(24)) / 343:
        yield K + 0.2j * k * C - k * k * M, b


@workload("symmetric")
def cabin(size: float, extras: Extras) -> Steps:
    """The band of acoustics at 200 frequencies, given as factors of its three terms."""
    extras["term_0"], extras["term_1"], extras["term_2"], b = cabin_terms(size)
    for k in np.linspace(200, 292, 200) * (2 * np.pi / 343):
        yield [1, 0.2j * k, -k * k], b


@workload("general")
def flow(size: float, extras: Extras) -> Steps:
    """30 time steps of Navier-Stokes past a cylinder, Taylor-Hood elements. Saddle points; Dirichlet rows only are replaced."""
    build = lambda occ: occ.cut([(2, occ.addRectangle(0, 0, 0, 2.2, 0.41))], [(2, occ.addDisk(0.2, 0.2, 0, 0.05, 0.05))])
    mesh = meshed(build, lambda x, y, z: min(0.011, 0.002 + 0.04 * np.hypot(x - 0.2, y - 0.2)), size, dim=2)
    velocity = Basis(mesh, ElementVector(ElementTriP2()), intorder=4)
    D = BilinearForm(lambda u, q, w: -div(u) * q).assemble(velocity, velocity.with_element(ElementTriP1()))
    M, K = (BilinearForm(form).assemble(velocity) for form in (lambda u, v, w: dot(u, v), lambda u, v, w: ddot(grad(u), grad(v))))
    convection = BilinearForm(lambda u, v, w: dot(np.einsum("ij...,j...->i...", grad(u), w.wind), v))
    fixed = velocity.get_dofs(mesh.facets_satisfying(lambda p: p[0] < 2.2 - 1e-9, boundaries_only=True)).all()
    x, n, u = velocity.doflocs, velocity.N, np.zeros(velocity.N)
    inflow = (x[0] < 1e-9) * (np.arange(n) % 2 == 0) * 6 * x[1] * (0.41 - x[1]) / 0.41 ** 2
    viscosity = coefficient(1e-3, 1e-2)
    for step in range(40):
        A = sp.bmat([[M / 0.01 + viscosity * K + convection.assemble(velocity, wind=velocity.interpolate(u)), D.T], [D, None]], "csr")
        A, b = enforce(A, np.r_[M @ u / 0.01, np.zeros(D.shape[0])], x=np.r_[inflow, np.zeros(D.shape[0])], D=fixed)
        if step >= 10:
            yield A, b
        u = solver_for("general", A, extras)(b)[:n]


@workload("definite")
def eddy(size: float, extras: Extras) -> Steps:
    """20 time steps of eddy currents in a plate under a coil, on edge elements. The air barely conducts."""
    mesh = meshed(lambda occ: occ.addBox(-1, -1, -1, 2, 2, 2), lambda x, y, z: 0.03 + 0.1 * max(np.hypot(np.hypot(x, y), z) - 0.35, 0), size)
    (basis, assemble), c = assembler(mesh, ElementTetN0(), 2), centres(mesh)
    plate, fixed = (np.abs(c[2] + 0.1) < 0.06) & (np.abs(c[:2]).max(axis=0) < 0.35), basis.get_dofs().all()
    M = assemble(BilinearForm(lambda u, v, w: w.c * dot(u, v)), np.where(plate, 1e3, coefficient(1e-2, 1.0)))
    A = clamped(M + assemble(BilinearForm(lambda u, v, w: dot(curl(u), curl(v)))), fixed)
    edges = np.arange(basis.N)
    extras["coordinates"] = mesh.p.T
    extras["gradient"] = sp.csr_matrix((np.repeat([-1.0, 1.0], basis.N), (np.r_[edges, edges], mesh.edges.ravel())))
    solve, u = solver_for("definite", A, extras), np.zeros(basis.N)
    for t in range(20):
        coil = LinearForm(lambda v, w: np.exp(-((w.x[0] + 0.2 - 0.02 * t) ** 2 + w.x[1] ** 2 + (w.x[2] - 0.1) ** 2) / 0.1 ** 2) * curl(v)[2])
        b = zeroed(M @ u + np.sin(0.3 * (t + 1)) * assemble(coil), fixed)
        yield A, b
        u = solve(b)


@workload("general")
def transport(size: float, extras: Extras) -> Steps:
    """30 implicit time steps of a plume among nine buildings in a veering wind, stabilised by SUPG."""
    def build(occ: Geometry) -> None:
        air = occ.addBox(0, 0, 0, 200, 200, 70)
        heights = {(i, j): 18 + 7 * ((2 * i + j) % 4) for i in range(3) for j in range(3)}
        occ.cut([(3, air)], [(3, occ.addBox(40 + 45 * i, 35 + 50 * j, 0, 22, 28, height)) for (i, j), height in heights.items()])
    mesh = meshed(build, lambda x, y, z: 2.1 + 0.035 * z, size)
    points, cells, n = mesh.p.T, mesh.t.T, mesh.nvertices
    # A linear shape function is a column of the inverse of the rows (1, x, y, z) of the cell's corners.
    corners = np.dstack([np.ones(cells.shape), points[cells]])
    gradients, volumes = np.linalg.inv(corners)[:, 1:], abs(np.linalg.det(corners))[:, None, None] / 6
    rows, cols = np.repeat(cells, 4, axis=1).ravel(), np.tile(cells, 4).ravel()

    def summed(local: Array) -> Matrix:
        return sp.csr_matrix((local.ravel(), (rows, cols)), (n, n))
    diffusion, storage = volumes * (gradients.mT @ gradients), volumes * (np.eye(4) + 1) / 20
    # The wind combines two potential flows, which far away go along x and along y.
    K, walls = summed(diffusion), np.flatnonzero((abs(points[:, :2] - 100) > 100 - 1e-6).any(axis=1))
    solve = solver_for("definite", clamped(K, walls), {})
    east, north = (gradients @ (axis + solve(zeroed(-K @ axis, walls)))[cells, None] for axis in mesh.p[:2])
    inflow, dt = np.flatnonzero((points[:, :2] < 1e-6).any(axis=1)), 10
    plume, source = np.zeros(n), np.exp(-((points - (25, 45, 5)) ** 2).sum(axis=1) / 25)
    for t in range(0, 30 * dt, dt):
        angle = 0.25 + t / 350 + 0.12 * np.sin(t / 17)
        wind = (4 + np.sin(t / 27)) * (np.cos(angle) * east + np.sin(angle) * north)
        tau = 0.5 / np.hypot(1 / dt, np.linalg.norm(wind, axis=1, keepdims=True) / np.cbrt(6 * volumes))
        advection = wind.mT @ gradients
        upwinding = volumes * tau * advection.mT
        weighted = storage + upwinding / 4
        A = clamped(summed(weighted / dt + coefficient(0.05, 5.0) * diffusion + (volumes / 4 + upwinding) * advection), inflow)
        b = zeroed(np.bincount(cells.ravel(), (weighted @ (plume / dt + source)[cells, None]).ravel()), inflow)
        yield A, b
        plume, failure = sla.bicgstab(A, b, plume, rtol=1e-9, maxiter=200, M=sp.diags(1 / A.diagonal()))
        plume = solver_for("general", A, {})(b) if failure else plume


@workload("definite")
def adaptive(size: float, extras: Extras) -> Steps:
    """12 adaptive refinements of Poisson's equation in a cube without one octant, on quadratic tetrahedra."""
    mesh = meshed(lambda occ: occ.cut([(3, occ.addBox(-1, -1, -1, 2, 2, 2))], [(3, occ.addBox(0, 0, 0, 1, 1, 1))]), lambda *p: 0.105, size)
    for _ in range(12):
        basis = Basis(mesh, ElementTetP2(), intorder=2)
        boundary = basis.get_dofs().all()
        A, b = clamped(stiffness.assemble(basis, c=1.0), boundary), zeroed(unit_load.assemble(basis), boundary)
        yield A, b
        # The indicator is how far u at the middle of each edge is from the mean of its ends.
        u = solver_for("definite", A, {})(b)
        surplus = u[basis.edge_dofs[0]] - u[mesh.edges].mean(axis=0)
        indicator = np.cbrt(basis.dx.sum(axis=1)) * (surplus[mesh.t2e] ** 2).sum(axis=0)
        mesh = mesh.refined(np.argsort(-indicator)[:mesh.nelements // int(coefficient(30, 100))])
