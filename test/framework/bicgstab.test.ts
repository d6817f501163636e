import { describe, expect, it } from 'vitest';
import { CsrMatrix, Solver, solveSync } from '../../lib';
import {
  asOperator,
  convection,
  fromEntries,
  plainProduct,
  randomVector,
  relativeResidual,
} from '../support/systems';
import { stencil } from '../preconditioners/support';

const solved = (A, b, options = {}) => {
  const result = solveSync(A, b, { method: 'bicgstab', ...options });
  expect(relativeResidual(A, result.x, b)).toBeLessThan(1e-8);
  return result;
};

/** The residual norms of van der Vorst's method, for a real system. */
function plainHistory(A, b, steps) {
  const product = (x) => plainProduct(A, x).filter((_, i) => i % 2 === 0);
  const dot = (x, y) => x.reduce((sum, value, i) => sum + value * y[i], 0);
  let [r, p] = [b, b];
  return Array.from({ length: steps }, () => {
    const [v, rho] = [product(p), dot(b, r)];
    const alpha = rho / dot(b, v);
    const s = r.map((value, i) => value - alpha * v[i]);
    const t = product(s);
    const omega = dot(t, s) / dot(t, t);
    r = s.map((value, i) => value - omega * t[i]);
    const beta = (dot(b, r) / rho) * (alpha / omega);
    p = r.map((value, i) => value + beta * (p[i] - omega * v[i]));
    return Math.sqrt(dot(r, r));
  });
}

describe('bicgstab', () => {
  it('has the residuals of the textbook method, with two products a step', () => {
    const [A, b] = [stencil([20, 20], (step) => [step ? -1 + step / 2 : 5]), randomVector(400, 1)];
    const { history, iterations, matvecs } = solved(A, b);
    plainHistory(A, b, 10).forEach((norm, step) => expect(history[step + 1] / norm).toBeCloseTo(1, 8));
    expect([2 * iterations, 2 * iterations + 1]).toContain(matvecs);
  });

  it('ends after half a step with an exact preconditioner', () => {
    const { iterations, matvecs } = solved(convection(12), randomVector(144, 1), { preconditioner: 'lu' });
    expect([iterations, matvecs]).toEqual([1, 2]);
  });

  it.each([
    ['real', 'none', [0.2]],
    ['real', 'jacobi', [0.2]],
    ['complex', 'jacobi', [0.2, 0.01]],
  ])('lengthens its cycles on a nearly skew %s matrix, with %s', (_, preconditioner, diagonal) => {
    const A = stencil([20, 20], (step) => (step ? [step] : diagonal));
    const b = randomVector(400, 1, A.isComplex);
    if (!A.isComplex) expect(plainHistory(A, b, 300).some((norm) => norm < 1e-6)).toBe(false);
    const { iterations, history } = solved(A, b, { preconditioner });
    expect(iterations).toBeLessThan(300);
    // The estimate before the last check is that of x.
    expect(history.at(-2) / history[0]).toBeLessThan(1e-5);
  });

  it.each([
    [
      'r̃ᴴA·r = 0',
      [
        [0, 1],
        [-1, 0],
      ],
      [1, 0],
    ],
    [
      'r̃ᴴr = 0 after a step',
      [
        [1, 0, 0],
        [1, 2, 0],
        [0, 1, 3],
      ],
      [1, 0, 0],
    ],
  ])('gets past the breakdown %s', (_, rows, b) => {
    expect(solved(CsrMatrix.fromDense(rows), Float64Array.from(b)).iterations).toBeLessThanOrEqual(4);
  });

  it('solves for a point source in pure transport, where its first shadow residual sees nothing', () => {
    const entries = Array.from({ length: 60 }, (_, i) => [[i, i, 2], ...(i > 0 ? [[i, i - 1, -1]] : [])]);
    solved(
      fromEntries(60, entries.flat()),
      Float64Array.from({ length: 60 }, (_, i) => Number(i === 0)),
    );
  });

  it.each([false, true])('deflates the subspace that gcrodr has found (complex: %s)', (isComplex) => {
    const A = convection(30, { isComplex });
    const finder = new Solver({ method: 'gcrodr' });
    finder.solveSync(A, randomVector(900, 1, isComplex));
    const b = randomVector(900, 2, isComplex);
    const deflated = solved(A, b, { subspace: finder.subspace });
    expect(deflated.recycled).toBe(finder.subspace.length);
    expect(deflated.iterations).toBeLessThan(0.6 * solved(A, b).iterations);

    const solver = new Solver({ method: 'bicgstab', recycle: 20 });
    solver.solveSync(A, randomVector(900, 1, isComplex));
    const second = solver.solveSync(A, b);
    expect(relativeResidual(A, second.x, b)).toBeLessThan(1e-8);
    expect(second.iterations).toBeLessThan(1.2 * deflated.iterations);
  });

  it('starts from earlier solutions', () => {
    const [A, b, c] = [convection(20), randomVector(400, 1), randomVector(400, 2)];
    const solver = new Solver({ method: 'bicgstab', warmStart: 4 });
    const [first] = [b, c].map((rhs) => solver.solveSync(A, rhs));
    const mixed = b.map((value, i) => value - 2 * c[i] + 1e-5 * Math.sin(i));
    expect(solver.solveSync(A, mixed).iterations).toBeLessThan(0.6 * first.iterations);
  });

  it('takes a preconditioner that varies', () => {
    const [A, b] = [convection(12), randomVector(144, 1)];
    let calls = 0;
    const apply = (x, y) => y.set(x.map((value, i) => value * (1 + 1e-3 * Math.sin(i + calls)), calls++));
    const { x } = solveSync(asOperator(A), b, {
      method: 'bicgstab',
      preconditioner: { apply, flexible: true },
    });
    expect(relativeResidual(A, x, b)).toBeLessThan(1e-8);
  });
});
