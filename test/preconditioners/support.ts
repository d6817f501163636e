// Building and applying a preconditioner outside a solve, and matrices that take each path of the factorisations.
import { expect } from 'vitest';
import { ComplexVector, CsrMatrix } from '../../lib';
import { readHints } from '../../lib/api/hints';
import { rowIndices } from '../../lib/linalg/sparse/csr-data';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { Space } from '../../lib/linalg/space';
import { Workspace } from '../../lib/linalg/workspace';
import {
  bindPreconditioner,
  buildPreconditioner,
  readRecipe,
  refreshPreconditioner,
  withTranspose,
} from '../../lib/preconditioners';
import { fromEntries, random, randomVector, relativeResidual } from '../support/systems';

export const build = (A, options, threads = 2, hints = {}) =>
  buildPreconditioner(readRecipe('preconditioner', options), csrDataOf(A), threads, readHints(hints));

/** 'lu' on the path that the test names, which no option of a caller's can. */
export function buildLu(path, A, settings = {}, threads = 2) {
  const recipe = readRecipe('preconditioner', { type: 'lu', ...settings });
  return buildPreconditioner({ ...recipe, settings: { ...recipe.settings, path } }, csrDataOf(A), threads);
}

export const refresh = (built, A, threads = 2, hints = {}) =>
  refreshPreconditioner(built, csrDataOf(A), threads, readHints(hints));

/** M⁻¹x, or M⁻ᵀx */
export function apply(built, x, threads = 2, transposed = false) {
  const isComplex = x instanceof ComplexVector;
  const data = isComplex ? x.data : x;
  const space = new Space(data.length / (isComplex ? 2 : 1), isComplex, threads);
  const [input, output] = [space.allocate(1), space.allocate(1)];
  space.write({ isComplex, data }, input);
  space.entries(output).data.fill(NaN);
  const ready = transposed ? withTranspose(built, threads) : built;
  bindPreconditioner(ready, new Workspace(space), { transposed }).apply(input, output);
  return isComplex ? new ComplexVector(space.read(output).data) : space.read(output).data;
}

/** ‖b − A·M⁻¹b‖/‖b‖ for a random b in the range of A. */
export function defect(built, A, isComplex = A.isComplex) {
  const b = A.multiply(randomVector(A.rows, 1, isComplex));
  return relativeResidual(A, apply(built, b), b);
}

/** A stencil on a grid with these sides. `entry(step, i)` gives [re, im?] for the neighbour at −1, 0 or +1. */
export function stencil(sides, entry) {
  const n = sides.reduce((product, side) => product * side);
  const entries = [];
  for (let i = 0; i < n; i++) {
    entries.push([i, i, ...entry(0, i)]);
    let stride = 1;
    for (const side of sides) {
      const at = Math.floor(i / stride) % side;
      if (at > 0) entries.push([i, i - stride, ...entry(-1, i)]);
      if (at < side - 1) entries.push([i, i + stride, ...entry(1, i)]);
      stride *= side;
    }
  }
  return fromEntries(n, entries);
}

/** [row, column, value] for each entry of a real matrix. */
export function entriesOf(A) {
  const { values, colIdx } = A.toCsr();
  return Array.from(rowIndices(csrDataOf(A)), (row, at) => [row, colIdx[at], values[at]]);
}

/** Nonsingular and unsymmetric in pattern, with rows shuffled and scaled over twelve decades. */
export function scrambled(n, seed, isComplex = false) {
  const next = random(seed);
  const pick = () => Math.floor(((next() + 1) / 2) * n);
  const rows = Array.from({ length: n }, (_, row) => ({ row, key: next() })).sort((a, b) => a.key - b.key);
  const value = (size) => (isComplex ? [size * next(), size * next()] : [size * next()]);
  return fromEntries(
    n,
    rows.flatMap(({ row }, i) => {
      const scale = 10 ** (6 * next());
      return [[row, i, 5 * scale], ...[0, 1, 2].map(() => [row, pick(), ...value(scale)])];
    }),
  );
}

/** [[K, Bᵀ], [B, 0]] for the Laplacian K on a side × side grid, with a constraint for each pair of unknowns. */
export function saddlePoint(side) {
  const n = side * side;
  const entries = entriesOf(stencil([side, side], (step) => [step ? -1 : 4]));
  for (let i = 0; i < n; i++)
    entries.push([i, n + (i >> 1), i % 2 ? 1 : -1], [n + (i >> 1), i, i % 2 ? 1 : -1]);
  return fromEntries(n + Math.ceil(n / 2), entries);
}

export function times(A, factor) {
  const { values } = A.toCsr();
  const scale = (data) => data.map((value) => value * factor);
  return A.withValues(A.isComplex ? new ComplexVector(scale(values.data)) : scale(values));
}

export const dense = (rows) => CsrMatrix.fromDense(rows);

export const failure = (code, message) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });
