import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { csrDataOf } from '../../lib/linalg/csr-matrix';
import { withinBudget } from '../../lib/linalg/memory';
import { estimateLu } from '../../lib/preconditioners';
import { distance, fromEntries, random, randomVector, tridiagonal } from '../support/systems';
import {
  apply,
  build,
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
      const [built, x] = [build(A, 'lu', 3), randomVector(A.rows, 1)];
      expect(built.data.factors.bounds).toHaveLength(4);
      expect(distance(apply(built, x, 1), apply(build(A, 'lu', 3), x, 3))).toBe(0);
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
    const built = build(A, { type: 'lu', pivotThreshold: 0.5 });
    const { bounds, arrangement } = built.data.factors;
    expect(arrangement.rowOrder.every((row, i) => row !== arrangement.colOrder[i])).toBe(true);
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
    const built = build(A, 'lu');
    expect([...built.data.factors.bounds]).toEqual([0, n, 2 * n]);
    expect(defect(built, A)).toBeLessThan(1e-13);
  });

  it('stores one triangle of a Hermitian matrix', () => {
    for (const name of ['definite', 'complex Hermitian', 'three-dimensional']) {
      const { data } = build(grids[name], 'lu');
      expect([data.definite, data.factors.lower]).toEqual([true, undefined]);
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
    expect(estimateLu(csrDataOf(tridiagonal(100)), 1).entries).toBe(298);
    const { entries } = estimateLu(csrDataOf(grids.unsymmetric), 2);
    const { lower, upper, inversePivots } = build(grids.unsymmetric, 'lu').data.factors;
    const nonzeros = [lower.values, upper.values, inversePivots].reduce(
      (sum, values) => sum + values.filter(Boolean).length,
      0,
    );
    expect(nonzeros).toBe(entries);
    // In the grid's own order the band would fill.
    expect(entries).toBeLessThan(0.35 * 2 * 64 ** 3);
  });

  it('refuses a factorisation that would not fit, and says what it needs', () => {
    const attempt = () => withinBudget(1e7, () => build(grids['three-dimensional'], 'lu'));
    expect(attempt).toThrow(
      failure('ERR_TOO_LARGE', /entries needs [\d.]+ MB of memory, and [\d.]+ MB is left/),
    );
  });

  it('stops when pivoting fills more than there is room for', () => {
    const A = grids['weak on the diagonal'];
    const { bytes } = estimateLu(csrDataOf(A), 2);
    const attempt = () => withinBudget(1.1 * bytes, () => build(A, { type: 'lu', pivotThreshold: 1 }));
    expect(attempt).toThrow(failure('ERR_TOO_LARGE', /with pivoting/));
  });
});
