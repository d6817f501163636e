import { expect, it } from 'vitest';
import { addSizes, fillRandom, indicesOver } from '../../lib/linalg/entries';
import { Space } from '../../lib/linalg/space';
import { augmentedMatrix } from '../../lib/linalg/sparse/augmented';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { fromEntries, total } from '../support/systems';

it('random entries are of about unit size, have no bias, and follow the seed', () => {
  const [first, again, other] = [1, 1, 2].map((seed) => {
    const out = new Float64Array(10_000);
    fillRandom(new Space(out.length, false), seed, out);
    return out;
  });
  expect(first.every((value) => Math.abs(Math.abs(value) - 1) <= 0.5)).toBe(true);
  expect(again).toEqual(first);
  for (const sum of [total(first), total(first.map((value, i) => value * other[i]))])
    expect(Math.abs(sum)).toBeLessThan(400);
});

it('sizes add up, and the large ones are found', () => {
  const sums = Float64Array.of(1, 0, 0);
  addSizes(new Space(3, true), Float64Array.of(1, -2, 0, 0, -3, 1), 2, sums);
  expect([sums, indicesOver(sums, 0)]).toEqual([Float64Array.of(5, 0, 6), Int32Array.of(0, 2)]);
});

it('the augmented matrix has W·A above the diagonal and its adjoint below', () => {
  const A = fromEntries(2, [
    [0, 1, 1, 2],
    [1, 1, 3, -1],
  ]);
  const { rowPtr, colIdx, values } = augmentedMatrix(csrDataOf(A), Float64Array.of(1, 10), 0.5, 1);
  expect([[...rowPtr], [...colIdx], [...values]]).toEqual([
    [0, 2, 4, 5, 8],
    [0, 3, 1, 3, 2, 0, 1, 3],
    [0.5, 0, 1, 2, 0.5, 0, 30, -10, -0.5, 0, 1, -2, 30, 10, -0.5, 0],
  ]);
});
