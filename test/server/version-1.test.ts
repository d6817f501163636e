// Files that the first release wrote. They must never be written again, and every release must read them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ComplexVector, Solver } from '../../lib';
import { randomVector, relativeResidual, tridiagonal } from '../support/systems';
import { takeApart } from './format';

const fixture = (name) => join(__dirname, 'fixtures', `${name}.state`);

it('a version 1 file gives back its settings and its subspace', async () => {
  const solver = await Solver.load(fixture('version-1'));
  const { data } = takeApart(readFileSync(fixture('version-1')));
  const U = Array.from({ length: 4 * 60 }, (_, i) => data.readDoubleLE(8 * i));
  expect(solver.subspace.flatMap((u) => [...u])).toEqual(U);
  // The smallest eigenvalue of T(60) under Jacobi.
  expect(Math.min(...solver.ritzValues.map(({ re }) => re))).toBeCloseTo(1 - Math.cos(Math.PI / 61), 6);

  const [A, b] = [tridiagonal(60), randomVector(60, 5)];
  const result = solver.solveSync(A, b);
  expect(result).toMatchObject({ method: 'gcrodr', preconditioner: 'jacobi', recycled: 4 });
  expect(relativeResidual(A, result.x, b)).toBeLessThan(1.001e-10);
  solver.reset();
  expect(result.iterations).toBeLessThan(solver.solveSync(A, b).iterations);
});

it("a version 1 file gives back the caller's own method and complex vectors", async () => {
  const solver = await Solver.load(fixture('version-1-given'));
  expect(solver.subspace).toEqual([ComplexVector.from([1, 3, 5], [2, 4, 6])]);
  expect(solver.solveSync(tridiagonal(3), [1, 0, 0])).toMatchObject({
    converged: true,
    method: 'mine',
    recycled: 1,
  });
});
