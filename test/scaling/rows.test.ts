import { describe, expect, it, vi } from 'vitest';
import { solve, Solver, solveSync, writeMatrix, writeVectors } from '../../lib';
import { PreconditionerCache } from '../../lib/engine/preconditioner-cache';
import { commandIn } from '../cli/support';
import { scratch } from '../io/support';
import {
  asOperator,
  convection,
  distance,
  fromEntries,
  interleaved,
  ones,
  randomVector,
  relativeResidual,
} from '../support/systems';
import { equilibratedResidual, factors, gridEntries, gridSystem } from './systems';

const SIDE = 40;
const penalised = (kind, isComplex, penalty = 1e30) =>
  gridSystem(SIDE, kind, isComplex, { fixesEdge: true, penalty });

function expectRight({ A, b, errorOf }, result) {
  expect(result).toMatchObject({ converged: true, status: 'converged', criterion: 'tolerance' });
  expect(relativeResidual(A, result.x, b)).toBeLessThan(1.01e-8);
  expect(errorOf(result.x)).toBeLessThan(1e-6);
  expect(result.history).toHaveLength(result.iterations + 1);
  expect(result.history.at(-1)).toBe(result.residualNorm);
}

describe.each([false, true])("'auto' (complex: %s)", (isComplex) => {
  describe.each(['definite', 'general'])('on a %s matrix', (kind) => {
    it.each(['auto', 'none', 'jacobi', 'ilu0', 'amg', 'lu'])(
      'is right under a penalty of 10³⁰, with %s',
      (preconditioner) => {
        const system = penalised(kind, isComplex);
        expectRight(system, solveSync(system.A, system.b, { preconditioner }));
      },
    );

    it.each([
      ['rows in random units', { R: factors(1, 15) }],
      ['half of the rows in other units', { R: (i) => (2 * i < SIDE ** 2 ? 1e12 : 1) }],
      ['identity rows above tiny ones', { fixesEdge: true, R: (i) => (i < SIDE ? 1 : 1e-14) }],
      ['a penalty among rows in random units', { fixesEdge: true, penalty: 1e30, R: factors(2, 15) }],
      ['rows and columns scaled alike', { R: factors(3, 15), C: factors(3, 15) }],
      ['rows and columns scaled apart', { R: factors(4, 15), C: factors(5, 15) }],
    ])('is right with %s', (_, units) => {
      const system = gridSystem(SIDE, kind, isComplex, units);
      for (const preconditioner of ['auto', 'ilu0'])
        expectRight(system, solveSync(system.A, system.b, { preconditioner }));
    });
  });
});

it('a penalty keeps CG, and costs no more steps than a small one', () => {
  const [large, small] = [1e30, 10].map((penalty) => {
    const { A, b } = penalised('definite', false, penalty);
    return solveSync(A, b, { preconditioner: 'amg' });
  });
  expect(large.method).toBe('cg');
  expect(large.iterations).toBeLessThanOrEqual(small.iterations + 2);
});

it.each([1e8, 1e16, 1e100, 1e250])('a penalty of %s is right on a worker too', async (penalty) => {
  const system = penalised('definite', false, penalty);
  expectRight(system, await solve(system.A, system.b, { preconditioner: 'ic0' }));
});

it('a loose tolerance still reaches all rows', () => {
  const { A, b, errorOf } = gridSystem(SIDE, 'definite', false, { R: factors(3, 6), C: factors(3, 6) });
  const { x, converged } = solveSync(A, b, { preconditioner: 'jacobi', rtol: 1e-4 });
  expect([converged, errorOf(x) < 0.02]).toEqual([true, true]);
});

it('a sequence keeps its preconditioner and its subspace under weights, and an exact x0 needs no step', () => {
  const solver = new Solver({ preconditioner: 'ilu0', recycle: 8, warmStart: false });
  const system = gridSystem(SIDE, 'general', false, { R: factors(1, 15) });
  const [first, second] = [0, 1].map(() => solver.solveSync(system.A, system.b));
  expectRight(system, second);
  expect([first.reuse, second.reuse, second.recycled >= 8]).toEqual(['built', 'kept', true]);
  expect(solver.solveSync(system.A, system.b, { x0: first.x })).toMatchObject({ iterations: 0, x: first.x });
});

it('a stiff part that hides the rest is refined, with the preconditioner of the first pass', () => {
  const { n, entries } = gridEntries(SIDE, SIDE, 'definite', false);
  const stiff = [0, 1].flatMap((i) => [0, 1].map((j) => [n + i, n + j, i === j ? 2e20 : 1e20]));
  const A = fromEntries(n + 2, [...entries.map((entry) => entry.slice(0, 3)), ...stiff]);
  const b = A.multiply(ones(n + 2));
  const attempt = vi.spyOn(PreconditionerCache.prototype, 'attempt');
  const solver = new Solver({ preconditioner: 'ic0', reuse: 'rebuild' });
  const result = solver.solveSync(A, b);
  const setUps = attempt.mock.calls.length;
  attempt.mockRestore();
  expectRight({ A, b, errorOf: (x) => distance(x, ones(n + 2)) / SIDE }, result);
  expect([result.reason, setUps]).toEqual([expect.stringMatching(/refinement/), 1]);
});

it('an x0 that satisfies only the penalty rows is not taken for the solution', () => {
  const system = penalised('definite', false);
  const x0 = system.b.map((value, i) => (i < SIDE ? value / 1e30 : 0));
  expect(relativeResidual(system.A, x0, system.b)).toBeLessThan(1e-15);
  expectRight(system, solveSync(system.A, system.b, { x0 }));
});

it('too few steps are no convergence, though the plain residual is small', () => {
  const { A, b } = penalised('definite', false);
  const seen: number[] = [];
  const onProgress = ({ iteration }) => seen.push(iteration);
  const result = solveSync(A, b, { preconditioner: 'jacobi', maxIterations: 3, onProgress });
  expect(relativeResidual(A, result.x, b)).toBeLessThan(1e-8);
  expect(result).toMatchObject({
    converged: false,
    status: 'max-iterations',
    iterations: 3,
    criterion: null,
  });
  expect([seen, result.message]).toEqual([
    [1, 2, 3],
    expect.stringMatching(/meets the tolerance, but x may/),
  ]);
});

it('x is right even where rounding in a large row puts the tolerance out of reach', () => {
  const A = fromEntries(3, [
    [0, 0, 3e20],
    [0, 1, -7e20],
    [0, 2, -1e20],
    [1, 1, 0.7],
    [1, 2, 0.1],
    [2, 0, 0.1],
    [2, 2, 0.3],
  ]);
  const b = Float64Array.of(1, 1, 1);
  const { x, converged, criterion } = solveSync(A, b);
  [10 / 3, 10 / 9, 20 / 9].forEach((value, i) => expect(x[i]).toBeCloseTo(value, 12));
  expect([converged, criterion]).toEqual([true, 'rounding']);
});

it.each(['auto', 'gmres', 'gcrodr', 'gmres-sdr', 'cg', 'deflated-minres'])(
  '%s reports the equilibrated residual',
  (method) => {
    for (const [isComplex, maxIterations, decades] of [
      [false, 5, 0],
      [true, 999, 0],
      [true, 5, 3],
      [false, 999, 0.3],
    ]) {
      const units = { R: factors(1, decades), C: factors(1, decades) };
      const { A, b } = gridSystem(12, 'definite', isComplex, units);
      const result = solveSync(A, b, { method, maxIterations, preconditioner: 'jacobi', rtol: 1e-6 });
      expect(result.equilibratedResidual / equilibratedResidual(A, result.x, b)).toBeCloseTo(1, 6);
    }
  },
);

it('a matrix-free operator has no equilibrated residual', () => {
  expect(solveSync(asOperator(convection(3)), randomVector(9, 1)).equilibratedResidual).toBeNull();
});

describe('a named method', () => {
  const options = { method: 'cg', preconditioner: 'jacobi' };

  it('is right under a penalty, unless it is asked for the textbook test', () => {
    const system = penalised('definite', false);
    expectRight(system, solveSync(system.A, system.b, options));
    const { x, ...textbook } = solveSync(system.A, system.b, { ...options, criterion: 'residual' });
    expect(textbook).toMatchObject({ converged: true, iterations: 1, errorEstimate: null });
    expect(system.errorOf(x)).toBeGreaterThan(0.5);
  });

  it('takes no second pass for a penalty that imposes zeros', () => {
    const { A } = penalised('definite', false);
    const b = randomVector(A.rows, 1).fill(0, 0, SIDE);
    const { x, reason } = solveSync(A, b, options);
    expect(equilibratedResidual(A, x, b)).toBeLessThan(1e-8);
    expect([reason, interleaved(x).some((value) => value > 0.1)]).toEqual(['', true]);
  });

  const { folder, file } = scratch();

  it('takes --criterion on the command line', async () => {
    const { A, b } = gridSystem(6, 'definite', false, { fixesEdge: true, penalty: 1e30 });
    await Promise.all([writeMatrix(file('A.mtx'), A), writeVectors(file('b.mtx'), b)]);
    const run = (flags) =>
      JSON.parse(commandIn(folder).rekrylov(`solve A.mtx --rhs b.mtx --method cg --json${flags}`).stdout);
    expect(run(' --criterion residual')).toMatchObject({
      converged: true,
      iterations: 1,
      errorEstimate: null,
    });
    expect(run('').errorEstimate).toBeLessThan(1e-6);
  });
});
