import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { factorizeSync, solveManySync, solveSync } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { FORMS } from '../../lib/preconditioners/lu/multifrontal';
import { Space } from '../../lib/linalg/space';
import { Workspace } from '../../lib/linalg/workspace';
import { withinBudget } from '../../lib/system/memory';
import { bindPreconditioner, estimateLu } from '../../lib/preconditioners';
import {
  distance,
  fromEntries,
  random,
  randomVector,
  relativeResidual,
  tridiagonal,
} from '../support/systems';
import {
  apply,
  build,
  buildLu,
  defect,
  entriesOf,
  failure,
  refresh,
  saddlePoint,
  scrambled,
  stencil,
  times,
} from './support';

const noise = random(1);
const sides = [64, 64];
const grids = {
  definite: stencil(sides, (step) => [step ? -1 : 4]),
  'complex Hermitian': stencil(sides, (step) => (step ? [-0.8, 0.6 * step] : [4])),
  indefinite: stencil(sides, (step) => [step ? -1 : 3.3]),
  unsymmetric: stencil(sides, (step) => [step ? -1 + 0.4 * step : 4]),
  'complex symmetric': stencil(sides, (step) => (step ? [-1] : [3.5, 0.1])),
  'weak on the diagonal': stencil(sides, (step) => [step ? noise() : 0.05]),
  'three-dimensional': stencil([18, 18, 18], (step) => [step ? -1 : 6]),
};

describe('lu', () => {
  it.each(Object.keys(grids))('inverts a grid matrix that is %s, on any number of threads', (name) => {
    for (const threads of [1, 2, 5])
      expect(defect(build(grids[name], 'lu', threads), grids[name])).toBeLessThan(1e-8);
  });

  it('splits the work, and gives the same bits whichever threads apply it', () => {
    for (const A of [grids.definite, grids.unsymmetric]) {
      const [built, x] = [buildLu('fronts', A, {}, 3), randomVector(A.rows, 1)];
      expect(built.data.factors.bounds.length).toBeGreaterThan(2);
      expect(distance(apply(built, x, 1), apply(buildLu('fronts', A, {}, 3), x, 3))).toBe(0);
      expect(defect(built, A, true)).toBeLessThan(1e-13);
    }
  });

  it('keeps the split when pivots move within the parts and within the top', () => {
    // Two unknowns at each point, whose block needs its columns exchanged.
    const A = fromEntries(
      2 * 40 * 40,
      entriesOf(stencil([40, 40], (step) => [step ? -1 : 5])).flatMap(([i, j, value]) => [
        [2 * i, 2 * j, 0.1 * value],
        [2 * i, 2 * j + 1, value],
        [2 * i + 1, 2 * j, 2 * value],
        [2 * i + 1, 2 * j + 1, 0.1 * value],
      ]),
    );
    const built = buildLu('fronts', A, { pivotThreshold: 0.5 });
    const { bounds, rowOrder, colOrder } = built.data.factors;
    expect(rowOrder.filter((row, i) => row !== colOrder[i]).length).toBeGreaterThan(A.rows / 2);
    expect(bounds).toHaveLength(3);
    expect(defect(built, A)).toBeLessThan(1e-13);
  });

  it('is accurate to rounding with partial pivoting', () => {
    const A = grids['weak on the diagonal'];
    expect(defect(build(A, { type: 'lu', pivotThreshold: 1 }), A)).toBeLessThan(1e-13);
  });

  it('inverts a matrix of separate blocks', () => {
    const block = stencil([45, 45], (step) => [step ? step / 3 - 1 : 4]);
    const n = block.rows;
    const A = fromEntries(
      2 * n,
      entriesOf(block).flatMap(([i, j, value]) => [
        [i, j, value],
        [n + i, n + j, value],
      ]),
    );
    const built = buildLu('fronts', A);
    const { bounds, fronts } = built.data.factors;
    expect([bounds.length, bounds[2]]).toEqual([3, fronts.length / 10]);
    expect(defect(built, A)).toBeLessThan(1e-13);
  });

  it('stores one triangle of a Hermitian matrix', () => {
    for (const name of ['definite', 'complex Hermitian', 'three-dimensional']) {
      const { data } = build(grids[name], 'lu');
      expect([data.definite, data.factors.form]).toEqual([true, FORMS.hermitian]);
    }
    expect(build(grids.indefinite, 'lu').data.definite).toBe(false);
  });

  it('inverts scrambled matrices of any magnitude', () => {
    const cases = [
      fc.integer({ min: 1, max: 150 }),
      fc.nat(1e6),
      fc.boolean(),
      fc.constantFrom(1, 1e200, 1e-200),
    ];
    const property = fc.property(...cases, (n, seed, isComplex, factor) => {
      const A = times(scrambled(n, seed, isComplex), factor);
      expect(defect(build(A, 'lu'), A)).toBeLessThan(1e-11);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it('inverts a saddle point', () => {
    const A = saddlePoint(50);
    expect(defect(build(A, 'lu'), A)).toBeLessThan(1e-10);
  });

  it('follows a refresh that needs other pivots, or has another pattern', () => {
    const first = build(grids.definite, 'lu');
    for (const A of [
      grids['weak on the diagonal'],
      grids.unsymmetric,
      stencil([16, 16, 16], (step) => [step ? step / 3 - 1 : 6]),
      scrambled(200, 1),
    ]) {
      expect(defect(refresh(first, A), A)).toBeLessThan(1e-8);
    }
  });

  it('counts the fill beforehand', () => {
    expect(estimateLu(csrDataOf(tridiagonal(1000)), 1).entries).toBeLessThan(16 * 1000);
    const { entries } = estimateLu(csrDataOf(grids.unsymmetric), 2);
    const { values } = build(grids.unsymmetric, 'lu').data.factors;
    expect(values.length / entries).toBeCloseTo(1.03, 1);
    // In the grid's own order the band would fill.
    expect(entries).toBeLessThan(0.4 * 2 * 64 ** 3);
  });

  it('gives up counting where minimum degree shows that it cannot pay', () => {
    const A = csrDataOf(stencil([17, 17, 17], (step) => [step ? -1 : 6]));
    expect(estimateLu(A, 2, 1e4)).toBeUndefined();
    expect(estimateLu(A, 2, 1e8).costs.refresh).toBeLessThan(1e8);
  });

  it('refuses a factorisation that would not fit, and says what it needs', () => {
    const attempt = () => withinBudget(4e6, () => build(grids['three-dimensional'], 'lu'));
    expect(attempt).toThrow(
      failure('ERR_TOO_LARGE', /entries needs [\d.]+ MB of memory, and [\d.]+ MB is left/),
    );
  });

  it('stops when pivoting fills more than there is room for', () => {
    const A = stencil([90, 90], (step) => [step ? noise() : 1e-3]);
    const { bytes } = estimateLu(csrDataOf(A), 2);
    const attempt = () => withinBudget(1.1 * bytes, () => build(A, { type: 'lu', pivotThreshold: 1 }));
    expect(attempt).toThrow(failure('ERR_TOO_LARGE', /no memory/));
  });

  it('analyses a pattern once', () => {
    // Other tests have analysed the shared matrix for paths of their own.
    const A = stencil(sides, (step) => [step ? -1 : 4]);
    const first = build(A, 'lu');
    expect(refresh(first, grids.unsymmetric).data.analysis.symbolic).toBe(first.data.analysis.symbolic);
    expect(build(times(A, 2), 'lu').data.analysis.symbolic).toBe(first.data.analysis.symbolic);
  });

  const everyGrid = Object.keys(grids).flatMap((name) => [
    [name, 'double', 1e-12],
    [name, 'single', 1e-3],
  ]);

  it.each(everyGrid)('solves many right-hand sides as it does one (%s, %s)', (name, precision, limit) => {
    const A = grids[name];
    const factors = build(A, { type: 'lu', precision });
    // Threshold pivoting lets the entries of these grow.
    const growth = ['indefinite', 'weak on the diagonal'].includes(name) ? 30 : 1;
    for (const [count, isComplex, transposed] of [
      [2, A.isComplex, false],
      [7, true, true],
      [19, A.isComplex, false],
      [16, true, false],
    ]) {
      const space = new Space(A.rows, isComplex, 2);
      const map = bindPreconditioner(factors, new Workspace(space), { transposed });
      const [X, Y, y] = [count, count, 1].map((columns) => space.allocate(columns));
      // Columns far outside the range of single precision, and a point source.
      space.split(X).forEach((x, j) => {
        const { data } = space.entries(x);
        data.set(randomVector(data.length, j + 1).map((value) => value * [1, 1e-60, 1e60][j % 3]));
        if (j === 1) data.fill(0, 1);
      });
      map.applyMany(X, Y);
      for (let j = 0; j < count; j++) {
        map.apply(space.column(X, j), y);
        expect(distance(space.column(Y, j), y)).toBeLessThan(growth * limit * space.norm(y));
      }
    }
  });

  it('solves for point sources, which leave most fronts without work', () => {
    const A = grids['three-dimensional'];
    const points = [0, 3000].map((at) => Float64Array.from({ length: A.rows }, (_, i) => Number(i === at)));
    const factors = factorizeSync(A);
    for (const b of points) expect(relativeResidual(A, factors.solve(b), b)).toBeLessThan(1e-13);
  });

  it('solves a singular system that is consistent', () => {
    const pure = fromEntries(
      40 * 40,
      entriesOf(stencil([40, 40], (step) => [step ? -1 : 0])).flatMap(([i, j, value]) => [
        [i, j, value],
        [i, i, -value],
      ]),
    );
    const b = pure.multiply(randomVector(pure.rows, 1));
    for (const method of ['cg', 'gmres']) {
      const { x, iterations } = solveSync(pure, b, { method, preconditioner: 'lu' });
      expect(relativeResidual(pure, x, b)).toBeLessThan(1e-8);
      expect(iterations).toBe(1);
    }
  });
});

describe('the precision of lu', () => {
  const A = grids['three-dimensional'];

  it('halves the factors, and the method restores the accuracy', () => {
    const [double, single] = ['double', 'single'].map((precision) => build(A, { type: 'lu', precision }));
    expect(single.data.factors.values.length / double.data.factors.values.length).toBeCloseTo(0.5, 3);
    const b = randomVector(A.rows, 1);
    const { x, iterations } = solveSync(A, b, {
      preconditioner: { type: 'lu', precision: 'single' },
      rtol: 1e-13,
    });
    expect(relativeResidual(A, x, b)).toBeLessThan(1e-13);
    expect(iterations).toBeLessThan(5);
  });

  it("is double under 'auto' for so many right-hand sides that the further steps would cost more", () => {
    const cube = stencil([26, 26, 26], (step) => [step ? -1 : 6]);
    const b = randomVector(cube.rows, 1);
    const options = { preconditioner: { type: 'lu', precision: 'auto' }, warmStart: false, threads: 2 };
    const [few, many] = [2, 400].map((count) => solveManySync(cube, Array(count).fill(b), options).at(-1));
    expect([few.iterations, many.iterations]).toEqual([2, 1]);
    expect(relativeResidual(cube, many.x, b)).toBeLessThan(1e-12);
  });

  it("is single under 'auto' only where that pays and works", () => {
    const isSingle = (matrix) =>
      build(matrix, { type: 'lu', precision: 'auto' }).data.factors.isSingle === true;
    const side = 26;
    const shifted = (shift) => stencil([side, side, side], (step) => [step ? -1 : 6 - shift]);
    expect(isSingle(shifted(0))).toBe(true);
    expect(isSingle(tridiagonal(5000))).toBe(false);
    // The least eigenvalue is 10⁻¹⁰.
    expect(isSingle(shifted(6 - 6 * Math.cos(Math.PI / (side + 1)) - 1e-10))).toBe(false);
  });
});
