import { describe, expect, it } from 'vitest';
import { CsrMatrix, gallery, solve, Solver, solveSync } from '../../lib';
import { availableBytes, withinBudget } from '../../lib/system/memory';
import { Space } from '../../lib/linalg/space';
import { releaseSpareBlocks, Workspace } from '../../lib/linalg/workspace';
import { METHOD_NAMES } from '../../lib/methods';
import { randomVector } from '../support/systems';
import { expectSolved, failureOf } from './support';

const A = gallery.poisson3d(24);
const b = randomVector(A.rows, 1);

/** What a solve says that it needs, from its refusal. */
async function bytesClaimed(options, rhs = b) {
  const { code, message } = await failureOf(() =>
    withinBudget(1.2 * (rhs.data ?? rhs).byteLength, () => solveSync(A, rhs, { ...options, maxMemory: 1 })),
  );
  expect(code).toBe('ERR_TOO_LARGE');
  // A call with callbacks copies b. Had anything more been allocated first, the budget would have refused that.
  const [, amount, unit] = /needs ([\d.]+) ([kMG]B) of memory, and maxMemory is/.exec(message);
  return amount * { kB: 1e3, MB: 1e6, GB: 1e9 }[unit];
}

function bytesAllocated(work) {
  const plenty = 2 ** 28;
  releaseSpareBlocks();
  return withinBudget(plenty, () => {
    work();
    return plenty - availableBytes();
  });
}

describe('the memory worked out beforehand', () => {
  it.each(METHOD_NAMES)('covers what %s allocates, and is less than twice that', async (method) => {
    const preconditioner = { apply: (x, y) => (y.data ?? y).set(x.data ?? x) };
    for (const [extras, rhs] of [
      [{}, b],
      [{ preconditioner, warmStart: 1 }, randomVector(A.rows, 1, true)],
    ]) {
      const options = { method, restart: 14, recycle: 6, rtol: 1e-3, ...extras };
      const claimed = await bytesClaimed(options, rhs);
      const allocated = bytesAllocated(() => {
        const solver = new Solver(options);
        for (const seed of [1, 2]) solver.solveSync(A, randomVector(A.rows, seed, rhs !== b));
      });
      expect(allocated).toBeLessThanOrEqual(claimed);
      expect(allocated).toBeGreaterThan(claimed / 2);
    }
  });
});

it('a workspace reuses the blocks taken since a mark, and no others', () => {
  const workspace = new Workspace(new Space(100, false));
  const outer = workspace.take(3);
  const mark = workspace.mark();
  const inner = workspace.take(3).fill(1);
  workspace.releaseSince(mark);
  const [again, fresh] = [workspace.take(3), workspace.take(3)];
  expect(again.buffer).toBe(inner.buffer);
  expect([...again.subarray(100, 104)]).toEqual([0, 0, 0, 0]);
  expect(new Set([outer.buffer, inner.buffer, fresh.buffer]).size).toBe(3);
});

describe('maxMemory', () => {
  it('refuses a solve that is too large, and the solver goes on with one that fits', async () => {
    const solver = new Solver({ method: 'gcrodr', maxMemory: 2e6 });
    await expect(solver.solve(A, b)).rejects.toThrow(
      /'gcrodr' .*13824 unknowns needs .* MB .*maxMemory is 2 MB/,
    );
    const small = gallery.tridiagonal(50);
    expectSolved(await solver.solve(small, b.slice(0, 50)), small, b.slice(0, 50));
  });

  it.each(['amg', 'lu', 'ilut'])('counts the preconditioner %s', async (preconditioner) => {
    const options = { method: 'gmres', preconditioner };
    const maxMemory = 1.02 * (await bytesClaimed(options));
    const { code, message } = await failureOf(() => solve(A, b, { ...options, maxMemory }));
    expect([code, message]).toEqual(['ERR_TOO_LARGE', expect.stringContaining('maxMemory')]);
  });

  it("lets 'auto' settle for what fits", () => {
    expectSolved(solveSync(A, b, { maxMemory: 4e6 }), A, b);
  });
});

describe('without maxMemory', () => {
  it('a solve that no machine could hold is refused', () => {
    const n = 1e6;
    const operator = { size: n, apply: (x, y) => y.set(x) };
    expect(() => solveSync(operator, new Float64Array(n), { method: 'gmres', restart: Infinity })).toThrow(
      /needs .* GB of memory, and .* is available/,
    );
  });

  it('a size past the index limit is refused', () => {
    const size = 2 ** 31;
    expect(() =>
      CsrMatrix.fromTriplets({ rows: size, cols: size, rowIdx: [], colIdx: [], values: [] }),
    ).toThrow(/^rows: .*2147483646/);
    expect(() => solveSync({ size, apply() {} }, [])).toThrow(/^A.size: .*2147483646/);
  });
});
