// Model problems that each strain one part of multigrid.
import { ComplexVector, CsrMatrix } from '../../lib';
import { fromEntries, random } from '../support/systems';

/**
 * Diffusion on a grid. `coupling(point, step)` is the conductance towards a neighbour, and the diagonal is their
 * sum; with `floating`, of those inside the grid only, which makes the matrix singular.
 */
export function grid(sides, coupling, { floating = false, shift = 0 } = {}) {
  const [nx, ny, nz = 1] = sides;
  const steps = [];
  for (const z of nz > 1 ? [-1, 0, 1] : [0]) {
    for (const y of [-1, 0, 1]) for (const x of [-1, 0, 1]) if (x || y || z) steps.push([x, y, z]);
  }
  const entries = [];
  for (let i = 0; i < nx * ny * nz; i++) {
    const point = [i % nx, Math.floor(i / nx) % ny, Math.floor(i / nx / ny)];
    let centre = shift;
    for (const step of steps) {
      const weight = coupling(point, step);
      if (!weight) continue;
      const [x, y, z] = [point[0] + step[0], point[1] + step[1], point[2] + step[2]];
      const inside = x >= 0 && x < nx && y >= 0 && y < ny && z >= 0 && z < nz;
      if (inside) entries.push([i, x + nx * (y + ny * z), -weight]);
      if (inside || !floating) centre += weight;
    }
    entries.push([i, i, centre]);
  }
  return fromEntries(nx * ny * nz, entries);
}

const alongAxis = ([x, y, z]) => Math.abs(x) + Math.abs(y) + Math.abs(z) === 1;

export const laplacian = (sides, options = {}) => grid(sides, (_, step) => Number(alongAxis(step)), options);

export const anisotropic = (side) => grid([side, side], (_, step) => alongAxis(step) && (step[0] ? 1 : 1e-3));

/** Bilinear elements on long, thin cells, which have positive couplings. */
export const stretched = (side) =>
  grid([side, side], (_, [x, y]) => (x && y ? 1.01 / 6 : x ? 1.99 / 3 : -0.98 / 3));

/** A chequerboard of two materials. */
export function chequered(side) {
  const resistance = (point) => (point.reduce((sum, at) => sum + (at >> 2), 0) % 2 ? 1e-5 : 1);
  return grid([side, side, side], (point, step) => {
    return alongAxis(step) && 2 / (resistance(point) + resistance(point.map((at, axis) => at + step[axis])));
  });
}

/** A whirl with the given cell Péclet number, by upwind differences. */
export const whirl = (side, peclet) =>
  grid([side, side], (point, step) => {
    const [x, y] = point.map((at) => (2 * at) / side - 1);
    const wind = step[0] * y * (1 - x * x) - step[1] * x * (1 - y * y);
    return alongAxis(step) && 1 + Math.max(0, -peclet * wind);
  });

/** The shifted Laplacian of a random graph, in which every few nodes have a hub for a neighbour. */
export function network(n) {
  const next = random(n);
  const entries = Array.from({ length: n }, (_, i) => [i, i, 1e-3]);
  for (let edge = 0; edge < 3 * n; edge++) {
    const [i, j] = [edge % n, Math.floor(n * Math.abs(next()) ** 3) % n];
    entries.push([i, i, 1], [j, j, 1], [i, j, -1], [j, i, -1]);
  }
  return fromEntries(n, entries);
}

/** A real matrix with each entry turned by the angle `phase(row, column)`. */
export function turned(A, phase) {
  const { rows, rowPtr, colIdx, values } = A.toCsr();
  const data = new Float64Array(2 * colIdx.length);
  for (let row = 0; row < rows; row++) {
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) {
      data[2 * at] = values[at] * Math.cos(phase(row, colIdx[at]));
      data[2 * at + 1] = values[at] * Math.sin(phase(row, colIdx[at]));
    }
  }
  return CsrMatrix.fromCsr({ rows, cols: rows, rowPtr, colIdx, values: new ComplexVector(data) });
}
