import { describe, expect, it } from 'vitest';
import { Solver } from '../../lib';
import { sequences, solveAll } from '../support/data';
import { asOperator, hasData, randomVector, relativeResidual } from '../support/systems';
import { diffusion, sequence, variants } from './systems';

it.each(variants)('augcg saves steps on later right-hand sides: $kind', ({ isComplex, preconditioner }) => {
  const A = diffusion(20, { isComplex });
  const systems = sequence(3, () => A);
  const plain = solveAll(systems, { method: 'cg', preconditioner }).results;
  const { results } = solveAll(systems, { method: 'augcg', preconditioner, recycle: 100 });
  expect(results[0].x).toEqual(plain[0].x);
  for (const i of [1, 2]) {
    expect(results[i].recycled).toBeGreaterThan(50);
    expect(results[i].iterations).toBeLessThan(0.85 * plain[i].iterations);
    expect(results[i].matvecs).toBeLessThanOrEqual(results[i].iterations + 2);
  }
});

it('augcg starts afresh when the matrix changes, and then recycles again', () => {
  const [A, B] = [diffusion(15), diffusion(15, { shift: 0.01 })];
  const systems = sequence(4, (i) => (i < 2 ? A : B));
  const { results } = solveAll(systems, { method: 'augcg', recycle: 30 });
  expect(results.map(({ recycled }) => recycled)).toEqual([0, 30, 0, 30]);
  expect(results[2].x).toEqual(solveAll([systems[2]], { method: 'cg' }).results[0].x);
});

it('augcg is still right when an operator that has changed is said to be the same', () => {
  const [A, B] = [diffusion(15), diffusion(15, { shift: 0.5 })];
  const solver = new Solver({ method: 'augcg', recycle: 30 });
  const operator = asOperator(A);
  solver.solveSync(operator, randomVector(225, 1));
  operator.apply = asOperator(B).apply;
  const b = randomVector(225, 2);
  const { x, converged } = solver.solveSync(operator, b, { sameOperator: true });
  expect(converged).toBe(true);
  expect(relativeResidual(B, x, b)).toBeLessThan(1e-8);
});

it('augcg keeps no directions from a solve that was abandoned', () => {
  const [{ A, b }] = sequence(1, () => diffusion(15));
  const solver = new Solver({ method: 'augcg', recycle: 30 });
  const operator = asOperator(A);
  const { apply } = operator;
  operator.apply = function (x, y) {
    if (this.products === 10) throw new Error('stop');
    apply.call(this, x, y);
  };
  expect(() => solver.solveSync(operator, b)).toThrow('stop');
  operator.products++;
  const again = () => solver.solveSync(operator, b, { sameOperator: true });
  expect([again(), again()]).toMatchObject([
    { converged: true, recycled: 0 },
    { converged: true, recycled: 30 },
  ]);
});

describe.skipIf(!hasData)('on the first matrix of fracture', () => {
  it.each([
    { recycle: 100, most: 355, repeats: false },
    { recycle: 200, most: 280, repeats: true },
    { recycle: 400, most: 180, repeats: true },
  ])('augcg with $recycle directions takes at most $most steps', async ({ recycle, most, repeats }) => {
    const [{ A, b }, second] = await sequences.fracture();
    const systems = [b, second.b].map((b) => ({ A, b }));
    const { iterations, recycled } = solveAll(systems, { method: 'augcg', recycle }).results[1];
    expect(iterations).toBeLessThanOrEqual(most);
    // Directions that have lost conjugacy and repeat others are left out.
    expect(recycled < recycle).toBe(repeats);
  });
});
