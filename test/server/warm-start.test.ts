import { describe, expect, it } from 'vitest';
import { ComplexVector, Solver } from '../../lib';
import { METHOD_NAMES } from '../../lib/methods';
import { diagonal, norm, ones, randomVector, total, tridiagonal } from '../support/systems';
import { expectSameResult, expectSolved } from './support';

const n = 150;

/** A source that moves smoothly with time. */
function source(step, isComplex, scale = 1) {
  const bump = (offset) =>
    Float64Array.from({ length: n }, (_, i) => scale * Math.exp(-(((i - offset - step / 4) / 12) ** 2)));
  return isComplex ? ComplexVector.from(bump(40), bump(90)) : bump(40);
}

function stepThrough(options, isComplex = false, scale = 1) {
  const solver = new Solver({ preconditioner: 'none', ...options });
  return Array.from({ length: 14 }, (_, step) => {
    const [A, b] = [tridiagonal(n, { shift: 0.1 + step / 1e4, isComplex }), source(step, isComplex, scale)];
    const result = solver.solveSync(A, b);
    expectSolved(result, A, b);
    return result.iterations;
  });
}

describe('warmStart', () => {
  it.each(['auto', ...METHOD_NAMES])('halves the later iterations of %s on a smooth sequence', (method) => {
    const [cold, warm] = [false, true].map((warmStart) => total(stepThrough({ method, warmStart }).slice(8)));
    expect(warm).toBeLessThan(cold / 2);
  });

  it.each([
    [true, 1],
    [false, 1e200],
    [false, 1e-200],
  ])('gains more from more solutions (complex: %s, scale %s)', (isComplex, scale) => {
    const [none, one, four] = [0, 1, 4].map((warmStart) =>
      total(stepThrough({ method: 'gmres', warmStart }, isComplex, scale)),
    );
    expect(one).toBeLessThan(none);
    expect(four).toBeLessThan(0.8 * one);
  });

  it('never starts worse than zero, whatever comes next', () => {
    const solver = new Solver({ method: 'gmres', warmStart: 3 });
    const matrices = [
      tridiagonal(20),
      diagonal(randomVector(20, 3)),
      tridiagonal(20, { isComplex: true }),
      tridiagonal(20),
      tridiagonal(9),
    ];
    for (const [seed, A] of [...matrices, ...matrices].entries()) {
      const b = randomVector(A.rows, seed);
      const result = solver.solveSync(A, b);
      expectSolved(result, A, b);
      expect(result.history).toHaveLength(result.iterations + 1);
      expect(result.history[0]).toBeLessThanOrEqual(norm(b) * (1 + 1e-12));
    }
  });

  it('needs no step for a combination of earlier systems, gives way to x0, and is forgotten by reset', async () => {
    const A = tridiagonal(40, { shift: 1 });
    const solver = new Solver({ method: 'gmres', warmStart: true });
    const [first, second] = [randomVector(40, 1), randomVector(40, 2)];
    for (const b of [first, second]) await solver.solve(A, b, { rtol: 1e-12 });
    const b = first.map((value, i) => 3 * value - second[i]);
    const result = await solver.solve(A, b);
    expectSolved(result, A, b);
    expect([result.iterations, result.matvecs]).toEqual([0, 2]);
    expect(result.initialRelativeResidual).toBe(result.relativeResidual);
    const plain = new Solver({ method: 'gmres' });
    expectSameResult(solver.solveSync(A, b, { x0: ones(40) }), plain.solveSync(A, b, { x0: ones(40) }));
    solver.reset();
    expectSameResult(solver.solveSync(A, b), plain.solveSync(A, b));
  });

  it.each([-1, 1.5, 65, 'yes', null])('refuses %s', (warmStart) => {
    expect(() => new Solver({ warmStart })).toThrow(/^warmStart: expected/);
  });
});
