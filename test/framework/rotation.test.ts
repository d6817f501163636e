import { expect, test } from 'vitest';
import { gallery, Solver } from '../../lib';
import * as dense from '../../lib/linalg/dense/matrix';
import type { Dense } from '../../lib/linalg/dense/matrix';
import { qr } from '../../lib/linalg/dense/factorisations';
import { Space } from '../../lib/linalg/space';
import { applyUpdate, rotationTo } from '../../lib/recycling/rotation';

const [k, d] = [14, 40];
const distance = (a: Dense, b: Dense): number => dense.norm(dense.sum(a, b, -1));

function scattered(rows: number, cols: number, isComplex: boolean): Dense {
  const a = dense.zeros(rows, cols, isComplex);
  a.data.forEach((_, i) => (a.data[i] = Math.sin(1 + i * i)));
  return a;
}

test.each([
  { sines: [1, 0.5, 0.1, 1e-4], rank: 3, isComplex: false },
  { sines: [1, 1, 0.1, 1e-4], rank: 3, isComplex: true },
  { sines: [], rank: 0, isComplex: false },
  { sines: new Array<number>(k).fill(0.5), rank: undefined, isComplex: true },
])('an update turns only the directions that move: rank $rank', ({ sines, rank, isComplex }) => {
  const turned = dense.identity(d, k, isComplex);
  sines.forEach((sine, i) => {
    dense.set(turned, i, i, Math.sqrt(1 - sine ** 2));
    dense.set(turned, k + i, i, sine);
  });
  const mixing = dense.identity(d, d, isComplex);
  const { q } = qr(scattered(k, k, isComplex));
  dense.place(mixing, 0, 0, q);
  const wanted = dense.times(dense.times(mixing, turned), q);

  const update = rotationTo(wanted, dense.identity(d + 1, d, isComplex), k);
  const { weights } = update;
  expect(update.factors?.along.cols).toBe(rank);
  expect(distance(dense.adjointTimes(weights, weights), dense.identity(k, k, isComplex))).toBeLessThan(1e-13);
  expect(distance(dense.times(weights, dense.adjointTimes(weights, wanted)), wanted)).toBeLessThan(1.1e-4);

  const space = new Space(48, isComplex, 1);
  const [W, x, solution] = [
    scattered(48, d, isComplex),
    scattered(48, 1, isComplex),
    scattered(d, 1, isComplex),
  ];
  const expected = [dense.times(W, weights), dense.sum(x, dense.times(W, solution))];
  const [U, Z] = [space.columns(W.data, 0, k), space.columns(W.data, k, d)];
  applyUpdate(space, U, [U, Z], update, Z, { x: x.data, solution });
  expect(distance(dense.part(W, 0, 0, 48, k), expected[0])).toBeLessThan(1e-12);
  expect(distance(x, expected[1])).toBeLessThan(1e-12);
});

test('a settled subspace is left alone until the matrix changes', () => {
  const A = gallery.neumann(20, 0.01);
  const solver = new Solver({ method: 'gcrodr', preconditioner: 'none', recycle: 6 });
  const solve = (matrix: typeof A, seed: number): unknown => {
    expect(solver.solveSync(matrix, gallery.randomVector(A.rows, seed)).converged).toBe(true);
    return solver.ritzValues;
  };
  const values = [1, 2, 3, 4, 5].map((seed) => solve(A, seed));
  expect(values[1]).not.toEqual(values[0]);
  expect(values[4]).toEqual(values[3]);
  expect(solve(gallery.neumann(20, 0.02), 6)).not.toEqual(values[4]);
});
