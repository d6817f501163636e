import { describe, expect, it } from 'vitest';
import { gallery } from '../lib/gallery';
import type { CsrMatrix } from '../lib/linalg/sparse/csr-matrix';

function toDense(A: CsrMatrix): number[][] {
  const { rowPtr, colIdx, values } = A.toCsr();
  return Array.from({ length: A.rows }, (_, row) => {
    const entries = new Array<number>(A.cols).fill(0);
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) {
      if (at > rowPtr[row]) expect(colIdx[at]).toBeGreaterThan(colIdx[at - 1]);
      entries[colIdx[at]] = (values as Float64Array)[at];
    }
    return entries;
  });
}

/** a⊗I + I⊗b. */
function kroneckerSum(a: number[][], b: number[][]): number[][] {
  return a.flatMap((rowA, i) =>
    b.map((rowB, k) => rowA.flatMap((x, j) => rowB.map((y, l) => (k === l ? x : 0) + (i === j ? y : 0)))),
  );
}

const line = [
  [2, -1, 0],
  [-1, 2, -1],
  [0, -1, 2],
];

describe('the matrices', () => {
  it('tridiagonal is the second difference', () => {
    expect(toDense(gallery.tridiagonal(3))).toEqual(line);
    expect(toDense(gallery.tridiagonal(1))).toEqual([[2]]);
  });

  it('poisson3d is the Kronecker sum of three second differences', () => {
    expect(toDense(gallery.poisson3d(3))).toEqual(kroneckerSum(line, kroneckerSum(line, line)));
  });

  it('neumann is the shifted Kronecker sum of two mirrored second differences', () => {
    const T = [
      [2, -2, 0, 0],
      [-1, 2, -1, 0],
      [0, -1, 2, -1],
      [0, 0, -2, 2],
    ];
    const shifted = kroneckerSum(T, T).map((row, i) => row.map((value, j) => value + (i === j ? 0.5 : 0)));
    expect(toDense(gallery.neumann(4, 0.5))).toEqual(shifted);
    expect(gallery.neumann()).toMatchObject({ rows: 22_500, nnz: 111_900 });
  });

  it('convdiff is exact on a quadratic that vanishes on the boundary', () => {
    const [points, p, h] = [7, 30, 1 / 8];
    const grid = Array.from({ length: points ** 2 }, (_, i) => [
      ((i % points) + 1) * h,
      (Math.floor(i / points) + 1) * h,
    ]);
    const product = gallery.convdiff(points, p).multiply(grid.map(([s, t]) => s * (1 - s) * t * (1 - t)));
    grid.forEach(([s, t], i) => {
      const [x, y] = [2 * s - 1, 2 * t - 1];
      const diffusion = 2 * t * (1 - t) + 2 * s * (1 - s);
      const convection = 2 * y * (1 - x * x) * -x * t * (1 - t) - 2 * x * (1 - y * y) * -y * s * (1 - s);
      expect((product as Float64Array)[i]).toBeCloseTo(h * h * (diffusion + p * convection), 14);
    });
  });

  it('convdiff carries a linear function along the wind', () => {
    const [points, p, h] = [7, 30, 1 / 8];
    const product = gallery.convdiff(points, p).multiply(Array.from({ length: 49 }, (_, i) => (i % 7) * h));
    const [x, y] = [2 * 3 * h - 1, 2 * 6 * h - 1];
    expect((product as Float64Array)[5 * 7 + 2]).toBeCloseTo(h * h * p * 2 * y * (1 - x * x), 14);
  });
});

describe('green', () => {
  it('integrates eᵗ twice, to the accuracy of the midpoint rule', () => {
    const { b, t } = gallery.green(256, 0);
    t.forEach((s, i) => expect(b[i]).toBeCloseTo(Math.exp(s) + (1 - Math.E) * s - 1, 4));
  });

  it('adds noise of exactly the stated norm', () => {
    const { A, b, x, noiseNorm } = gallery.green(64, 0.01, 3);
    const exact = A.multiply(x) as Float64Array;
    expect(Math.hypot(...b.map((value, i) => value - exact[i])) / noiseNorm).toBeCloseTo(1, 10);
    expect(noiseNorm / Math.hypot(...exact)).toBeCloseTo(0.01, 12);
  });
});

describe('randomVector', () => {
  const n = 100_001;
  const mean = (values: Float64Array): number => values.reduce((sum, value) => sum + value) / n;

  it('has the moments of the standard normal distribution', () => {
    const v = gallery.randomVector(n, 1);
    expect(Math.abs(mean(v))).toBeLessThan(0.015);
    expect(mean(v.map((x) => x ** 2))).toBeCloseTo(1, 1);
    expect(Math.abs(mean(v.map((x) => x ** 4)) - 3)).toBeLessThan(0.15);
  });

  it('repeats for one seed and is uncorrelated between neighbouring seeds', () => {
    expect(gallery.randomVector(9, 7)).toEqual(gallery.randomVector(9, 7));
    const other = gallery.randomVector(n, 1);
    expect(Math.abs(mean(gallery.randomVector(n, 0).map((x, i) => x * other[i])))).toBeLessThan(0.015);
  });
});

describe('sequence', () => {
  it('keeps one matrix for neumann and poisson3d, and strengthens the wind for convdiff', () => {
    const matrices = (name: 'neumann' | 'poisson3d' | 'convdiff'): CsrMatrix[] =>
      Array.from(gallery.sequence(name, { points: 4 }), ({ A }) => A);
    expect([matrices('neumann').length, new Set(matrices('neumann')).size]).toEqual([5, 1]);
    expect([matrices('poisson3d').length, new Set(matrices('poisson3d')).size]).toEqual([3, 1]);
    expect(matrices('convdiff')).toHaveLength(8);
    expect(matrices('convdiff')[5].toCsr()).toEqual(gallery.convdiff(4, 22).toCsr());
  });

  it('is lazy, and gives the same systems on a second pass', () => {
    const systems = gallery.sequence('convdiff', { points: 3, systems: 1e9, seed: 4 });
    const [, second] = systems;
    const [, again] = systems;
    expect(second.b).toEqual(gallery.randomVector(9, 5));
    expect(again.b).toEqual(second.b);
  });
});

it.each([
  ['order', () => gallery.neumann(1)],
  ['shift', () => gallery.neumann(4, NaN)],
  ['points', () => gallery.convdiff(2.5)],
  ['p', () => gallery.convdiff(4, '1' as never)],
  ['points', () => gallery.poisson3d(0)],
  ['n', () => gallery.tridiagonal(undefined as never)],
  ['noise', () => gallery.green(8, -1)],
  ['seed', () => gallery.randomVector(3, -1)],
  ['name', () => gallery.sequence('toString' as never)],
  ['systems', () => gallery.sequence('neumann', { systems: -1 })],
  ['settings', () => gallery.sequence('neumann', { size: 3 } as never)],
])('a bad %s is refused by name', (name, call) => {
  expect(call).toThrow(new RegExp(`^${name}: `));
});

it('a grid past the limit of the indices is refused before anything is allocated', () => {
  expect(() => gallery.poisson3d(2000)).toThrow(expect.objectContaining({ code: 'ERR_TOO_LARGE' }));
});
