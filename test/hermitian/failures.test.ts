import { describe, expect, it } from 'vitest';
import { Solver, solveSync } from '../../lib';
import {
  asOperator,
  convection,
  diagonal,
  norm,
  randomVector,
  relativeResidual,
  total,
} from '../support/systems';
import { diffusion, kinds } from './systems';

const CG = ['cg', 'augcg', 'deflated-cg'];
const MINRES = ['minres', 'deflated-minres'];

describe.each([...CG, ...MINRES])('%s', (method) => {
  const b = randomVector(144, 1);

  it('names two entries of a nonsymmetric matrix, and takes no step', () => {
    const result = solveSync(convection(12), b, { method });
    expect(result).toMatchObject({ status: 'breakdown', iterations: 0 });
    expect(result.message).toMatch(/matrix is not symmetric.*entries \(\d+, \d+\)/);
  });

  it.each(kinds)('soon finds that a matrix-free operator is not Hermitian: $kind', ({ isComplex }) => {
    const A = isComplex ? diffusion(12).scale({ re: 0.6, im: 0.8 }) : convection(12, { wind: 2 });
    const result = solveSync(asOperator(A), b, { method });
    expect(result.status).toBe('breakdown');
    expect(result.message).toMatch(/matrix is not symmetric/);
    expect(result.iterations).toBeLessThan(1000);
  });

  it('names a preconditioner that is not symmetric', () => {
    const { apply } = asOperator(convection(12, { wind: 3 }));
    const result = solveSync(diffusion(12), b, { method, preconditioner: { apply, products: 0 } });
    expect(result.converged).toBe(false);
    expect(result.message).toMatch(/preconditioner is not symmetric/);
  });

  it('names a preconditioner that is not positive definite', () => {
    const apply = (x, y) => y.set(x.map((value, i) => (i % 2 === 0 ? value : -value)));
    const result = solveSync(diffusion(12), b, { method, preconditioner: { apply } });
    expect(result.status).toBe('indefinite');
    expect(result.message).toMatch(/preconditioner is not positive definite/);
  });

  it('stops at the floor that rounding sets, with the best x', () => {
    const A = diffusion(12);
    const result = solveSync(A, b, { method, rtol: 0, criterion: 'residual' });
    expect(result.status).toBe('stagnated');
    expect(result.iterations).toBeLessThan(1000);
    expect(relativeResidual(A, result.x, b)).toBeLessThan(1e-14);
  });

  it.each([3, 6, 20])('survives a system without a solution on a grid of side %i', (side) => {
    const A = diffusion(side, { floating: true });
    const solver = new Solver({ method });
    const solvable = (seed) => solver.solveSync(A, A.multiply(randomVector(A.rows, seed)));
    expect([solvable(1).converged, solvable(2).converged]).toEqual([true, true]);

    const rhs = randomVector(A.rows, 3).map((value) => value + 0.1);
    const { x, converged, residualNorm } = solver.solveSync(A, rhs);
    expect(converged).toBe(false);
    expect(norm(x)).toBeLessThan(1e5);
    const leastResidual = Math.abs(total(rhs)) / side;
    if (MINRES.includes(method)) expect(residualNorm / leastResidual).toBeCloseTo(1, 6);
    expect(solvable(4).converged).toBe(true);
  });
});

it.each(CG)('%s names an indefinite matrix, stored or matrix-free', (method) => {
  const A = diffusion(12, { shift: -1 });
  for (const operator of [A, asOperator(A)]) {
    const result = solveSync(operator, randomVector(144, 1), { method });
    expect(result.status).toBe('indefinite');
    expect(result.message).toMatch(/matrix is not positive definite.*'minres'/);
  }
});

it('minres starts again from the true residual when its estimate has drifted', () => {
  const A = diagonal(Array.from({ length: 200 }, (_, i) => (i < 3 ? (i + 1) * 1e-11 : i / 100)));
  const b = randomVector(200, 1);
  const estimates = [];
  const onProgress = ({ relativeResidual }) => estimates.push(relativeResidual);
  const { x, converged } = new Solver({ method: 'minres' }).solveSync(A, b, { onProgress });
  expect(converged).toBe(true);
  expect(relativeResidual(A, x, b)).toBeLessThan(1e-8);
  expect(estimates.findIndex((estimate) => estimate <= 1e-8)).toBeLessThan(estimates.length - 10);
});
