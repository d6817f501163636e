import { describe, expect, it } from 'vitest';
import { gallery, Solver } from '../../lib';
import { laplacian, turned } from '../amg/problems';
import { diagonal, fromEntries, randomVector, total } from '../support/systems';
import {
  actionsOn,
  badlyScaled,
  courseOf,
  entriesOf,
  mapEntries,
  newSolver,
  saddlePoint,
  solveEach,
  solveWith,
} from './problems';

const drift = (count, step) => Array.from({ length: count }, (_, i) => gallery.convdiff(50, 10 + step * i));
const reusesOf = (matrices, options) => solveEach(matrices, options).map(({ reuse }) => reuse);

describe.each(['jacobi', 'ilu0', 'ilut', 'amg', 'lu', 'auto'])('%s along a sequence', (preconditioner) => {
  const [A, B] = drift(2, 3);
  const denser = B.add(mapEntries(B, (i, j) => [i, (j + 2) % B.rows, 1e-6]));

  it.each([
    ['keep', ['built', 'kept', 'kept', 'kept']],
    ['refresh', ['built', 'kept', 'refreshed', 'built']],
    ['rebuild', ['built', 'built', 'built', 'built']],
  ])('obeys reuse: %s', (reuse, expected) => {
    expect(reusesOf([A, A.scale(1), B, denser], { preconditioner, reuse })).toEqual(expected);
  });

  it('is built anew for another size or scalar type, even if it is to be kept', () => {
    const small = gallery.convdiff(12, 5);
    const matrices = [gallery.convdiff(10, 5), small, turned(small, () => 1), small];
    expect(reusesOf(matrices, { preconditioner, reuse: 'keep' })).toEqual(Array(4).fill('built'));
  });
});

it('a named preconditioner is kept under CG even if it does not count as definite', () => {
  const A = gallery.poisson3d(5);
  const options = {
    method: 'cg',
    preconditioner: { type: 'ilut', dropTolerance: 0, fill: 100 },
    reuse: 'keep',
  };
  expect(reusesOf([A, A], options)).toEqual(['built', 'kept']);
});

describe('by counted work, a preconditioner is', () => {
  it('kept while the matrix hardly moves', () => {
    for (const preconditioner of ['amg', 'lu']) {
      expect(reusesOf(drift(4, 1e-4), { preconditioner })).toEqual(['built', 'kept', 'kept', 'kept']);
    }
  });

  it('renewed now and then in a steady drift, for fewer steps than keeping it takes', () => {
    const [chosen, kept] = ['auto', 'keep'].map((reuse) =>
      solveEach(drift(16, 2), { preconditioner: 'amg', reuse }),
    );
    const renewals = chosen.slice(1).filter(({ reuse }) => reuse !== 'kept').length;
    const [steps, stepsIfKept] = [chosen, kept].map((results) =>
      total(results.map(({ iterations }) => iterations)),
    );
    expect(renewals).toBeGreaterThan(0);
    expect(renewals).toBeLessThan(8);
    expect(steps).toBeLessThan(0.9 * stepsIfKept);
  });

  it('refreshed for every matrix where that costs next to nothing', () => {
    expect(reusesOf(drift(3, 0.01), { preconditioner: 'jacobi' })).toEqual([
      'built',
      'refreshed',
      'refreshed',
    ]);
  });

  it('renewed in mid-solve when the matrix jumps', () => {
    const [A] = drift(1, 0);
    const [, result] = solveEach([A, badlyScaled(A, 4)], { method: 'gmres', preconditioner: 'lu' });
    expect(result.reuse).toBe('refreshed');
    expect(courseOf(result)).toEqual(['kept lu', 'stopped', 'refreshed lu']);
    expect(result.iterations).toBeLessThan(40);
  });

  it('rebuilt when new numbers on the old structure do not help', () => {
    const across = (x, y) =>
      mapEntries(laplacian([70, 70]), (i, j, value) => {
        return [i, j, i === j ? 2 * (x + y) : value * (Math.abs(i - j) === 1 ? x : y)];
      });
    const results = solveEach([across(1, 1e-3), across(1e-3, 1), across(1e-3, 1.01)], {
      preconditioner: 'amg',
    });
    expect(courseOf(results[1]).slice(-3)).toEqual(['refreshed amg', 'stopped', 'rebuilt amg']);
    expect(results[2].iterations).toBeLessThan(15);
  });

  it('left for a cheaper kind when factors have to be renewed for every matrix', () => {
    const rough = (seed) => {
      const weights = randomVector(20 ** 3, seed).map((value) => 30 ** value);
      const edges = entriesOf(laplacian([20, 20, 20])).filter(([i, j]) => i !== j);
      const weighted = edges.flatMap(([i, j]) => [
        [i, j, -weights[i] - weights[j]],
        [i, i, weights[i] + weights[j] + 1e-4],
      ]);
      return fromEntries(20 ** 3, weighted);
    };
    const results = solveEach([...Array(60).fill(rough(1)), ...[2, 3, 4, 5, 6, 7, 8, 9].map(rough)]);
    expect([results[59], results.at(-1)].map(({ preconditioner }) => preconditioner === 'lu')).toEqual([
      true,
      false,
    ]);
  });

  it('replaced by another kind when it cannot be renewed', () => {
    const saddle = saddlePoint([21, 21, 21]);
    const [first, second] = solveEach([laplacian([21, 21, 28]), saddle], { reuse: 'refresh' });
    expect(courseOf(second)[0]).toBe(`skipped ${actionsOn(first, 'tried').at(-1)}`);
  });
});

it('keeps the old preconditioner when a named one cannot be renewed', () => {
  const solver = newSolver({ preconditioner: 'jacobi', reuse: 'refresh' });
  solveWith(solver, diagonal([1, 2, 3]));
  expect(() => solveWith(solver, diagonal([1, 0, 3]))).toThrow(/row 1/);
  expect(solveWith(solver, diagonal([1, 2, 3])).reuse).toBe('kept');
});

it('refuses an unknown way of reuse', () => {
  expect(() => new Solver({ reuse: 'always' })).toThrow(/reuse: expected one of 'auto', 'keep'/);
});
