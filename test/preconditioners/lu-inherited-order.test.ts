// A factorisation takes over the order of an earlier matrix whose pattern was nearly the same.
import { expect, it } from 'vitest';
import { Solver } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { reachOf } from '../../lib/linalg/sparse/row-statistics';
import { analyse } from '../../lib/preconditioners/lu/analysis';
import { laplacian } from '../amg/problems';
import { entriesOf, shuffled, solveWith } from '../auto/problems';
import { fromEntries } from '../support/systems';

const cube = laplacian([14, 14, 14]);

/** With a multiplier for each of the first unknowns. */
function constrained(count) {
  const rows = Array.from({ length: count }, (_, i) => [
    [cube.rows + i, i, 1],
    [i, cube.rows + i, 1],
  ]);
  return fromEntries(cube.rows + count, [...entriesOf(cube), ...rows.flat()]);
}

const analysed = (A, fillOrder = undefined) => analyse(csrDataOf(A), { threads: 1, fillOrder }).symbolic;

it.each([
  ['more', 12],
  ['fewer', 4],
])('an order serves a matrix with %s constraints', (_, count) => {
  const before = analysed(constrained(8));
  const { elimination, fillOrder } = analysed(constrained(count), before.fillOrder);
  expect(elimination.isInherited).toBe(true);
  expect(elimination.updates).toBeLessThan(1.25 * before.elimination.updates);
  expect([...fillOrder.unknowns].sort((a, b) => a - b)).toEqual([...Array(cube.rows + count).keys()]);
  // The bound stays that of the first, so that the fill cannot creep up.
  expect(fillOrder.updates).toBe(before.elimination.updates);
});

it('an order is dropped where the unknowns have other numbers, or it is nonsense', () => {
  const { fillOrder, elimination } = analysed(cube);
  const nonsense = { ...fillOrder, unknowns: Int32Array.of(-1, 5, 5, 2 ** 31 - 1) };
  for (const found of [analysed(shuffled(cube), fillOrder), analysed(shuffled(cube), nonsense)]) {
    expect(found.elimination.isInherited).toBe(false);
    expect(found.elimination.updates).toBeLessThan(2 * elimination.updates);
  }
});

it('a solver solves a sequence whose constraints come and go in one step each', () => {
  const solver = new Solver({ preconditioner: 'lu' });
  for (const count of [8, 12, 4, 0, 9]) expect(solveWith(solver, constrained(count)).iterations).toBe(1);
});

it('the reach of a stencil is the size of its square over its own', () => {
  expect(reachOf(csrDataOf(laplacian([300, 300])))).toBeCloseTo(13 / 5, 1);
  expect(Math.abs(reachOf(csrDataOf(laplacian([40, 40, 40]))) - 25 / 7)).toBeLessThan(0.2);
});
