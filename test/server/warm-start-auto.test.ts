// Earlier solutions with no options: that they pay where they can, and cost next to nothing where they cannot.
import { statSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ComplexVector, gallery, Solver } from '../../lib';
import { asOperator, convection, randomVector, total } from '../support/systems';
import { expectSameResult, expectSolved, scratchFolder } from './support';

const path = scratchFolder();
const side = 24;
const n = side * side;
const flat = convection(side, { wind: 0 });

/** A source that moves along a circle. */
function source(time, isComplex = false) {
  const bump = (phase) =>
    Float64Array.from({ length: n }, (_, i) => {
      const [dx, dy] = [
        (i % side) - 12 - 6 * Math.cos(time + phase),
        Math.floor(i / side) - 12 - 6 * Math.sin(time + phase),
      ];
      return Math.exp(-(dx * dx + dy * dy) / 20);
    });
  return isComplex ? ComplexVector.from(bump(0), bump(2)) : bump(0);
}

const newSolver = (options = {}) =>
  new Solver({ preconditioner: 'ilu0', recycle: 0, threads: 1, ...options });

function solveAll(systems, options) {
  const solver = newSolver(options);
  return systems.map(([A, b]) => {
    const result = solver.solveSync(A, b);
    expectSolved(result, A, b);
    return result;
  });
}

const sumOf = (results, field) => total(results.map((result) => result[field]));
const sequence = (length, make) => Array.from({ length }, (_, step) => make(step));

describe("warmStart: 'auto'", () => {
  it.each([
    ['one definite matrix', (step) => [flat, source(step / 40)]],
    [
      'a changing definite matrix',
      (step) => [flat.add(gallery.tridiagonal(n), step / 1e3), source(step / 40)],
    ],
    [
      'a changing unsymmetric matrix',
      (step) => [convection(side, { wind: 0.1 + step / 1e3 }), source(step / 40)],
    ],
    ['a complex matrix', (step) => [convection(side, { isComplex: true }), source(step / 40, true)]],
  ])('is the default, and saves most steps of a smooth sequence with %s', (_, make) => {
    const systems = sequence(70, make);
    const [warm, cold] = [{}, { warmStart: false }].map((options) => solveAll(systems, options).slice(20));
    expect(sumOf(warm, 'iterations')).toBeLessThan(0.4 * sumOf(cold, 'iterations'));
    expect(Math.max(...warm.map((result) => result.initialRelativeResidual))).toBeLessThan(1e-4);
    expect(cold.map((result) => result.initialRelativeResidual)).toEqual(cold.map(() => 1));
  });

  it('is off for a named method, unless it is asked for', () => {
    const systems = sequence(3, () => [flat, source(0)]);
    expect(solveAll(systems, { method: 'cg' })[2].initialRelativeResidual).toBe(1);
    expect(solveAll(systems, { method: 'cg', warmStart: 'auto' })[2].iterations).toBeLessThan(2);
  });

  it('needs no step for a repeated right-hand side of a matrix-free operator', () => {
    const [solver, b] = [new Solver({ threads: 1 }), source(0)];
    solver.solveSync(asOperator(flat), b);
    const result = solver.solveSync(asOperator(flat), b, { rtol: 1e-6 });
    expect(result).toMatchObject({ converged: true, iterations: 0, preconditioner: 'none', reuse: null });
    const product = flat.multiply(result.x);
    expect(Math.hypot(...b.map((entry, i) => entry - product[i]))).toBeLessThan(1e-6 * Math.hypot(...b));
  });

  it.each([
    ['auto', 'kept'],
    ['refresh', 'refreshed'],
    ['rebuild', 'built'],
  ])("follows reuse: '%s' after a guess that needs no step", (reuse, expected) => {
    const [solver, b, A] = [newSolver({ reuse }), source(0), flat.scale(2)];
    solver.solveSync(flat, b, { rtol: 1e-11 });
    const result = solver.solveSync(A, b);
    expectSolved(result, A, b);
    expect(result).toMatchObject({ iterations: 0, preconditioner: 'ilu0', reuse: expected });
  });

  it('takes no product for unrelated right-hand sides', () => {
    const systems = sequence(25, (step) => [flat, randomVector(n, step + 1)]);
    const [warm, cold] = [{}, { warmStart: false }].map((options) => solveAll(systems, options));
    warm.forEach((result, step) => expectSameResult(result, cold[step]));
  });

  it('finds that right-hand sides are combinations of a few', () => {
    const loads = sequence(4, (seed) => randomVector(n, seed + 1));
    const systems = sequence(20, (step) => {
      const weights = randomVector(4, 50 + step);
      return [flat, loads[0].map((_, i) => total(loads.map((load, j) => weights[j] * load[i])))];
    });
    const results = solveAll(systems);
    expect(sumOf(results.slice(12), 'iterations')).toBeLessThan(results[0].iterations);
  });

  it.each([
    ['right-hand side', (step) => [flat, step < 30 ? source(step / 40) : randomVector(n, 3)]],
    ['matrix', (step) => [step < 30 ? flat : convection(side, { wind: 0.6 }).scale(50), source(step / 40)]],
  ])('takes about the steps of a cold solve after a jump in the %s', (_, make) => {
    const systems = sequence(31, make);
    const [after, [cold]] = [solveAll(systems, { reuse: 'rebuild' })[30], solveAll(systems.slice(30))];
    expect(after.iterations).toBeLessThanOrEqual(1.2 * cold.iterations);
  });

  it('holds no more after many steps than after few, and goes on from a file with the same bits', async () => {
    const solver = newSolver();
    const sizes = [];
    for (let step = 0; step < 600; step++) {
      solver.solveSync(flat, source(step / 40));
      if (step % 100 !== 99) continue;
      await solver.save(path('state'));
      sizes.push(statSync(path('state')).size);
    }
    expect(Math.max(...sizes)).toBeLessThan(sizes[0] + 16 * 8 * n);
    const loaded = await Solver.load(path('state'));
    for (let step = 600; step < 630; step++)
      expectSameResult(
        await loaded.solve(flat, source(step / 40)),
        solver.solveSync(flat, source(step / 40)),
      );
  });

  it('does without what maxMemory has no room for', () => {
    const systems = sequence(8, (step) => [flat, source(step / 40)]);
    const results = solveAll(systems, {
      method: 'cg',
      preconditioner: 'none',
      warmStart: 'auto',
      maxMemory: 33 * 8 * n,
    });
    expect(results.at(-1).initialRelativeResidual).toBe(1);
  });

  it('keeps x moderate on a singular matrix', () => {
    const A = gallery.neumann(side, 0);
    const systems = sequence(30, (step) => [A, A.multiply(source(step / 40))]);
    for (const { x } of solveAll(systems, { preconditioner: 'none' }))
      expect(Math.max(...x.map(Math.abs))).toBeLessThan(100);
  });
});
