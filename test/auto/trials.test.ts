// What 'auto' tries, for how long, and what it keeps of that.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { gallery, Solver } from '../../lib';
import { chooseReuse } from '../../lib/auto/reuse';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { estimateLu } from '../../lib/preconditioners';
import { laplacian, stretched } from '../amg/problems';
import { fromEntries, ones, random, relativeResidual, total } from '../support/systems';
import { actionsOn, entriesOf, mapEntries, newSolver, solveEach, solveWith } from './problems';

const setUpsOf = (results) =>
  results.flatMap((result) => [...actionsOn(result, 'tried'), ...actionsOn(result, 'chose')]);

function scattered(n, isLower) {
  const next = random(3);
  const column = (i) => Math.floor(((next() + 1) / 2) * (isLower ? i : n)) % n;
  const entries = Array.from({ length: n }, (_, i) => [
    [i, i, 1.5],
    ...[0, 1, 2, 3].map(() => [i, column(i), i > 0 ? next() : 0]),
  ]);
  return fromEntries(n, entries.flat());
}

describe('a cheap preconditioner is tried first, and stays', () => {
  it('where a mass matrix makes a system easy, though its diagonal does not dominate', () => {
    const T = mapEntries(laplacian([24, 24, 24]), (i, j, value) => [i, j, i === j ? 7 : -value]);
    expect(setUpsOf(solveEach(Array(4).fill(T.multiply(T).add(T, 40))))).toEqual(['jacobi']);
  });

  it.each([false, true])('on a random sparse matrix, which is never ordered (triangular: %s)', (isLower) => {
    const seen = new Set();
    const A = scattered(20_000, isLower);
    const { converged } = newSolver().solveSync(A, gallery.randomVector(A.rows), {
      onSetup: ({ preconditioner }) => seen.add(preconditioner),
    });
    expect([converged, [...seen].filter((name) => name !== 'jacobi')]).toEqual([
      true,
      [isLower ? 'ilu0' : 'ilu'],
    ]);
  });
});

it('goes back to the factors at once from a trial that stalls', () => {
  const waves = laplacian([26, 26, 26], { shift: -2.5 });
  const results = solveEach(
    [1, 2, 3, 4].map((k) =>
      mapEntries(waves, (i, j, value) => [i, j, i === j ? value + Math.sin(i * k + k) : value]),
    ),
  );
  const trial = results.slice(1).find((result) => actionsOn(result, 'tried').length > 0);
  expect(trial.preconditioner).toBe('lu');
  expect(trial.matvecs).toBeLessThan(30);
});

it('tries outdated factors again after one matrix that they could not serve', () => {
  const waves = laplacian([26, 26, 26], { shift: -2.5 });
  const near = (k, change) =>
    mapEntries(waves, (i, j, value) => [i, j, i === j ? value + Math.sin(i * k + k) + change : value]);
  const results = solveEach([near(1, 0), near(2, 0), near(2, 1e-7), near(2, 2e-7)], { preconditioner: 'lu' });
  expect(results.map(({ reuse }) => reuse)).toEqual(['built', 'refreshed', 'kept', 'kept']);
});

it('leaves a slow one after a few steps, and does not try it again at once', () => {
  const results = solveEach(Array(6).fill(stretched(200)));
  const stopped = results[0].decisions.filter(({ action }) => action === 'stopped');
  expect(stopped).not.toEqual([]);
  expect(total(stopped.map(({ steps }) => steps))).toBeLessThan(
    solveEach([stretched(200)], { preconditioner: 'jacobi' })[0].iterations / 8,
  );
  expect(results.at(-1).preconditioner).toMatch(/amg|lu/);
  expect(setUpsOf(results.slice(1))).not.toContain('jacobi');
});

it('turns to factors in double precision along a long sequence, and not in a short one', () => {
  // Near an eigenvalue, single precision gains few digits a step.
  const A = laplacian([24, 24, 24], { shift: 1e-5 - 6 * (1 - Math.cos((4 * Math.PI) / 25)) });
  const solver = newSolver({ warmStart: 0 });
  const results = Array.from({ length: 120 }, (_, seed) => {
    const b = gallery.randomVector(A.rows, seed + 1);
    const result = solver.solveSync(A, b);
    expect(relativeResidual(A, result.x, b)).toBeLessThan(1.001e-8);
    return result;
  });
  expect(setUpsOf(results.slice(0, 10))).toContain('lu');
  expect(setUpsOf(results.slice(0, 10))).not.toContain('lu in double');
  expect(setUpsOf(results)).toContain('lu in double');
  expect([results[9].iterations > 1, results.at(-1).iterations]).toEqual([true, 1]);
});

it('bounds the steps that trials take along a long sequence', () => {
  const matrices = Array.from({ length: 30 }, (_, i) => laplacian([30, 30, 30], { shift: 1e-3 * i }));
  const [chosen, fixed] = [{}, { preconditioner: 'amg' }].map((options) => solveEach(matrices, options));
  expect(setUpsOf(chosen).length).toBeLessThan(8);
  expect(total(chosen.map(({ matvecs }) => matvecs))).toBeLessThan(
    4 * total(fixed.map(({ matvecs }) => matvecs)),
  );
});

it('remembers what it has learnt for another size, and across a save', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'rekrylov-trials-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const solver = newSolver();
  expect(actionsOn(solveWith(solver, stretched(200)), 'tried')).toContain('jacobi');
  await solver.save(join(folder, 'state'));
  const loaded = await Solver.load(join(folder, 'state'));
  const [next, resumed] = [solver, loaded].map((each) => solveWith(each, stretched(201)));
  expect(actionsOn(next, 'tried')).not.toContain('jacobi');
  expect(resumed.decisions).toEqual(next.decisions);
});

it('renews for a steady small loss only once the matrix has stopped changing', () => {
  const context = {
    key: 'now',
    together: { count: 1 },
    statistics: {},
    cache: { isCurrent: false, canRefresh: () => true },
  };
  const usage = { solves: 50, work: 1e7, excess: 1e6, totalExcess: 5e7, refreshExcess: 0 };
  const entry = {
    preconditioner: { recipe: { type: 'amg', settings: {} } },
    costs: { build: 1e8, refresh: 4e7, apply: 1e5 },
  };
  const after = (lastKey) => chooseReuse(context, { ...entry, usage: { ...usage, lastKey } });
  expect([after('before'), after('now')]).toEqual(['keep', 'refresh']);
});

it('tries incomplete factors before it orders LU, where multigrid has failed', () => {
  // Two groups of neutrons, whose fission term undoes the dominance of the diagonal.
  const L = laplacian([26, 26, 22]);
  const entries = entriesOf(L).flatMap(([i, j, value]) =>
    [0.024, 0.006].map((diffusion, group) => [2 * i + group, 2 * j + group, diffusion * value]),
  );
  for (let i = 0; i < L.rows; i++)
    entries.push(
      [2 * i, 2 * i, 0.03],
      [2 * i, 2 * i + 1, -0.12],
      [2 * i + 1, 2 * i, -0.02],
      [2 * i + 1, 2 * i + 1, 0.08],
    );
  const seen = new Set();
  const A = fromEntries(2 * L.rows, entries);
  const result = newSolver().solveSync(A, ones(A.rows), {
    onSetup: ({ preconditioner }) => seen.add(preconditioner),
  });
  expect(relativeResidual(A, result.x, ones(A.rows))).toBeLessThan(1.001e-8);
  expect([seen.has('amg'), seen.has('lu'), result.preconditioner]).toEqual([true, false, 'ilu']);
});

it('stops an ordering at its budget, whether or not another solver has finished it', () => {
  const [fresh, ordered] = [0, 1].map(() => csrDataOf(gallery.poisson3d(42)));
  expect(estimateLu(ordered, 2)).toBeDefined();
  expect([fresh, ordered].map((matrix) => estimateLu(matrix, 2, Infinity, {}, 1e3))).toEqual([
    undefined,
    undefined,
  ]);
});
