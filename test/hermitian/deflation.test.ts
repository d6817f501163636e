import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Solver } from '../../lib';
import { Workspace } from '../../lib/linalg/workspace';
import { sequences, solveAll } from '../support/data';
import { diagonal, hasData, randomVector, total, tridiagonal } from '../support/systems';
import { diffusion, kinds, sequence, variants } from './systems';

const steps = (systems, options) => solveAll(systems, options).results.map(({ iterations }) => iterations);

describe.each(variants)('$kind', ({ isComplex, preconditioner }) => {
  it.each([
    ['cg', 'definite', 0],
    ['minres', 'indefinite', -0.3],
  ])('deflated-%s halves the steps on changing %s matrices', (method, _, shift) => {
    const systems = sequence(5, (i) => diffusion(20, { isComplex, shift: shift + 0.001 * i }));
    const plain = steps(systems, { method, preconditioner });
    const deflated = steps(systems, { method: `deflated-${method}`, preconditioner });
    expect(Math.abs(deflated[0] - plain[0])).toBeLessThanOrEqual(3);
    expect(deflated[4]).toBeLessThan(0.5 * plain[4]);
  });
});

describe.each(['deflated-cg', 'deflated-minres'])('%s', (method) => {
  it.each(kinds)('finds the smallest eigenvalues from a short window: $kind', ({ isComplex }) => {
    const solver = new Solver({ method, restart: 16, recycle: 12 });
    for (const { A, b } of sequence(3, () => tridiagonal(300, { isComplex }))) solver.solveSync(A, b);
    expect(solver.subspace).toHaveLength(12);
    solver.ritzValues.slice(0, 6).forEach(({ re, im }, i) => {
      expect(re / (2 - 2 * Math.cos((Math.PI * (i + 1)) / 301))).toBeCloseTo(1, 2);
      expect(im).toBe(0);
    });
  });

  it('borrows no more vectors for a long solve than restart + recycle + 10', () => {
    const take = vi.spyOn(Workspace.prototype, 'take');
    onTestFinished(() => take.mockRestore());
    const [{ A, b }] = sequence(1, () => tridiagonal(1000));
    const solver = new Solver({ method, restart: 20, recycle: 8, criterion: 'residual' });
    expect(solver.solveSync(A, b).iterations).toBeGreaterThan(900);
    expect(solver.subspace).toHaveLength(8);
    expect(total(take.mock.calls.map(([count]) => count))).toBeLessThanOrEqual(20 + 8 + 10);
  });

  it('stops updating once the subspace has settled, and resumes when convergence slows', () => {
    const values = (small) =>
      Array.from({ length: 400 }, (_, i) => (small(i) ? 1e-4 * (1 + (i % 7)) : 1 + i / 40));
    const [A, B] = [diagonal(values((i) => i < 5)), diagonal(values((i) => i >= 395))];
    const { results } = solveAll(
      sequence(9, (i) => (i < 5 ? A : B)),
      { method, recycle: 5, criterion: 'residual' },
    );
    const extra = ({ matvecs, iterations }) => matvecs - iterations;
    expect(extra(results[0])).toBeGreaterThan(5);
    expect(extra(results[4])).toBe(1);
    expect(results[5].iterations).toBeGreaterThan(2 * results[4].iterations);
    expect(results[7].iterations).toBeLessThan(1.2 * results[4].iterations);
  });

  it('is the plain method with recycle 0', () => {
    const systems = sequence(2, () => diffusion(12));
    const last = (options) => solveAll(systems, options).results[1];
    const { x, matvecs } = last({ method: method.replace('deflated-', '') });
    expect(last({ method, recycle: 0 })).toMatchObject({ x, matvecs, recycled: 0 });
  });

  it("keeps the span of the caller's vectors when told to", () => {
    const subspace = [0, 1, 2].map((j) => Float64Array.from({ length: 100 }, (_, i) => Number(i === j)));
    const solver = new Solver({ method, subspace, updateSubspace: false });
    const systems = sequence(3, (j) =>
      diagonal(Array.from({ length: 100 }, (_, i) => 10 ** Math.min(i - 3, 0) + j * 1e-5)),
    );
    for (const { A, b } of systems) {
      expect(solver.solveSync(A, b)).toMatchObject({ converged: true, iterations: 1, recycled: 3 });
    }
    for (const vector of solver.subspace) expect(vector.subarray(3).every((value) => value === 0)).toBe(true);
  });

  it('reaches a tolerance near rounding in no more steps per digit', () => {
    const systems = sequence(4, () => diffusion(20));
    expect(steps(systems, { method, rtol: 1e-13 })[3]).toBeLessThan(1.8 * steps(systems, { method })[3]);
  });

  it('goes on from a file as it would have, also under gcrodr and back', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'rekrylov-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const path = join(folder, 'state');
    const A = diffusion(20);
    const solve = (solver, seed) => solver.solveSync(A, randomVector(400, seed));
    const solver = new Solver({ method });
    const [first] = [1, 2, 3].map((seed) => solve(solver, seed));
    await solver.save(path);
    expect(solve(await Solver.load(path), 4).x).toEqual(solve(solver, 4).x);
    for (const next of ['gcrodr', method]) {
      const loaded = await Solver.load(path, { method: next });
      const { converged, iterations } = solve(loaded, 5);
      expect(converged).toBe(true);
      expect(iterations).toBeLessThan(0.6 * first.iterations);
      await loaded.save(path);
    }
  });
});

describe.skipIf(!hasData)('on fracture, with restart 50 and recycle 20', () => {
  const iterations = async (method) =>
    solveAll(await sequences.fracture(), { method, restart: 50, recycle: 20, rtol: 1e-8 }).iterations;

  it('deflated-cg takes at most 1,810 iterations', async () => {
    expect(await iterations('deflated-cg')).toBeLessThanOrEqual(1810);
  });

  it('deflated-minres takes at most half the iterations of minres', async () => {
    expect(await iterations('deflated-minres')).toBeLessThanOrEqual((await iterations('minres')) / 2);
  });
});
