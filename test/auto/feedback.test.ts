import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { Solver } from '../../lib';
import { chooseFeedback, recordFeedback } from '../../lib/auto/feedback';
import { anisotropic, laplacian } from '../amg/problems';
import { fromEntries, randomVector } from '../support/systems';
import { mapEntries, newSolver, solveEach, solveWith } from './problems';

// With units of its own for each unknown, the constant vector is far from the near-nullspace.
function inUnits(A) {
  const units = randomVector(A.rows, 3).map((entry) => 4 ** entry);
  return mapEntries(A, (i, j, value) => [i, j, units[i] * units[j] * value]);
}
const A = inUnits(laplacian([140, 140]));
const stepsOf = (results) => results.map(({ iterations }) => iterations);

it('recycled vectors repair a hierarchy, beyond what deflating them gives', () => {
  const matrices = Array(5).fill(A);
  const results = solveEach(matrices, { preconditioner: 'amg' });
  expect(results.map(({ reuse }) => reuse)).toEqual(['built', 'kept', 'kept', 'built', 'kept']);
  expect(results[4].recycled).toBe(0);
  const deflated = solveEach(matrices, { preconditioner: 'amg', recycle: 10 });
  expect(results[4].iterations).toBeLessThan(results[0].iterations / 2);
  expect(results[4].iterations).toBeLessThan(deflated[4].iterations / 2);
});

it('the vectors outlast a save and a rebuild', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'rekrylov-feedback-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const solver = newSolver({ preconditioner: 'amg' });
  const [first] = stepsOf([0, 1, 2, 3].map((seed) => solveWith(solver, A, seed)));
  await solver.save(join(folder, 'state'));
  const loaded = await Solver.load(join(folder, 'state'), { threads: 2 });
  // Another pattern rules out a refresh.
  const corners = fromEntries(A.rows, [
    [0, A.rows - 1, 1e-9],
    [A.rows - 1, 0, 1e-9],
  ]);
  const changed = inUnits(anisotropic(140)).add(corners);
  const { reuse, iterations } = solveWith(loaded, changed, 4);
  expect(reuse).toBe('built');
  expect(iterations).toBeLessThan(first / 2);
});

it('vectors that do not pay are taken out, and no more are tried', () => {
  const properties = {
    doubles: 1e5,
    entries: 7e5,
    product: 7e5,
    threads: 1,
    ranks: 1,
    structure: () => 'scalar',
  };
  const statistics = { candidates: {} };
  const context = { settings: { method: 'auto' }, properties, statistics };
  const entry = {
    name: 'amg',
    preconditioner: { recipe: { type: 'amg', settings: {} } },
    definite: true,
    costs: { build: 6e7, apply: 5e6 },
    usage: { solves: 2 },
  };
  const next = (steps, fedBack) => {
    statistics.candidates.amg = { plain: { steps }, recycling: { steps: 0.7 * steps } };
    const feedback = chooseFeedback(context, { ...entry, fedBack: Array(fedBack) });
    if (feedback) recordFeedback(context, entry, feedback, true);
    return feedback && [feedback.kept, feedback.added];
  };
  expect([next(30, 0), next(200, 0), next(100, 1), next(99, 2), next(100, 1)]).toEqual([
    undefined,
    [0, 1],
    [1, 1],
    [1, 0],
    undefined,
  ]);
});
