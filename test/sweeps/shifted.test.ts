import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  ComplexVector,
  CsrMatrix,
  gallery,
  Solver,
  solveShifted,
  solveShiftedSync,
  solveSync,
} from '../../lib';
import {
  asOperator,
  convection,
  diagonal,
  distance,
  interleaved,
  norm,
  ones,
  randomVector,
  relativeResidual,
  total,
  tridiagonal,
} from '../support/systems';
import { expectShiftsSolved, neumann, range } from './models';

const SHARED = 'shifted-r3gmres';
const shifts = Array.from({ length: 20 }, (_, i) => 1e-4 * (1.5 ** i - 1));
const NONE = { preconditioner: 'none' };
const methodsOf = (results) => [...new Set(results.map(({ method }) => method))];

describe('solveShifted', () => {
  it('takes the products of the hardest shift for all, and fewer for later right-hand sides as A drifts', () => {
    const [A, solver] = [neumann(60), new Solver()];
    const products = [0, 1, 2, 3].map((seed) => {
      const [drifted, b] = [A.scale(1 + 1e-3 * seed), randomVector(3600, seed)];
      const operator = asOperator(drifted);
      const results = solver.solveShiftedSync(operator, b, shifts);
      expectShiftsSolved(drifted, b, shifts, results);
      expect(total(results.map(({ matvecs }) => matvecs))).toBe(operator.products);
      expect(results[19].iterations).toBeLessThan(0.7 * results[0].iterations);
      return operator.products;
    });
    const hardest = solveSync(A, randomVector(3600, 0), { method: 'gmres', restart: Infinity }).matvecs;
    expect(products[0]).toBeLessThan(1.25 * hardest);
    expect(products[3]).toBeLessThan(0.65 * products[0]);
    expect(solver.ritzValues[0].re / 1e-4).toBeCloseTo(1, 1);
  });

  it.each([
    ['Hermitian', tridiagonal(400, { shift: 0.01, isComplex: true }), true],
    ['indefinite', convection(20, { wind: 0 }).add(CsrMatrix.identity(400), -0.31), false],
    ['far from normal', convection(30, { wind: 3 }), false],
    ['complex', convection(20, { isComplex: true }), false],
    ['real, with a complex b', convection(20), true],
    ['of order 3', diagonal([1, 2, 3]), false],
    ['the identity', CsrMatrix.identity(50), false],
  ])('solves for real and complex shifts where A is %s', (_, A, isComplex) => {
    const [b, mixed] = [randomVector(A.rows, 1, isComplex), [0.5, { re: 0.01, im: -0.3 }, 0, 0.5]];
    const results = solveShiftedSync(A, b, mixed, NONE);
    expectShiftsSolved(A, b, mixed, results);
    expect(results.map(({ x }) => x instanceof ComplexVector)).toEqual(
      mixed.map((_, i) => isComplex || A.isComplex || i === 1),
    );
    if (A.rows > 3) expect(methodsOf(results)).toEqual([SHARED]);
  });

  it('keeps a real basis for complex shifts of a real operator', () => {
    const [A, b] = [convection(25), ones(625)];
    const [operator, poles] = [asOperator(A), range(0.01, 1, 8).map((im) => ({ re: 0, im }))];
    const results = solveShiftedSync(operator, b, poles);
    expectShiftsSolved(A, b, poles, results);
    expect(operator.products).toBeLessThan(results[0].iterations + 45);
  });

  it.each([[{ maxMemory: 2.4e6 }], [{ restart: 30 }]])(
    'restarts with one basis for all under %j',
    (options) => {
      const [A, b] = [neumann(40), randomVector(1600, 1)];
      const [bounded, free] = [options, {}].map((own) => solveShiftedSync(asOperator(A), b, shifts, own));
      expectShiftsSolved(A, b, shifts, bounded);
      expect(methodsOf(bounded)).toEqual([SHARED]);
      expect(bounded[0].iterations).toBeLessThan(1.3 * free[0].iterations);
      expect(bounded[0].history).not.toEqual(free[0].history);
    },
  );

  it('turns to a preconditioner where that is cheaper, and where one is named', () => {
    const [A, b, few] = [tridiagonal(5000), ones(5000), [0, 1e-6, 10]];
    const results = solveShiftedSync(A, b, few, { rtol: 1e-6 });
    expectShiftsSolved(A, b, few, results, 1e-6);
    expect(results.map(({ method }) => method === SHARED)).toEqual([false, false, true]);
    expect(total(results.map(({ matvecs }) => matvecs))).toBeLessThan(400);
    const named = solveShiftedSync(convection(40), ones(1600), range(0, 0.01, 30), { preconditioner: 'lu' });
    expectShiftsSolved(convection(40), ones(1600), range(0, 0.01, 30), named);
    expect(total(named.map(({ iterations }) => iterations))).toBeLessThan(20);
  });

  it.each([[(A) => A], [asOperator]])(
    'is right where rows have other units, and estimates the error',
    (given) => {
      const A = diagonal(Array.from({ length: 400 }, (_, i) => (i % 2 ? 1e-10 : 1))).multiply(convection(20));
      const [x, tiny] = [randomVector(400, 3), [0, 0]];
      for (const result of solveShiftedSync(given(A), A.multiply(x), tiny))
        expect(distance(result.x, x) / norm(x)).toBeLessThan(1e-5);
      const [{ errorEstimate, x: found }] = solveShiftedSync(
        given(neumann(20)),
        neumann(20).multiply(x),
        tiny,
        NONE,
      );
      expect(Math.abs(Math.log10((errorEstimate * norm(x)) / distance(found, x)))).toBeLessThan(2);
    },
  );

  it('fails for a singular shift alone, and at maxIterations', () => {
    const A = diagonal(range(1, 30, 30));
    expect(solveShiftedSync(A, ones(30), [1, -2, 0]).map(({ converged }) => converged)).toEqual([
      true,
      false,
      true,
    ]);
    const [hard, easy] = solveShiftedSync(asOperator(neumann(30)), randomVector(900, 1), [0, 100], {
      maxIterations: 20,
    });
    expect([hard.status, hard.iterations, easy.status]).toEqual(['max-iterations', 20, 'converged']);
    expect(hard.relativeResidual).toBeLessThan(1);
  });

  it('takes no shifts, a b of zeros, extreme scales and a product that is not finite', () => {
    const A = convection(8);
    expect(solveShiftedSync(A, ones(64), [])).toEqual([]);
    expect(solveShiftedSync(A, new Float64Array(64), Float64Array.of(1, 2)).map(({ x }) => norm(x))).toEqual([
      0, 0,
    ]);
    for (const unit of [1e-200, 1e200]) {
      const scaled = A.withValues(A.scale(unit).toCsr().values);
      expectShiftsSolved(scaled, ones(64), [0, unit], solveShiftedSync(scaled, ones(64), [0, unit]));
    }
    const broken = { size: 64, apply: (_, y) => y.fill(NaN) };
    expect(solveShiftedSync(broken, ones(64), [0, 1]).map(({ status }) => status)).toEqual([
      'non-finite',
      'non-finite',
    ]);
  });

  it('refuses bad arguments', async () => {
    const [A, b] = [convection(3), ones(9)];
    expect(() => solveShiftedSync(A, b, 1)).toThrow(/shifts: expected an array/);
    expect(() => solveShiftedSync(A, b, [0, { re: 1 }])).toThrow(/shifts\[1\]\.im/);
    expect(() => solveShiftedSync(A, b, [0], { x0: b })).toThrow(/unknown option 'x0'/);
    await expect(solveShifted(A, [1], [0])).rejects.toThrow(/b.length/);
  });

  it('gives the same bits on a worker, and across save and load', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'rekrylov-shifts-'));
    const [A, here] = [neumann(30), new Solver(NONE)];
    let there = new Solver(NONE);
    for (const seed of [0, 1, 2]) {
      const [b, order] = [randomVector(900, seed), []];
      const results = await there.solveShifted(A, b, shifts, { onResult: (_, index) => order.push(index) });
      expect(results.map(({ x }) => x)).toEqual(here.solveShiftedSync(A, b, shifts).map(({ x }) => x));
      expect(order).toEqual([...shifts.keys()]);
      expect(results[0].recycled > 0).toBe(seed > 0);
      await there.save(join(folder, 'state'));
      there = await Solver.load(join(folder, 'state'));
    }
    rmSync(folder, { recursive: true });
  });
});

it('matrices that differ by a shift, given one at a time, share a Krylov basis', () => {
  const [P, I, solver] = [gallery.poisson3d(24), CsrMatrix.identity(24 ** 3), new Solver()];
  const unit = P.diagonal()[0] / 6;
  // A wide stencil, whose preconditioners are costly.
  const H = P.scale(1 / (12 * unit)).multiply(P);
  for (const seed of [1, 2]) {
    const b = new ComplexVector(interleaved(randomVector(H.rows, seed)));
    const results = [1, 0.5, 0.3, 0.2, 0.25, 0.4].map((im) => {
      const A = CsrMatrix.combine([H, I], [2, { re: -0.1 * unit, im: im * unit }]);
      const result = solver.solveSync(A, b);
      expect(relativeResidual(A, result.x, b)).toBeLessThan(1.01e-8);
      return result;
    });
    expect(results.slice(-2)).toMatchObject(Array(2).fill({ method: SHARED, matvecs: 1, converged: true }));
  }
});
