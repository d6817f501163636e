import { beforeAll, describe, expect, test } from 'vitest';
import { ComplexVector } from '../../lib';
import { METHOD_NAMES, methods } from '../../lib/methods';
import { ALGEBRAIC_PRECONDITIONERS } from '../support/preconditioners';
import {
  convection,
  diagonal,
  distance,
  fromEntries,
  norm,
  ones,
  random,
  randomVector,
  total,
  tridiagonal,
} from '../support/systems';
import { expectSolved, solveAlone, solveOnRanks } from './sequences';

/** Large enough for 'gmres-sdr' to sketch. */
const SIDE = 34;
const N = SIDE * SIDE;

/** Hermitian positive definite on a grid, with a few small eigenvalues. */
function laplacian(shift, isComplex) {
  const entries = [];
  const link = (i, j) =>
    isComplex ? entries.push([i, j, -0.6, 0.8], [j, i, -0.6, -0.8]) : entries.push([i, j, -1], [j, i, -1]);
  for (let i = 0; i < N; i++) {
    entries.push([i, i, 4 + shift]);
    if (i % SIDE > 0) link(i, i - 1);
    if (i >= SIDE) link(i, i - SIDE);
  }
  return fromEntries(N, entries);
}

/** The same matrix twice, and then a changed one. */
function systemsOf(hermitian, isComplex) {
  const [A, next] = hermitian
    ? [0, 0.001].map((shift) => laplacian(shift, isComplex))
    : [0.1, 0.102].map((wind) => convection(SIDE, { wind, isComplex }));
  return [A, A, next].map((A, seed) => ({ A, b: randomVector(N, seed, isComplex) }));
}

const KINDS = { real: false, complex: true };
const systems = Object.fromEntries(
  Object.entries(KINDS).map(([kind, isComplex]) => [
    kind,
    { general: systemsOf(false, isComplex), hermitian: systemsOf(true, isComplex) },
  ]),
);
const systemsFor = (method, kind) => systems[kind][methods[method].needs !== 'any' ? 'hermitian' : 'general'];
const sizes = { restart: 22, recycle: 8 };
// AugCG keeps search directions, and gains only from many.
const sizesFor = (method) => (method === 'augcg' ? { recycle: 60 } : sizes);
const cases = METHOD_NAMES.flatMap((method) => Object.keys(KINDS).map((kind) => [method, kind]));

/** Every row is tied to rows all over the matrix, so no rank has an interior. */
function scattered(n) {
  const next = random(5);
  const entries = Array.from({ length: n }, (_, i) => [i, i, 4]);
  for (let i = 0; i < 3 * n; i++) entries.push([i % n, Math.floor((Math.abs(next()) * n) % n), next()]);
  return fromEntries(n, entries);
}

const [real] = systems.real.general;
const times = (factor, vector) => vector.map((value) => factor * value);
const withCorner = (A, value) => A.add(fromEntries(A.rows, [[A.rows - 1, 0, value]]));

const sequences = {
  scattered: {
    systems: [0, 1].map((seed) => ({ A: scattered(500), b: randomVector(500, seed) })),
    options: { method: 'gcrodr' },
  },
  triangular: {
    systems: [{ A: withCorner(diagonal(ones(40)), 3), b: ones(40) }],
    options: { method: 'gmres' },
  },
  'one row': { systems: [{ A: diagonal([2]), b: ones(1) }] },
  'real, then complex, then another size': {
    systems: [real, { A: real.A, b: randomVector(N, 1, true) }, { A: tridiagonal(30), b: ones(30) }],
    options: { method: 'gcrodr', ...sizes },
  },
  'extreme units': {
    systems: [1e-200, 1e200].map((unit) => ({ A: tridiagonal(30).scale(unit), b: times(unit, ones(30)) })),
    options: { method: 'gcrodr' },
  },
  'matrix-free': {
    systems: systems.real.general.slice(0, 2),
    options: { method: 'gcrodr', ...sizes },
    matrixFree: true,
  },
  'a guess': { systems: [{ ...real, x0: randomVector(N, 9) }], options: { method: 'gmres', restart: 60 } },
  'a fixed subspace': {
    systems: [real],
    subspace: [ones(N), randomVector(N, 4)],
    options: { method: 'r3gmres', restart: 60, updateSubspace: false },
  },
  'a warm start': {
    systems: [real, { ...real, b: times(2, real.b) }],
    options: { method: 'gcrodr', ...sizes, warmStart: true },
  },
  'two threads in each rank': {
    systems: [{ A: tridiagonal(30_000, { shift: 1 }), b: randomVector(30_000, 0) }],
    options: { method: 'gmres', threads: 2 },
  },
  'a method of your own': {
    systems: [real],
    options: { method: { name: 'mine', constraint: 'galerkin', projected: false }, ...sizes },
  },
};
const ODD_CASES = Object.keys(sequences);

for (const [method, kind] of cases) {
  sequences[`${method} ${kind}`] = {
    systems: systemsFor(method, kind),
    options: { method, ...sizesFor(method) },
  };
  const preconditioner = methods[method].needs !== 'any' ? 'ic0' : 'ilu0';
  sequences[`${method} ${kind} preconditioned`] = {
    systems: systemsFor(method, kind).slice(1),
    options: { method, ...sizes, preconditioner },
  };
}
for (const preconditioner of ALGEBRAIC_PRECONDITIONERS) {
  sequences[preconditioner] = {
    systems: systems.real.hermitian.slice(1),
    options: { method: 'gcrodr', ...sizes, preconditioner },
  };
}
const AUTO_CASES = Object.keys(KINDS).flatMap((kind) => ['general', 'hermitian'].map((form) => [kind, form]));
for (const [kind, form] of AUTO_CASES) sequences[`auto ${kind} ${form}`] = { systems: systems[kind][form] };

// The first choices fail on these, on one rank or on all.
const holes = fromEntries(N, [
  [N - 1, N - 1, -4],
  [N - 2, N - 2, -4],
]);
const HARD_CASES = {
  indefinite: laplacian(-0.1, false),
  'zeros on the diagonal of one rank': real.A.add(holes),
};
for (const [name, A] of Object.entries(HARD_CASES))
  sequences[name] = { systems: [0, 1].map((seed) => ({ A, b: randomVector(N, seed) })) };

Object.assign(sequences, {
  zero: { systems: [{ A: real.A, b: new Float64Array(N) }], options: { method: 'gcrodr' } },
  singular: { systems: [{ A: diagonal([1, 1, 1, 0]), b: ones(4) }], options: { method: 'gmres' } },
  limited: { systems: [real], options: { method: 'gcrodr', maxIterations: 7 } },
  lopsided: {
    systems: [
      { A: withCorner(tridiagonal(40), 0.5), b: ones(40) },
      { A: tridiagonal(40), b: ones(40) },
    ],
    options: { method: 'cg' },
  },
});

const alone = new Map();
const resultsAlone = (name) => alone.get(name) ?? alone.set(name, solveAlone(sequences[name])).get(name);
const steps = (results) => total(results.map(({ iterations }) => iterations));

describe.each([1, 2, 3, 4])('on %i ranks', (ranks) => {
  let resultsOf;
  beforeAll(async () => {
    resultsOf = await solveOnRanks(ranks, sequences);
  });

  test.each(cases)('%s solves a %s sequence in the steps of one process, to 3 in 100', (method, kind) => {
    const name = `${method} ${kind}`;
    const [results, expected] = [resultsOf[name](), resultsAlone(name)];
    expectSolved(sequences[name], results);
    expect(Math.abs(steps(results) / steps(expected) - 1)).toBeLessThanOrEqual(0.03);
    expect(results[1].x instanceof ComplexVector).toBe(KINDS[kind]);
    if (methods[method].defaults.recycle === 0) return;
    expect(results[1].recycled).toBeGreaterThan(0);
    expect(results[1].iterations).toBeLessThan(results[0].iterations);
  });

  test.each(cases)('%s takes fewer steps on a %s sequence with Schwarz', (method, kind) => {
    const name = `${method} ${kind} preconditioned`;
    const results = resultsOf[name]();
    expectSolved(sequences[name], results);
    expect(results[0].iterations).toBeLessThan(0.7 * resultsAlone(`${method} ${kind}`)[0].iterations);
  });

  test.each(['gmres', 'fom', 'gcrodr', 'r3gmres', 'urfom', 'gmres-sdr'])(
    '%s takes one reduction in a step, and a few in a cycle',
    (method) => {
      const [{ reductions, iterations }] = resultsOf[`${method} real`]();
      expect(reductions / iterations).toBeLessThan(2);
    },
  );

  test.each(ALGEBRAIC_PRECONDITIONERS)('%s works on the ranks', (name) => {
    const results = resultsOf[name]();
    expectSolved(sequences[name], results);
    expect(results[0].preconditioner).toBe(name);
  });

  test.each(AUTO_CASES)('auto solves a %s %s sequence', (kind, form) => {
    const name = `auto ${kind} ${form}`;
    expectSolved(sequences[name], resultsOf[name]());
  });

  test.each(Object.keys(HARD_CASES))('auto finds its way with a matrix that is hard: %s', (name) => {
    expectSolved(sequences[name], resultsOf[name]());
  });

  test.each(ODD_CASES)('it matches one process with %s', (name) => {
    const results = resultsOf[name]();
    expectSolved(sequences[name], results);
    resultsAlone(name).forEach(({ iterations, recycled }, index) => {
      expect(Math.abs(results[index].iterations - iterations)).toBeLessThanOrEqual(1 + 0.03 * iterations);
      expect(results[index].recycled > 0).toBe(recycled > 0);
    });
  });

  test('b = 0 gives x = 0', () => {
    const [{ converged, x }] = resultsOf.zero();
    expect([converged, norm(x)]).toEqual([true, 0]);
  });

  test('a system with no solution does not converge', () => {
    const [{ converged, x }] = resultsOf.singular();
    expect(converged).toBe(false);
    expect(norm(x)).toBeLessThan(10);
  });

  test('the limit on iterations gives the iterate of one process', () => {
    const [[{ status, x }], [expected]] = [resultsOf.limited(), resultsAlone('limited')];
    expect(status).toBe('max-iterations');
    expect(distance(x, expected.x)).toBeLessThan(1e-12 * norm(x));
  });

  test('cg names an entry whose mirror image is missing on another rank, and the solver goes on', () => {
    const [refused, solved] = resultsOf.lopsided();
    expect((refused.error ?? refused).message).toMatch(/\(39, 0\) and \(0, 39\)/);
    expect(solved.converged).toBe(true);
  });
});
