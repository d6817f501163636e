import { expect, it } from 'vitest';
import { gallery, Solver } from '../../lib';
import { asOperator, distance, norm } from '../support/systems';
import { awkwardSequence } from './sequences';

const first = Number(process.env.REKRYLOV_TEST_SEED ?? 1);
const runs = Number(process.env.REKRYLOV_TEST_RUNS ?? 30);

it.each([
  ['stored', (A) => A, {}, 1],
  ['stored, with ILU(0)', (A) => A, { preconditioner: 'ilu0' }, 0.95],
  ['matrix-free', asOperator, { maxIterations: 400 }, 0.7],
])('no member of an awkward sequence converges to a wrong x: %s', (_, wrap, options, leastShare) => {
  const counts = { solvable: 0, converged: 0, estimated: 0, honest: 0 };
  for (let seed = first; seed < first + runs; seed++) {
    const solver = new Solver({ threads: 1, ...options });
    for (const { A, b, name, isSolvable, errorOf, denseError } of awkwardSequence(seed, 4)) {
      const { x, converged, status, errorEstimate } = solver.solveSync(wrap(A), b);
      const [error, where] = [errorOf(x), `seed ${seed}: ${name}`];
      if (leastShare === 1) expect(status, where).toBe(isSolvable ? 'converged' : 'singular');
      if (!isSolvable) continue;
      expect(status, where).not.toBe('singular');
      if (converged) expect(error, where).toBeLessThanOrEqual(Math.max(1e-4, 100 * denseError));
      counts.solvable++;
      counts.converged += Number(converged);
      if (errorEstimate === null) continue;
      counts.estimated++;
      counts.honest += Number(Math.abs(Math.log10(errorEstimate / Math.max(error, 1e-16))) <= 2);
    }
  }
  expect(counts.converged).toBeGreaterThanOrEqual(leastShare * counts.solvable);
  expect(counts.estimated).toBeGreaterThan(0.95 * counts.converged);
  expect(counts.honest).toBeGreaterThanOrEqual(0.95 * counts.estimated);
});

// In each of these, slow modes hide an error of over 10⁻⁴ from the preconditioner.
it.each([
  ['bicgstab', 'none', 22],
  ['bicgstab', 'none', 28],
  ['bicgstab', 'ilu0', 22],
  ['gcrodr', 'none', 58],
  ['gmres', 'jacobi', 65],
])('%s with %s does not converge to a wrong x on sequence %i', (method, preconditioner, seed) => {
  const solver = new Solver({ threads: 1, method, preconditioner, maxIterations: 600 });
  for (const { A, b, name, isSolvable, errorOf, denseError } of awkwardSequence(seed, 4)) {
    const { x, converged } = solver.solveSync(A, b);
    const isWrong = isSolvable && converged && errorOf(x) > Math.max(1e-4, 100 * denseError);
    expect(isWrong, name).toBe(false);
  }
});

it('goes as far at once as the last solve had to be corrected', () => {
  // With a rough solution, the error is far over the residual.
  const A = gallery.convdiff(100, 0);
  const solver = new Solver({ threads: 1, preconditioner: 'ic', warmStart: false, recycle: 0 });
  const corrected = [1, 2, 3].map((seed) => {
    const exact = gallery.randomVector(A.rows, seed);
    const { x, decisions } = solver.solveSync(A, A.multiply(exact));
    expect(distance(x, exact) / norm(exact)).toBeLessThan(1e-5);
    return decisions.some(({ name }) => name === 'refinement');
  });
  expect(corrected).toEqual([true, false, false]);
});
