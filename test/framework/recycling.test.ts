import { describe, expect, it, vi } from 'vitest';
import { gallery, Solver, solveSync } from '../../lib';
import { Space } from '../../lib/linalg/space';
import { solveAll } from '../support/data';
import {
  asOperator,
  convection,
  fromEntries,
  randomVector,
  relativeResidual,
  tridiagonal,
} from '../support/systems';

const RECYCLING = ['gcrodr', 'r3gmres', 'rfom', 'urfom', 'gmres-sdr'];

describe.each([false, true])('complex: %s', (isComplex) => {
  const drifting = [0, 1, 2, 3].map((i) => ({
    A: convection(40, { wind: 0.1 + 0.001 * i, isComplex }),
    b: randomVector(1600, i, isComplex),
  }));

  describe.each(RECYCLING)('%s', (method) => {
    const options = { method, restart: 16, recycle: 12 };

    it.each(['none', 'jacobi'])(
      'needs fewer steps on a later matrix than a fresh solver does (preconditioner: %s)',
      (preconditioner) => {
        const { results } = solveAll(drifting, { ...options, preconditioner });
        const fresh = solveAll(drifting.slice(3), { ...options, preconditioner });
        expect(results.map(({ recycled }) => recycled >= 12)).toEqual([false, true, true, true]);
        expect(results[3].iterations).toBeLessThan(0.8 * fresh.iterations);
      },
    );

    it('recomputes A·U only when the operator may have changed', () => {
      const { A, b } = drifting[0];
      const overhead = (wrap, second, sameOperator) => {
        const solver = new Solver(options);
        solver.solveSync(wrap(A), b);
        const { matvecs, iterations } = solver.solveSync(wrap(second), drifting[1].b, {
          sameOperator,
          maxIterations: 10,
        });
        return matvecs - iterations;
      };
      expect(overhead((M) => M, A)).toBe(1);
      expect(overhead((M) => M, drifting[1].A)).toBeGreaterThanOrEqual(13);
      expect(overhead(asOperator, A, true)).toBeLessThanOrEqual(2);
      expect(overhead(asOperator, A)).toBeGreaterThanOrEqual(13);
    });

    it('takes a preconditioner that differs at every step', () => {
      const { A } = drifting[0];
      const apply = (x, y) => {
        const inner = solveSync(A, x, { method: 'gmres', maxIterations: 4 }).x;
        (y.data ?? y).set(inner.data ?? inner);
      };
      const systems = drifting.slice(0, 2).map(({ b }) => ({ A, b }));
      const flexible = solveAll(systems, { ...options, preconditioner: { apply }, flexible: true });
      expect(flexible.iterations).toBeLessThan(solveAll(systems, options).iterations / 2);
    });
  });

  it.each([
    ['gcrodr', 'gmres'],
    ['r3gmres', 'gmres'],
    ['rfom', 'fom'],
    ['urfom', 'fom'],
  ])('%s with recycle 0 is %s', (method, plain) => {
    const run = (name) =>
      solveSync(drifting[0].A, drifting[0].b, { method: name, restart: 20, recycle: 0, maxIterations: 50 }).x;
    expect(run(method)).toEqual(run(plain));
  });

  describe('gmres-sdr', () => {
    const options = { method: 'gmres-sdr', restart: 16, recycle: 12 };

    it('gives the same bits for the same seed, and others for another', () => {
      const run = (seed) => solveAll(drifting.slice(0, 2), { ...options, seed }).results[1].x;
      expect(run(1)).toEqual(run(1));
      expect(run(1)).not.toEqual(run(2));
    });

    it('converges on the exact method when its sketch is useless', () => {
      // Only 24 rows survive, fewer than the search space has dimensions.
      const spoil = ({ sketch }) =>
        sketch?.out.set(sketch.out.map((value, i) => (i < (isComplex ? 48 : 24) ? 5 * value : 0)));
      const [spy, fusedSpy] = [
        ['evaluate', 0],
        ['multiplyAndGram', 1],
      ].map(([name, at]) => {
        const original = Space.prototype[name];
        return vi.spyOn(Space.prototype, name).mockImplementation(function (...args) {
          const result = original.apply(this, args);
          spoil(args[at]);
          return result;
        });
      });
      try {
        const { matvecs } = solveAll(drifting.slice(0, 1), options);
        expect(fusedSpy.mock.calls.some(([, x]) => x.sketch)).toBe(true);
        expect(matvecs).toBeLessThan(
          2 * solveAll(drifting.slice(0, 1), { ...options, method: 'gcrodr' }).matvecs,
        );
      } finally {
        spy.mockRestore();
        fusedSpy.mockRestore();
      }
    });
  });
});

it.each(RECYCLING)('%s reports the smallest eigenvalue among its Ritz values', (method) => {
  const n = 3000;
  const A = fromEntries(
    n,
    Array.from({ length: n }, (_, i) => [i, i, i === 0 ? 1e-3 : 1 + i / 30]),
  );
  const solver = new Solver({ method, recycle: 4 });
  solver.solveSync(A, randomVector(n, 1));
  expect(solver.ritzValues).toHaveLength(solver.subspace.length);
  expect(solver.ritzValues[0].re / 1e-3).toBeCloseTo(1, 1);
});

it('gmres-sdr solves a system on which its truncated basis degenerates', () => {
  const n = 3000;
  const entries = Array.from({ length: n }, (_, i) => [
    [i, i, i < 5 ? 1e3 * 10 ** i : 1 + i / 30],
    [i, (7 * i + 1) % n, 0.9],
  ]);
  const systems = [1, 2].map((seed) => ({ A: fromEntries(n, entries.flat()), b: randomVector(n, seed) }));
  expect(solveAll(systems, { method: 'gmres-sdr' }).matvecs).toBeLessThan(
    1.5 * solveAll(systems, { method: 'gcrodr' }).matvecs,
  );
});

it.each(['gmres', ...RECYCLING])('%s stops in mid-cycle, at the first step that converges', (method) => {
  const [A, b] = [gallery.convdiff(20), randomVector(400, 1)];
  const { x, history, iterations } = solveSync(A, b, { method, restart: 23, recycle: 5, rtol: 1e-6 });
  expect(relativeResidual(A, x, b)).toBeLessThanOrEqual(1e-6);
  expect(history.findIndex((norm) => norm <= 1e-6 * history[0])).toBe(iterations);
});

it.each([
  [{ metod: 'gmres' }, 'ERR_UNKNOWN_OPTION', /'metod'/],
  [{ method: 'tfqmr' }, 'ERR_INVALID_ARGUMENT', /method: expected one of .*'gcrodr'.*received 'tfqmr'/],
  [{ restart: 0 }, 'ERR_INVALID_ARGUMENT', /restart.*received 0/],
  [{ recycle: 1.5 }, 'ERR_INVALID_ARGUMENT', /recycle.*received 1.5/],
  [{ rtol: -1 }, 'ERR_INVALID_ARGUMENT', /rtol.*received -1/],
  [{ threads: '2' }, 'ERR_INVALID_ARGUMENT', /threads.*received '2'/],
  [{ method: 'gcrodr', rangeRestricted: true }, 'ERR_INVALID_ARGUMENT', /rangeRestricted.*r3gmres/],
  [{ preconditioner: { apply: 3 } }, 'ERR_INVALID_ARGUMENT', /preconditioner.apply/],
  [{ subspace: [[1, 2]] }, 'ERR_SIZE_MISMATCH', /subspace\[0\].length: expected 3, received 2/],
  [{ x0: [1] }, 'ERR_SIZE_MISMATCH', /x0.length/],
])('the options %j are refused by name', (options, code, message) => {
  expect(() => solveSync(tridiagonal(3), [1, 2, 3], options)).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  );
});
