"""The workloads of finite differences and finite volumes."""
import numpy as np
import scipy.fft
import scipy.linalg
import scipy.ndimage
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from common import Array, Extras, Matrix, Steps, coefficient, solver_for, workload


def on_each_axis(line: Matrix) -> Matrix:
    """The sum of an operator on a line along the three axes of a cube."""
    return sp.kronsum(sp.kronsum(line, line), line, "csr")


@workload("definite")
def darcy(size: float, extras: Extras) -> Steps:
    """20 samples of a Markov chain over layered log-normal permeability. Finite volumes on flat cells, two wells."""
    m, rng = round(64 * size ** (1 / 3)), np.random.default_rng(1)
    def draw() -> Array:
        field = scipy.ndimage.gaussian_filter(rng.standard_normal((m, m, m)), (4, 4, 1), mode="wrap")
        return field.ravel() / field.std()
    D, E = sp.diags([-1.0, 1.0], [0, 1], shape=(m - 1, m)), sp.identity(m)
    faces = [(sp.kron(sp.kron(a, b), c).tocsr(), w) for a, b, c, w in ((D, E, E, 1), (E, D, E, 1), (E, E, D, 25))]
    field, b, well = draw(), np.zeros(m ** 3), np.zeros(m ** 3)
    b[:m], well[-m:] = 1, 10
    for _ in range(20):
        k = np.exp(coefficient(2.5, 1.0) * field)
        yield sum(G.T @ sp.diags(2 * w / (abs(G) @ (1 / k))) @ G for G, w in faces) + sp.diags(well * k), b
        field = (1 - 0.1 ** 2) ** 0.5 * field + 0.1 * draw()


@workload("general")
def quark(size: float, extras: Extras) -> Steps:
    """The Wilson-Dirac operator on a rough gauge field, near its critical mass, with 12 point sources."""
    m, rng = 2 * round(4 * size ** 0.25), np.random.default_rng(2)
    sites, pauli = np.arange(m ** 4).reshape((m,) * 4), ([[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]])
    gammas, hop = [np.kron(pauli[1], s) for s in pauli] + [np.kron(pauli[0], np.eye(2))], 0
    for axis, gamma in enumerate(gammas):
        H = rng.standard_normal((m ** 4, 3, 3, 2)) @ (1, 1j)
        links, ahead = scipy.linalg.expm(0.2j * (H + H.conj().transpose(0, 2, 1))), np.roll(sites, -1, axis).ravel()
        shift = lambda spin: sp.bsr_matrix((np.einsum("ab,sij->saibj", spin, links).reshape(-1, 12, 12), ahead, np.arange(m ** 4 + 1)))
        hop = hop + shift(np.eye(4) - gamma).tocsr() + shift(np.eye(4) + gamma).tocsr().conj().T
    hop.eliminate_zeros()
    edge = sla.eigs(hop, 4, which="LR", tol=1e-4, ncv=40, v0=np.ones(hop.shape[0]), return_eigenvectors=False).real.max()
    yield sp.identity(hop.shape[0]) - coefficient(0.999, 0.97) / edge * hop, np.eye(hop.shape[0], 12, dtype=complex)


@workload("symmetric")
def interior(size: float, extras: Extras) -> Steps:
    """15 steps of Mehrotra's method for heating a cube, with bounds on state and control. Each matrix serves a predictor and a corrector."""
    m = round(27 * size ** (1 / 3))
    n, (x, y, z) = m ** 3, (np.indices((m, m, m)).reshape(3, -1) + 1) / (m + 1)
    state_equation = sp.hstack([on_each_axis(sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (m, m))), -sp.identity(n) / (m + 1) ** 2], "csr")
    weights = np.r_[np.ones(n), np.full(n, coefficient(1e-4, 1e-2))]
    wanted = np.r_[1 + 30 * x * (1 - x) * y * (1 - y) * np.sin(2 * np.pi * z), np.zeros(n)]
    # Row 0 is for the lower bounds and row 1 for the upper.
    bounds, signs = np.repeat([[-0.2, -30.0], [1.0, 80.0]], n, axis=1), np.array([[1.0], [-1.0]])
    v, multipliers, duals = bounds.mean(axis=0), np.zeros(n), np.ones(bounds.shape)

    def step_length(values: Array, changes: Array) -> float:
        return 1 / max(1.0, np.max(-changes / values))
    for _ in range(15):
        slacks = signs * (v - bounds)
        A = sp.bmat([[sp.diags(weights + (duals / slacks).sum(axis=0)), state_equation.T], [state_equation, -1e-10 * sp.identity(n)]], "csr")
        solve, gap, products = solver_for("general", A, {}), np.mean(slacks * duals), np.zeros(bounds.shape)
        for _ in ("predictor", "corrector"):
            b = np.r_[wanted - weights * v - state_equation.T @ multipliers + (signs * products / slacks).sum(axis=0), -state_equation @ v]
            yield A, b
            step = solve(b)
            step += solve(b - A @ step)
            slack_steps = signs * step[:2 * n]
            dual_steps = (products - duals * slack_steps) / slacks - duals
            lengths = step_length(slacks, slack_steps), step_length(duals, dual_steps)
            reached = np.mean((slacks + lengths[0] * slack_steps) * (duals + lengths[1] * dual_steps))
            products = gap * (reached / gap) ** 3 - slack_steps * dual_steps
        length = 0.995 * min(lengths)
        v, multipliers, duals = v + length * step[:2 * n], multipliers + length * step[2 * n:], duals + length * dual_steps
        if np.mean(signs * (v - bounds) * duals) < 1e-9:
            break


@workload("symmetric")
def sternheimer(size: float, extras: Extras) -> Steps:
    """The linear response of four orbitals of a molecule at six imaginary frequencies, with periodic differences of order eight."""
    m = round(48 * size ** (1 / 3))
    h = 16 / m
    points, column = h * np.indices((m, m, m)).reshape(3, -1).T - 8, np.zeros(m)
    for distance, weight in enumerate((205 / 72, -8 / 5, 1 / 5, -8 / 315, 1 / 560)):
        column[[distance, -distance]] = weight / (2 * h ** 2)
    # Each atom is a Gaussian well: its centre, depth and width.
    atoms = [((0, 0, 0), 2.2, 1.5), ((1.2, 1.2, 1.2), 1.3, 1), ((1.3, -1.1, -1.2), 1.3, 1), ((-1.2, 1.3, -1.3), 1.3, 1), ((-1.5, -1.4, 1.4), 1.5, 1.1)]
    potential = sum(-depth * np.exp(-(np.linalg.norm(points - centre, axis=1) / width) ** 2) for centre, depth, width in atoms)
    H = on_each_axis(sp.csr_matrix(scipy.linalg.circulant(column))) + sp.diags(potential)
    H.eliminate_zeros()
    spectrum = scipy.fft.fft(column).real
    shifted_spectrum = 1 + spectrum[:, None, None] + spectrum[:, None] + spectrum[:m // 2 + 1]

    def precondition(block: Array) -> Array:
        waves = scipy.fft.rfftn(block.T.reshape(-1, m, m, m), axes=(1, 2, 3))
        return scipy.fft.irfftn(waves / shifted_spectrum, (m, m, m), axes=(1, 2, 3)).reshape(block.T.shape).T
    start = potential[:, None] * np.random.default_rng(5).standard_normal((m ** 3, 4))
    energies, orbitals = sla.lobpcg(H, start, M=precondition, largest=False, tol=1e-6, maxiter=200)
    dipoles = points[:, :1] * orbitals
    for energy, b in zip(energies, (orbitals @ (orbitals.T @ dipoles) - dipoles).T):
        for frequency in (2.5, 0.9, 0.4, 0.15, 0.06, 0.01):
            yield H + complex(-energy, coefficient(1, 0.2) * frequency) * sp.identity(m ** 3), b.astype(complex)
