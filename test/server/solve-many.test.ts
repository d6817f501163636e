import { describe, expect, it, vi } from 'vitest';
import { ComplexVector, gallery, solveMany, solveManySync, Solver } from '../../lib';
import { METHOD_NAMES, methods } from '../../lib/methods';
import * as memory from '../../lib/system/memory';
import { mapEntries, shuffled } from '../auto/problems';
import {
  asOperator,
  convection,
  fromEntries,
  norm,
  randomVector,
  relativeResidual,
  total,
} from '../support/systems';
import { entriesOf, stencil } from '../preconditioners/support';
import { expectSameResult, expectSolved, failureOf } from './support';

const cube = shuffled(gallery.poisson3d(21));
const windy = shuffled(gallery.convdiff(110, 30));
const columns = (A, count, isComplex = A.isComplex) =>
  Array.from({ length: count }, (_, j) => randomVector(A.rows, j + 1, isComplex));
const amg = { type: 'amg', precision: 'single' };
const inBlocks = (results) => results.filter(({ decisions }) => decisions[0]?.subject === 'block').length;

function solved(A, B, options = {}) {
  const results = solveManySync(A, B, { threads: 2, ...options });
  expect(results).toHaveLength(B.length);
  results.forEach((result, j) => {
    expectSolved(result, A, B[j]);
    expect(result.history).toHaveLength(result.iterations + 1);
    expect(result.history.at(-1)).toBe(result.residualNorm);
  });
  return results;
}

describe('solveMany', () => {
  const hermitian = stencil([15, 15, 15], (step) => (step ? [-0.8, 0.6 * step] : [6]));
  it.each([
    ['CG with multigrid', cube, { preconditioner: amg }, false],
    ['the same on complex vectors', cube, { preconditioner: amg }, true],
    ['GMRES with multigrid', windy, { preconditioner: amg }, false],
    ['a factorisation', cube, { preconditioner: { type: 'lu', precision: 'single' } }, false],
    ['a complex factorisation', hermitian, { preconditioner: { type: 'lu', precision: 'single' } }, true],
    ['complex CG', hermitian, { method: 'cg', preconditioner: { type: 'lu', precision: 'single' } }, true],
  ])('takes the steps in blocks with %s', (_, A, options, isComplex) => {
    const results = solved(A, columns(A, 9, isComplex), options);
    expect(inBlocks(results)).toBe(8);
    for (const { iterations, decisions } of results.slice(1)) {
      expect(decisions).toMatchObject([{ subject: 'block', steps: iterations, columns: 8 }]);
      expect(iterations).toBeLessThanOrEqual(results[0].iterations + 1);
    }
  });

  it('substitutes with exact factors, with the same bits whether or not its steps are watched', () => {
    const B = columns(cube, 9);
    B[3].fill(0);
    B[4] = B[4].map((value) => 1e200 * value);
    const steps = [];
    const onProgress = ({ column, iteration, relativeResidual }) =>
      steps.push([column, iteration, relativeResidual < 1e-8]);
    const [quiet, watched] = [{}, { onProgress }].map((more) =>
      solveManySync(cube, B, { preconditioner: 'lu', threads: 2, ...more }),
    );
    for (const j of [1, 2, 5, 8]) {
      expectSolved(quiet[j], cube, B[j]);
      expectSameResult(watched[j], quiet[j]);
      expect(quiet[j].decisions).toMatchObject([{ name: 'block substitution', steps: 1, columns: 8 }]);
      expect(quiet[j].matvecs).toBe(1);
      expect(steps).toContainEqual([j, 1, true]);
    }
    expect(norm(quiet[3].x)).toBe(0);
    const [x, b] = [quiet[4].x, B[4]].map((vector) => vector.map((value) => value / 1e200));
    expect(relativeResidual(cube, x, b)).toBeLessThan(1e-8);
  });

  it('saves steps by sharing the Krylov space', () => {
    const A = shuffled(stencil([40, 40], (step) => [step ? -1 : 4]));
    const [first, ...others] = solved(A, columns(A, 9), { method: 'cg', preconditioner: 'ic0' });
    expect(inBlocks(others)).toBe(8);
    for (const { iterations } of others) expect(iterations).toBeLessThan(0.7 * first.iterations);
  });

  it('searches the recycled subspace in a block', () => {
    // The factors are of a matrix that differs in ten entries, which recycled vectors make up for.
    const changed = mapEntries(cube, (i, j, value) => [
      i,
      j,
      i === j && i < 10 ? 30 * (i + 1) * value : value,
    ]);
    const [plain, recycling] = [0, 12].map((recycle) => {
      const solver = new Solver({
        method: 'gcrodr',
        recycle,
        preconditioner: 'lu',
        reuse: 'keep',
        threads: 2,
      });
      solver.solveSync(cube, randomVector(cube.rows, 1));
      const B = columns(cube, 4);
      const results = solver.solveManySync(changed, B);
      results.forEach((result, j) => expectSolved(result, changed, B[j]));
      expect(inBlocks(results)).toBe(3);
      return results[3];
    });
    expect(recycling.recycled).toBeGreaterThan(0);
    expect(recycling.iterations).toBeLessThan(plain.iterations);
  });

  it.each([
    [cube, amg],
    [windy, amg],
    [cube, { type: 'lu', precision: 'single' }],
  ])('handles zero, repeated, dependent, tiny and huge columns (%#)', (A, preconditioner) => {
    const [p, q, r] = columns(A, 3);
    const B = [
      p.map(() => 0),
      p,
      q,
      q,
      q.map(() => 0),
      r,
      q.map((value, i) => 2 * value - r[i]),
      r.map((value) => 1e-200 * value),
      r.map((value) => 1e200 * value),
      q.map((value, i) => value + 1e-7 * p[i]),
    ];
    const results = solveManySync(A, B, { preconditioner, threads: 2 });
    expect(inBlocks(results)).toBe(8);
    results.forEach((result, j) => {
      if (norm(B[j]) > 0) expectSolved(result, A, B[j]);
      else expect([result.converged, result.iterations, norm(result.x)]).toEqual([true, 0, 0]);
      expect(result.iterations).toBeLessThan(2 * results[1].iterations);
    });
  });

  it('lets a column leave when it meets its own tolerance', () => {
    const B = columns(cube, 6).map((b, j) => b.map((value) => value * 100 ** -j));
    const results = solveManySync(cube, B, { preconditioner: amg, rtol: 0, atol: 1e-7, threads: 2 });
    for (const { residualNorm } of results) expect(residualNorm).toBeLessThanOrEqual(1e-7);
    const steps = results.map(({ iterations }) => iterations);
    expect([inBlocks(results), steps]).toEqual([5, steps.toSorted((a, b) => b - a)]);
    expect(steps[5]).toBe(0);
  });

  it.each(METHOD_NAMES)('works with %s, on a matrix and on a function', (method) => {
    const A = convection(9, { wind: methods[method].needs !== 'any' ? 0 : 0.2 });
    const B = columns(A, 3);
    solved(A, B, { method });
    solveManySync(asOperator(A), B, { method }).forEach((result, j) => expectSolved(result, A, B[j]));
  });

  it('gives real solutions for real columns among complex ones, and none for none', () => {
    const B = [false, true, false, true].map((isComplex, j) => randomVector(cube.rows, j + 1, isComplex));
    expect(solved(cube, B).map(({ x }) => x instanceof ComplexVector)).toEqual([false, true, false, true]);
    expect(solved(cube, [])).toEqual([]);
  });

  it('starts each column from the solutions of the call before', () => {
    const solver = new Solver({ preconditioner: amg, threads: 2 });
    const B = columns(cube, 12);
    const stiffer = (factor) =>
      fromEntries(
        cube.rows,
        entriesOf(cube).map(([i, j, value]) => [i, j, i === j ? factor * value : value]),
      );
    const calls = [1, 1 + 1e-7, 1 + 2e-7].map(stiffer).map((A) => {
      const results = solver.solveManySync(A, B);
      results.forEach((result, j) => expectSolved(result, A, B[j]));
      return results;
    });
    const [first, ...later] = calls.map((results) => total(results.map(({ iterations }) => iterations)));
    for (const steps of later) expect(steps).toBeLessThan(first / 2);
    for (const { initialRelativeResidual } of calls[2]) expect(initialRelativeResidual).toBeLessThan(1e-4);
  });

  it.each([[[]], [[[], []]]])('takes the x0 %j for empty systems', (x0) => {
    const results = solveManySync([], [[], []], { x0 });
    expect(results.map(({ converged, x }) => converged && x.length)).toEqual([0, 0]);
  });

  it('honours x0 and maxIterations', () => {
    const [B, options] = [columns(cube, 5), { preconditioner: amg, threads: 2 }];
    const X = solved(cube, B, options).map(({ x }) => x);
    const near = solved(cube, B, { ...options, x0: X.map((x) => x.map((value) => value * (1 + 1e-6))) });
    for (const { initialRelativeResidual } of near) expect(initialRelativeResidual).toBeCloseTo(1e-6, 7);
    expect(solved(cube, B, { ...options, x0: X[2] })[2].iterations).toBe(0);
    const easy = cube.multiply(X[0]).map((value) => 1e-6 * value);
    const cut = solveManySync(cube, [easy, ...B], { ...options, atol: 1e-7, rtol: 0, maxIterations: 7 });
    expect(cut.map(({ status }) => status)).toEqual(['converged', ...B.map(() => 'max-iterations')]);
    expect(cut.slice(1).map(({ iterations }) => iterations)).toEqual(B.map(() => 7));
  });

  it('gives the same bits on a worker, with every step and every result reported in order', async () => {
    const [B, steps, order] = [columns(cube, 5), [[], [], [], [], []], []];
    const options = { preconditioner: amg, threads: 2 };
    const onProgress = ({ column, iteration }) => steps[column].push(iteration);
    const results = await solveMany(cube, B, {
      ...options,
      onProgress,
      onResult: (result, column) => order.push([column, result]),
    });
    solved(cube, B, options).forEach((result, j) => {
      expectSameResult(results[j], result);
      expect(order[j][0]).toBe(j);
      expectSameResult(order[j][1], result);
      expect(steps[j]).toEqual(Array.from({ length: result.iterations }, (_, step) => step + 1));
    });
  });

  it('can be aborted in a block, and stays usable', async () => {
    const [B, solver, controller] = [
      columns(cube, 5),
      new Solver({ preconditioner: amg }),
      new AbortController(),
    ];
    const onProgress = ({ column }) => column === 3 && controller.abort();
    expect(
      (await failureOf(() => solver.solveMany(cube, B, { signal: controller.signal, onProgress }))).name,
    ).toBe('AbortError');
    (await solver.solveMany(cube, B)).forEach((result, j) => expectSolved(result, cube, B[j]));
  });

  it('takes narrower blocks within maxMemory', () => {
    const results = solved(cube, columns(cube, 9), { preconditioner: amg, maxMemory: 160 * 8 * cube.rows });
    expect([2, 3, 4, 5, 6]).toContain(results[1].decisions[0].columns);
  });

  it.each([
    [new Float64Array(4), {}, /^B: expected an array of vectors/],
    [
      [
        [1, 2, 3, 4],
        [1, 2],
      ],
      {},
      /^B\[1\]/,
    ],
    [[[1, 2, 3, NaN]], {}, /^B\[0\]\[3\]/],
    [
      [[1, 2, 3, 4]],
      {
        x0: [
          [0, 0, 0, 0],
          [0, 0, 0, 0],
        ],
      },
      /^x0/,
    ],
    [[[1, 2, 3, 4]], { onResult: 1 }, /^onResult/],
  ])('refuses %j with %j', (B, options, message) => {
    expect(() => solveManySync(gallery.tridiagonal(4), B, options)).toThrow(message);
  });
});

it('a later call takes the vectors of its panels and of its first column from the call before', () => {
  const [solver, B] = [new Solver({ preconditioner: 'lu', warmStart: false, threads: 2 }), columns(cube, 9)];
  const allocated = vi.spyOn(memory, 'sharedDoubles');
  const counts = [0, 1, 2].map(() => {
    allocated.mockClear();
    expect(inBlocks(solver.solveManySync(cube, B))).toBe(8);
    return allocated.mock.calls.filter(([length]) => length >= cube.rows).length;
  });
  allocated.mockRestore();
  expect(counts[0]).toBeGreaterThan(0);
  expect(counts[2]).toBe(0);
});
