// Reports from a preconditioner's set-up, and stopping in the middle of one.
import { describe, expect, it } from 'vitest';
import { gallery, solve, Solver, solveSync } from 'rekrylov';
import { expectSameResult, expectSolved, failureOf } from './support';

const system = (points) => {
  const A = gallery.poisson3d(points);
  return [A, gallery.randomVector(A.rows)];
};

describe('a set-up', () => {
  it.each([
    ['lu', 40],
    ['ilut', 40],
    ['amg', 100],
    ['ic0', 130],
    ['ilu0', 130],
  ])('of %s stops when a report aborts it, before any step', async (preconditioner, points) => {
    const [A, b] = system(points);
    const [controller, reports] = [new AbortController(), []];
    const onSetup = (report) => reports.push(report) === 2 && controller.abort();
    const onProgress = () => expect.unreachable();
    const solver = new Solver({ preconditioner, threads: 1 });
    const error = await failureOf(() =>
      solver.solveSync(A, b, { signal: controller.signal, onSetup, onProgress }),
    );
    expect(error.name).toBe('AbortError');
    expect(reports.map((report) => report.preconditioner)).toEqual([preconditioner, preconditioner]);
    const [small, rhs] = system(5);
    expectSolved(solver.solveSync(small, rhs), small, rhs);
  });

  it('stops on a worker, which keeps nothing of it', async () => {
    const [A, b] = system(40);
    const controller = new AbortController();
    const solver = new Solver({ preconditioner: { type: 'lu', precision: 'single' } });
    const onSetup = ({ share }) => share > 0 && controller.abort();
    expect((await failureOf(() => solver.solve(A, b, { signal: controller.signal, onSetup }))).name).toBe(
      'AbortError',
    );
    const shares = [];
    const result = await solver.solve(A, b, {
      onSetup: ({ share }) => share !== undefined && shares.push(share),
    });
    expectSolved(result, A, b);
    expect(result.reuse).toBe('built');
    expect(shares.length).toBeGreaterThan(1);
    expect(shares).toEqual(shares.toSorted((p, q) => p - q));
    expect(shares.at(-1)).toBeLessThanOrEqual(1);
  });

  it('gives the same bits on workers at once, and while a report orders another matrix', async () => {
    const options = { preconditioner: 'lu', threads: 2 };
    const expected = solveSync(...system(24), options);
    const onSetup = () => solveSync(...system(12), options);
    expectSameResult(solveSync(...system(24), { ...options, onSetup }), expected);
    for (const result of await Promise.all([1, 2, 3].map(() => solve(...system(24), options))))
      expectSameResult(result, expected);
  });
});
