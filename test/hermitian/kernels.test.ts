import { describe, expect, it } from 'vitest';
import { fusedAxpy, fusedAxpyDot } from '../../lib/linalg/recurrence';
import { Space } from '../../lib/linalg/space';
import { columnsOfBlock, combination, difference, dot, weightsOf } from '../support/dense';
import { norm, random } from '../support/systems';

function randomBlock(space, count, seed) {
  const [block, next] = [space.allocate(count), random(seed)];
  for (let i = 0; i < count; i++) {
    const { data } = space.entries(space.column(block, i));
    data.set(data.map(next));
  }
  return block;
}

const real = (factors) => factors.map((factor) => [factor, 0]);
const expectClose = (found, wanted) =>
  expect(norm(difference(found, wanted))).toBeLessThan(1e-13 * norm(wanted));

const shapes = [false, true].flatMap((isComplex) =>
  [
    [1, 1],
    [77, 1],
    [4999, 3],
  ].map(([size, threads]) => ({ size, threads, isComplex })),
);

describe.each(shapes)(
  'with $size entries, $threads threads, complex $isComplex',
  ({ size, threads, isComplex }) => {
    const space = new Space(size, isComplex, threads);

    it('two targets that are among the sources get what a plain loop gives', () => {
      const block = randomBlock(space, 4, 1);
      const before = columnsOfBlock(space, block);
      const factors = [0.5, -2, 3, 0, 1.5, 0.25, -1, 1];
      fusedAxpy(space, block, factors, space.columns(block, 2, 4));
      const after = columnsOfBlock(space, block);
      expect(after.slice(0, 2)).toEqual(before.slice(0, 2));
      expectClose(after[2], combination(before, real(factors.slice(0, 4))));
      expectClose(after[3], combination(before, real(factors.slice(4))));
    });

    it.each([0, 1, 23])('the update with %i columns of C and its inner products match a plain loop', (k) => {
      const [block, C] = [randomBlock(space, 2, 2), randomBlock(space, k, 3)];
      const weights = Float64Array.from({ length: isComplex ? 2 * k : k }, random(4));
      const columns = columnsOfBlock(space, C);
      const start = combination(columnsOfBlock(space, block), real([1, -0.3]));
      const wanted = combination(columns, weightsOf({ rows: k, isComplex, data: weights }), start);

      const [target, sums] = [space.column(block, 0), new Float64Array(1 + weights.length)];
      const square = fusedAxpyDot(space, block, [1, -0.3], target, { C, weights, sums });
      expectClose(columnsOfBlock(space, target)[0], wanted);
      expect(target.subarray(isComplex ? 2 * size : size).every((value) => value === 0)).toBe(true);
      const products = weightsOf({ rows: k, isComplex, data: sums.subarray(1) });
      expectClose(
        [square, ...products.flat()],
        [dot(wanted, wanted)[0], ...columns.flatMap((column) => dot(column, wanted))],
      );
    });
  },
);

it('arrays of the wrong length are refused', () => {
  const space = new Space(20, false);
  const [x, C] = [space.allocate(1), space.allocate(3)];
  const measure = (weights, sums) => () =>
    fusedAxpyDot(space, x, [1], x, {
      C,
      weights: new Float64Array(weights),
      sums: new Float64Array(sums),
    });
  expect(measure(2, 4)).toThrow(/longer array/);
  expect(measure(3, 3)).toThrow(/room for/);
  expect(() => fusedAxpy(space, x, [1, 1, 1], C)).toThrow(/one or two targets/);
  expect(() => fusedAxpy(space, x.subarray(1), [1], x)).toThrow(/whole columns/);
});
