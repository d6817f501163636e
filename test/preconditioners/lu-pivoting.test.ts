// The choice of path, and the ways by which pivoting is kept from filling the factors.
import { describe, expect, it } from 'vitest';
import { CsrMatrix, factorizeSync, gallery, solveSync } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { estimateLu } from '../../lib/preconditioners';
import { fromEntries, random, randomVector, relativeResidual, tridiagonal } from '../support/systems';
import { build, defect, entriesOf, refresh, stencil, times } from './support';

/** A grid's pattern with symmetric random couplings. */
function randomCouplings(sides, diagonal) {
  const next = random(2);
  const grid = stencil(sides, () => [1]);
  const entries = entriesOf(grid).flatMap(([i, j]) => {
    const value = next();
    return i === j
      ? [[i, i, diagonal]]
      : i < j
        ? [
            [i, j, value],
            [j, i, value],
          ]
        : [];
  });
  return fromEntries(grid.rows, entries);
}

/** A Poisson problem in which a multiplier ties each edge of an inner square, so that half of the ties are redundant. */
function redundantTies(side) {
  const entries = entriesOf(stencil([side, side], (step) => [step ? -1 : 4]));
  const isInside = (i) => [i % side, Math.floor(i / side)].every((at) => at >= 2 && at < side - 2);
  const edges = entries.filter(([i, j]) => i < j && isInside(i) && isInside(j));
  edges.forEach(([i, j], edge) => {
    const tie = side * side + edge;
    entries.push([tie, i, 1], [i, tie, 1], [tie, j, -1], [j, tie, -1]);
  });
  return {
    A: fromEntries(side * side + edges.length, entries),
    ties: edges.length,
    independent: (side - 4) ** 2 - 1,
  };
}

describe('the left-looking path', () => {
  it('takes a network, and leaves a solid to the fronts', () => {
    expect(build(tridiagonal(500), 'lu').data.factors.path).toBe('left-looking');
    expect(build(gallery.poisson3d(10), 'lu').data.factors.path).toBe('fronts');
  });

  it('adds no fill to a triangular matrix with shuffled rows', () => {
    const [n, next] = [400, random(1)];
    const entries = Array.from({ length: n }, (_, i) => {
      const earlier = Array.from({ length: i ? 4 : 0 }, () => Math.floor(((next() + 1) / 2) * i));
      return [[(7 * i) % n, i, 2], ...earlier.map((j) => [(7 * i) % n, j, next() / 2])];
    });
    const A = fromEntries(n, entries.flat());
    const built = build(A, 'lu');
    expect(built.data.factors.arrays[2]).toHaveLength(A.nnz);
    expect(defect(built, A)).toBeLessThan(1e-14);
  });

  it('keeps its pivots for new values, unless they would grow', () => {
    const chain = (diagonal) =>
      stencil([300], (step, i) => [step ? 1 + step / 3 : i % 299 === 0 ? diagonal : 3]);
    const first = build(chain(3), 'lu');
    for (const [A, isKept] of [
      [times(chain(2), 1e30), true],
      [chain(0), false],
    ]) {
      const second = refresh(first, A);
      expect(second.data.factors.arrays[0] === first.data.factors.arrays[0]).toBe(isKept);
      expect(defect(second, A)).toBeLessThan(1e-12);
    }
    expect(defect(first, chain(3))).toBeLessThan(1e-15);
  });
});

describe('delayed pivots', () => {
  it('are few where a weak diagonal is paired before the ordering', () => {
    const A = randomCouplings([12, 12, 12], 1e-14);
    const built = build(A, 'lu');
    const { pivots, factors, setbacks } = built.data;
    expect([setbacks.delays, pivots.forced]).toEqual(['bounded', 0]);
    expect(factors.spill.length).toBeLessThan(factors.values.length / 2);
    expect(defect(built, A)).toBeLessThan(1e-8);
  });

  it('give way to static pivots, which the method repairs and the inertia does not rest on', () => {
    const side = 70;
    const { A, ties, independent } = redundantTies(side);
    const { pivots, factors } = build(A, 'lu').data;
    expect(pivots.forced).toBeGreaterThan(0);
    expect(factors.spill).toHaveLength(0);
    const b = randomVector(A.rows, 1).fill(0, side * side);
    const { x, iterations } = solveSync(A, b, { preconditioner: 'lu' });
    expect(relativeResidual(A, x, b)).toBeLessThan(1e-8);
    expect(iterations).toBeLessThan(5);
    expect(factorizeSync(A).inertia).toEqual({
      positive: side * side,
      negative: independent,
      zero: ties - independent,
    });
  });
});

it('minimum degree leaves a grid little fill, and stops on a random graph', () => {
  const side = 60;
  const grid = csrDataOf(stencil([side, side], (step) => [step ? -1 : 4]));
  expect(estimateLu(grid, 1).entries).toBeLessThan(0.4 * 2 * side ** 3);
  const [n, next] = [20_000, random(1)];
  const rowIdx = Int32Array.from({ length: 5 * n }, (_, at) => at % n);
  const colIdx = rowIdx.map((row, at) => (at < n ? row : ((next() + 1) / 2) * n));
  const A = CsrMatrix.fromTriplets({
    rows: n,
    cols: n,
    rowIdx,
    colIdx,
    values: new Float64Array(5 * n).fill(1),
  });
  expect(estimateLu(csrDataOf(A), 1, 1e7)).toBeUndefined();
});
