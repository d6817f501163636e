import { describe, expect, it } from 'vitest';
import { Solver, solveSync } from '../../lib';
import { interiorOf } from '../../lib/linalg/sparse/border';
import { csrDataOf, wrapCsr } from '../../lib/linalg/sparse/csr-matrix';
import { fromEntries, random, relativeResidual } from '../support/systems';
import { bordered } from './systems';

const SIDE = 40;

describe.each([
  ['a zero-mean constraint', {}],
  ['a constraint in the first row, and a complex b', { first: true, isComplex: true }],
  ['four constraints', { count: 4 }],
  ['a ground node in the first row', { ground: true, first: true }],
  ['a complex ground node', { ground: true, isComplex: true }],
])('%s', (_, border) => {
  const { A, b } = bordered(SIDE, border);

  it.each([
    ['auto', 300],
    ['jacobi', 300],
    ['ilu0', 120],
    ['ic0', 120],
    ['ilut', 40],
    ['amg', 40],
    ['lu', 3],
  ])('is solved with %s in under %i steps', (preconditioner, steps) => {
    const { x, iterations } = solveSync(A, b, { preconditioner });
    expect(relativeResidual(A, x, b)).toBeLessThan(1.01e-8);
    expect(iterations).toBeLessThan(steps);
  });

  it('is left out of what an incomplete factorisation is built from', () => {
    const { rowPtr, colIdx } = wrapCsr(interiorOf(csrDataOf(A), false, 1).matrix).toCsr();
    expect(Math.max(...rowPtr.slice(1).map((end, row) => end - rowPtr[row]))).toBe(5);
    expect(colIdx.length).toBe(A.rows + 4 * SIDE * (SIDE - 1));
  });
});

it('a constraint rules out CG, and survives a refresh', () => {
  const { A, b } = bordered(SIDE);
  const solver = new Solver({ preconditioner: 'ic0', reuse: 'refresh' });
  solver.solveSync(A, b);
  const { x, method, reuse, decisions } = solver.solveSync(A.scale(3), b);
  expect(relativeResidual(A.scale(3), x, b)).toBeLessThan(1.01e-8);
  expect([method, reuse, decisions.some(({ action }) => action === 'stopped')]).toEqual([
    expect.stringMatching(/minres/),
    'refreshed',
    false,
  ]);
});

it("'auto' preconditions a graph with hubs and with nodes that have no edge", () => {
  const [n, next] = [20_000, random(5)];
  const entries = [];
  const join = (i, j) => entries.push([i, i, 1], [j, j, 1], [i, j, -1], [j, i, -1]);
  const anyNode = () => Math.floor(Math.abs(next()) * (n - 50));
  for (let i = 1; i < n - 50; i++) join(i, Math.floor(i * next() ** 6));
  for (let k = 0; k < n / 3; k++) join(anyNode(), anyNode());
  const [A, b] = [fromEntries(n, entries), new Float64Array(n)];
  [b[700], b[9000]] = [1, -1];
  const { x, iterations } = solveSync(A, b);
  expect(relativeResidual(A, x, b)).toBeLessThan(1.01e-8);
  expect(iterations).toBeLessThan(100);
  expect([...x.subarray(n - 50)].every((value) => value === 0)).toBe(true);
});
