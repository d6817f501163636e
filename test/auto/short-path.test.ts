// Small systems are solved by their factors alone, and `converged` means what it does after an iteration.
import { describe, expect, it } from 'vitest';
import { CsrMatrix, Solver, solveSync } from '../../lib';
import { entriesOf, stencil } from '../preconditioners/support';
import { distance, fromEntries, norm, random, randomVector, relativeResidual } from '../support/systems';

const chain = (diagonal, n = 13) => stencil([n], (step) => [step ? step / 3 - 1 : diagonal]);
const isShort = ({ decisions }) => decisions.some(({ why }) => why === 'the factors solved the system');

describe('the short path', () => {
  it('serves a Newton sequence, real or complex, here and on a worker', async () => {
    const solver = new Solver();
    for (const [step, reuse] of ['built', 'kept', 'refreshed', 'refreshed'].entries()) {
      const [A, b] = [chain(Math.max(3, 2 + step)), randomVector(13, step + 1, step === 2)];
      const result = step === 3 ? await solver.solve(A, b) : solver.solveSync(A, b);
      expect(isShort(result)).toBe(true);
      expect(result).toMatchObject({ converged: true, iterations: 1, preconditioner: 'lu', reuse });
      expect(relativeResidual(A, result.x, b)).toBeLessThan(1e-15);
    }
  });

  it('gives the fields that an iteration gives', () => {
    const [A, b] = [chain(3), randomVector(13, 1)];
    const [short, long] = [{}, { onProgress: () => undefined }].map((options) =>
      solveSync(A, b, { preconditioner: 'lu', ...options }),
    );
    expect([isShort(short), isShort(long)]).toEqual([true, false]);
    expect(Object.keys(short).sort()).toEqual(Object.keys(long).sort());
    expect(short.history).toEqual([expect.closeTo(norm(b), 12), short.residualNorm]);
    expect(short.equilibratedResidual).toBeLessThan(1e-15);
    expect(distance(short.x, long.x)).toBeLessThan(1e-14);
  });

  it('hands a singular system on, with its factors', () => {
    const solver = new Solver();
    const matrix = (corner) =>
      CsrMatrix.fromDense([
        [1, 2],
        [3, corner],
      ]);
    expect(isShort(solver.solveSync(matrix(5), [1, 1]))).toBe(true);
    expect(solver.solveSync(matrix(6), [1, 1])).toMatchObject({
      status: 'singular',
      converged: false,
      reuse: 'refreshed',
    });
    expect(isShort(solver.solveSync(matrix(7), [1, 1]))).toBe(true);
  });

  it('is as accurate on kept pivots as on new ones, whatever the units', () => {
    const [next, solver] = [random(4), new Solver()];
    const entries = entriesOf(stencil([12, 12], (step) => [step ? step / 2 - 1 : 4.2]));
    for (let system = 0; system < 20; system++) {
      const [rows, cols] = [0, 1].map(() => Array.from({ length: 144 }, () => 10 ** (5 * next())));
      const A = fromEntries(
        144,
        entries.map(([i, j, value]) => [i, j, rows[i] * value * cols[j]]),
      );
      const { x, converged } = solver.solveSync(A, A.multiply(cols.map((scale) => 1 / scale)));
      expect(converged).toBe(true);
      expect(Math.max(...x.map((value, j) => Math.abs(value * cols[j] - 1)))).toBeLessThan(1e-5);
    }
  });
});
