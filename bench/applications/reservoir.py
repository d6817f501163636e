"""A fully implicit water flood. Each cell has a pressure in bar and a water saturation, and balances oil and then water."""
import itertools
import numpy as np
import scipy.ndimage
import scipy.sparse as sp
from common import Array, Extras, Matrix, Steps, coefficient, solver_for, workload

# Of oil and of water. Lengths are in metres and times in days.
VISCOSITY, GRAVITY, COMPRESSIBILITY = np.array([3, 0.5]), np.array([0.08, 0.1]), np.array([1.5e-4, 5e-5])
# The derivative of each phase's saturation by that of water.
BY_WATER = np.array([-1, 1])


class Flood:
    """Layered rock, with water injected in the middle and a producer at each corner."""

    def __init__(self, size: float) -> None:
        scale = size ** (1 / 3)
        shape, h = [round(count * scale) for count in (40, 72, 12)], np.array([6, 6, 1.2]) / scale
        noise = scipy.ndimage.gaussian_filter(np.random.default_rng(3).standard_normal(shape), np.array([12, 36, 0.6]) / h).ravel()
        noise = (noise - noise.mean()) / noise.std()
        places = np.indices(shape).reshape(3, -1)
        permeability = 0.8527 * np.exp(coefficient(2.2, 1.0) * noise)
        self.coordinates, self.depth = places.T * h, h[2] * places[2]
        self.pore_volume = h.prod() * np.clip(0.2 + 0.05 * noise, 0.03, 0.4)
        # A face lies between the cells `left` and `right`.
        axes, self.left = np.nonzero(places < np.array(shape)[:, None] - 1)
        self.right = self.left + np.array([shape[1] * shape[2], shape[2], 1])[axes]
        harmonic_mean = 2 / (1 / permeability[self.left] + 1 / permeability[self.right])
        self.transmissibility = harmonic_mean * (np.array([1, 1, 0.1]) * h.prod() / h ** 2)[axes]
        # Peaceman's index, for a bore of radius 0.1.
        well_index = 2 * np.pi * permeability * h[2] / np.log(2 * h[0])
        self.injector = well_index * ((places[0] == shape[0] // 2) & (places[1] == shape[1] // 2))
        self.producer = well_index * (np.isin(places[0], (0, shape[0] - 1)) & np.isin(places[1], (0, shape[1] - 1)))
        self.pressure, self.water = 300 + 0.08 * self.depth, np.full(noise.size, 0.2)

    def saturations(self) -> Array:
        return np.c_[1 - self.water, self.water]

    def masses(self) -> Array:
        return self.pore_volume[:, None] * np.exp(np.outer(self.pressure - 300, COMPRESSIBILITY)) * self.saturations()

    def linearised(self, old_masses: Array, dt: float) -> tuple[Matrix, Array]:
        """The Jacobian, with full 2 × 2 blocks, and minus the residual."""
        n, left, right = self.pressure.size, self.left, self.right
        movable = np.maximum(self.saturations() - 0.2, 0) / 0.6
        mobility, mobility_slope = movable ** 2 / VISCOSITY, 2 * movable / 0.6 * BY_WATER / VISCOSITY

        # Arrays of derivatives have the axes cell or face, phase, and unknown.
        masses, drawdown = self.masses(), (self.pressure - 200 - 0.08 * self.depth)[:, None]
        residual = (masses - old_masses) / dt + self.producer[:, None] * mobility * drawdown
        own = np.dstack([COMPRESSIBILITY * masses / dt + self.producer[:, None] * mobility,
                         BY_WATER * masses / self.saturations() / dt + self.producer[:, None] * mobility_slope * drawdown])
        excess = 450 + 0.1 * self.depth - self.pressure
        residual[:, 1] -= self.injector * mobility.sum(axis=1) * excess
        own[:, 1] += self.injector[:, None] * np.c_[mobility.sum(axis=1), -mobility_slope.sum(axis=1) * excess]

        potential = self.pressure[:, None] - np.outer(self.depth, GRAVITY)
        drop, T = potential[left] - potential[right], self.transmissibility[:, None]
        from_left = drop >= 0
        conductance = T * np.where(from_left, mobility[left], mobility[right])
        np.add.at(residual, left, conductance * drop)
        np.add.at(residual, right, -conductance * drop)
        by_left = np.dstack([conductance, T * drop * from_left * mobility_slope[left]])
        by_right = np.dstack([-conductance, T * drop * ~from_left * mobility_slope[right]])

        blocks = np.concatenate([own, by_left, by_right, -by_left, -by_right])
        rows, cols = np.r_[:n, left, left, right, right], np.r_[:n, left, right, left, right]
        places = np.broadcast_arrays(2 * rows[:, None, None] + [[0], [1]], 2 * cols[:, None, None] + [0, 1])
        return sp.csr_matrix((blocks.ravel(), (places[0].ravel(), places[1].ravel()))), -residual.ravel()

    def advance(self, step: Array) -> None:
        """A Newton step, which changes no saturation by more than 0.2."""
        self.pressure = np.maximum(self.pressure + step[0::2], 0)
        self.water = np.clip(self.water + np.clip(step[1::2], -0.2, 0.2), 0.1, 0.9)

    def newton_steps(self) -> Steps:
        """Time steps that double. Each ends when the residual has fallen by 10⁴."""
        for dt in (0.05 * 2 ** k for k in range(12)):
            old_masses = self.masses()
            A, b = self.linearised(old_masses, dt)
            goal = 1e-4 * np.linalg.norm(b)
            while np.linalg.norm(b) >= goal:
                yield A, b
                self.advance(solver_for("general", A, {})(b))
                A, b = self.linearised(old_masses, dt)


@workload("general")
def reservoir(size: float, extras: Extras) -> Steps:
    """The first 24 Newton steps of a five-spot water flood."""
    flood = Flood(size)
    extras["coordinates"] = flood.coordinates
    return itertools.islice(flood.newton_steps(), 24)
