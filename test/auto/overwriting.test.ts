import { expect, it } from 'vitest';
import { gallery } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { Space } from '../../lib/linalg/space';
import { Workspace } from '../../lib/linalg/workspace';
import {
  bindPreconditioner,
  buildPreconditioner,
  readRecipe,
  refreshPreconditioner,
} from '../../lib/preconditioners';
import { overwriting } from '../../lib/system/overwriting';
import { randomVector } from '../support/systems';
import { badlyScaled, courseOf, mapEntries, newSolver, solveWith } from './problems';

const base = gallery.poisson3d(16);
const scaled = (seed, isCut) => {
  const units = randomVector(base.rows, seed).map((entry) => 1.2 ** entry);
  const kept = (i, j) => !isCut || i === j || (i + j) % 7 > 0;
  return mapEntries(base, (i, j, value) => [i, j, kept(i, j) ? units[i] * units[j] * value : 0]);
};
// The last has zeros where the others have entries.
const matrices = [scaled(1), scaled(2), scaled(3, true)];

function applied(preconditioner) {
  const workspace = new Workspace(new Space(base.rows, false, 2));
  const [x, y] = [workspace.load({ isComplex: false, data: randomVector(base.rows, 9) }), workspace.take(1)];
  bindPreconditioner(preconditioner, workspace).apply(x, y);
  return y.slice();
}

it.each([
  ['amg'],
  [{ type: 'amg', precision: 'single' }],
  ['ic'],
  [{ type: 'ilu', level: 1 }],
  ['lu'],
  ['cpr'],
])('a refresh of %j in its own storage gives the bits of one in new storage', (choice) => {
  const [first, ...later] = matrices.map((A) => csrDataOf(A));
  let [fresh, reused] = [0, 1].map(() => buildPreconditioner(readRecipe('choice', choice), first, 2));
  for (const matrix of later) {
    let taken = 0;
    const [earlier, before] = [fresh, applied(fresh)];
    fresh = refreshPreconditioner(fresh, matrix, 2);
    reused = overwriting(
      () => taken++,
      () => refreshPreconditioner(reused, matrix, 2),
    );
    expect(taken).toBeGreaterThan(0);
    expect(applied(reused)).toEqual(applied(fresh));
    expect(applied(earlier)).toEqual(before);
  }
});

it('a preconditioner that a failed refresh has overwritten is built again', () => {
  const solver = newSolver({ method: 'cg', preconditioner: 'ic', reuse: 'refresh' });
  const { iterations } = solveWith(solver, matrices[0]);
  const bad = mapEntries(matrices[1], (i, j, value) => [i, j, i === j && i === 3000 ? -value : value]);
  expect(() => solver.solveSync(bad, randomVector(base.rows, 1))).toThrow('ic');
  expect(solveWith(solver, matrices[0])).toMatchObject({ reuse: 'built', iterations });
});

it('a solve that fails after a refresh in mid-solve leaves no overwritten factors to the next', () => {
  const solver = newSolver({ method: 'gmres', preconditioner: 'lu' });
  const [A] = matrices;
  const { iterations } = solveWith(solver, A);
  const singular = mapEntries(badlyScaled(A, 4), (i, j, value) => [i, j, i === 3000 ? 0 : value]);
  const failed = solver.solveSync(singular, randomVector(A.rows, 1));
  expect([failed.converged, courseOf(failed)]).toEqual([false, ['kept lu', 'stopped', 'refreshed lu']]);
  expect(solveWith(solver, A, 2)).toMatchObject({ reuse: 'built', iterations });
});
