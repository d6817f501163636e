// Systems for which the obvious choice is wrong, and a checked way to solve them.
import { expect } from 'vitest';
import { Solver } from '../../lib';
import { laplacian } from '../amg/problems';
import { fromEntries, random, randomVector, relativeResidual } from '../support/systems';

export function entriesOf(A) {
  const { rows, rowPtr, colIdx, values } = A.toCsr();
  return Array.from({ length: rows }, (_, row) =>
    Array.from(colIdx.subarray(rowPtr[row], rowPtr[row + 1]), (col, at) => [
      row,
      col,
      values[rowPtr[row] + at],
    ]),
  ).flat();
}

export const mapEntries = (A, change) =>
  fromEntries(
    A.rows,
    entriesOf(A).map(([i, j, value]) => change(i, j, value)),
  );

/** [K, Bᵀ; B, 0], where each constraint ties two neighbours. */
export function saddlePoint(sides) {
  const K = laplacian(sides);
  const entries = entriesOf(K);
  const constraints = Math.floor(K.rows / 3);
  for (let c = 0; c < constraints; c++) {
    for (const [at, value] of [
      [3 * c, 1],
      [3 * c + 1, -1],
    ])
      entries.push([K.rows + c, at, value], [at, K.rows + c, value]);
  }
  return fromEntries(K.rows + constraints, entries);
}

/** Rows and columns in units that differ by up to 10 to the given power. */
export function badlyScaled(A, power) {
  const next = random(7);
  const [rows, cols] = [0, 1].map(() => Array.from({ length: A.rows }, () => 10 ** ((power / 2) * next())));
  return mapEntries(A, (i, j, value) => [i, j, rows[i] * value * cols[j]]);
}

/** Renumbered at random, so that it is no stencil. */
export function shuffled(A) {
  const keys = randomVector(A.rows, 5);
  const places = Array.from(keys.keys()).sort((i, j) => keys[i] - keys[j]);
  return mapEntries(A, (i, j, value) => [places[i], places[j], value]);
}

export const rowsShifted = (A, by) => mapEntries(A, (i, j, value) => [(i + by) % A.rows, j, value]);

/** Solves for a random solution, and checks the residual. `wrap` may hide the matrix. */
export function solveWith(solver, A, seed = 1, wrap = (matrix) => matrix) {
  const b = A.multiply(randomVector(A.rows, seed, A.isComplex));
  const result = solver.solveSync(wrap(A), b);
  expect(result.status, result.reason).toBe('converged');
  expect(relativeResidual(A, result.x, b)).toBeLessThan(1.001e-8);
  return result;
}

/** Two threads on any machine, since the counted work depends on their number. */
export const newSolver = (options = {}) => new Solver({ threads: 2, ...options });

export function solveEach(matrices, options = {}, wrap = undefined) {
  const solver = newSolver(options);
  return matrices.map((A, seed) => solveWith(solver, A, seed, wrap));
}

/** The names of the preconditioners that a solve did this to. */
export const actionsOn = ({ decisions }, ...actions) =>
  decisions
    .filter(({ subject, action }) => subject === 'preconditioner' && actions.includes(action))
    .map(({ name }) => name);

/** Its decisions on runs and preconditioners, as `action name`. */
export const courseOf = ({ decisions }) =>
  decisions
    .filter(({ subject }) => subject === 'run' || subject === 'preconditioner')
    .map(({ action, name }) => (action === 'stopped' ? action : `${action} ${name}`));
