// Inputs that have broken other Krylov solvers, for every method.
import { describe, expect, it } from 'vitest';
import { ComplexVector, CsrMatrix, Solver, solveSync } from '../lib';
import { METHOD_NAMES, methods } from '../lib/methods';
import {
  asOperator,
  diagonal,
  distance,
  fromEntries,
  interleaved,
  norm,
  ones,
  randomVector,
  relativeResidual,
  total,
  tridiagonal,
} from './support/systems';

function expectSolved(result, A, b, rtol = 1e-8) {
  expect(result.status, result.message).toBe('converged');
  expect(result.converged).toBe(true);
  expect(relativeResidual(A, result.x, b)).toBeLessThanOrEqual(1.001 * rtol);
}

const isFinite = (x) => interleaved(x).every(Number.isFinite);

describe.each(['auto', ...METHOD_NAMES])('%s', (method) => {
  const general = (methods[method]?.needs ?? 'any') === 'any';
  const recycles = methods[method]?.defaults.recycle > 0;
  const solve = (A, b, options?) => solveSync(A, b, { method, ...options });
  const newSolver = (options?) => new Solver({ method, ...options });

  describe.each([false, true])('complex: %s', (isComplex) => {
    const T = (n, shift = 0) => tridiagonal(n, { shift, isComplex });
    const vector = (values) => (isComplex ? ComplexVector.from(values, values) : Float64Array.from(values));
    const rhs = (n, seed = 1) => randomVector(n, seed, isComplex);
    const scaling = (factors) => ({
      apply: (x, y) =>
        (y.data ?? y).set((x.data ?? x).map((value, i) => value * factors(isComplex ? i >> 1 : i))),
    });

    it('judges by the true residual under a preconditioner that hides a component', () => {
      const [A, b] = [diagonal([1, 1]), vector([1, 1])];
      const result = solve(A, b, { preconditioner: scaling((i) => [1, 1e-12][i]) });
      expect(result.converged).toBe(relativeResidual(A, result.x, b) <= 1e-8);
    });

    it('answers b = 0 with x = 0, whatever x0, and keeps the subspace', () => {
      const solver = newSolver();
      solver.solveSync(T(30), rhs(30));
      const before = solver.subspace;
      const result = solver.solveSync(T(30), vector(new Float64Array(30)), { x0: rhs(30) });
      expect(result).toMatchObject({ converged: true, iterations: 0, residualNorm: 0, relativeResidual: 0 });
      expect(norm(interleaved(result.x))).toBe(0);
      expect(solver.subspace).toEqual(before);
      expect(before.length > 0 || !recycles).toBe(true);
    });

    it('takes no step from an exact x0', () => {
      const x0 = rhs(20);
      expect(solve(T(20), T(20).multiply(x0), { x0 })).toMatchObject({
        converged: true,
        iterations: 0,
        x: x0,
      });
    });

    it.each([1, 2, 3])('clamps restart and recycle to n = %i', (n) => {
      const solver = newSolver({ restart: 30, recycle: 20 });
      for (const seed of [1, 2, 3]) expectSolved(solver.solveSync(T(n), rhs(n, seed)), T(n), rhs(n, seed));
    });

    it('gives a moderate x, and no false comfort, for an inconsistent system', () => {
      const solver = newSolver();
      for (let round = 0; round < 2; round++) {
        const result = solver.solveSync(diagonal([1, 0]), vector([1, 1]));
        expect(result.converged).toBe(false);
        expect(result.status).not.toBe('converged');
        expect(norm(interleaved(result.x))).toBeLessThan(100);
        expect(result.iterations).toBeLessThan(200);
      }
    });

    it('solves a sequence of singular, consistent systems without drifting along the null vector', () => {
      const n = 100;
      const entries = Array.from({ length: n - 1 }, (_, i) => [
        [i, i, 1],
        [i + 1, i + 1, 1],
        [i, i + 1, -1],
        [i + 1, i, -1],
      ]);
      const A = fromEntries(n, entries.flat());
      const solver = newSolver({ restart: recycles ? 20 : 100, recycle: 6 });
      for (let seed = 0; seed < 8; seed++) {
        const b = A.multiply(rhs(n, seed));
        const result = solver.solveSync(A, b);
        expectSolved(result, A, b);
        expect(norm(interleaved(result.x))).toBeLessThan(1e3);
      }
    });

    it.skipIf(method === 'auto')('returns the tenth iterate at maxIterations 10', () => {
      const b = vector(ones(50));
      const result = solve(tridiagonal(50), b, { restart: 20, maxIterations: 10 });
      expect(result).toMatchObject({ converged: false, status: 'max-iterations', iterations: 10 });
      expect(result.history).toHaveLength(11);
      // For b = 1 the tenth residual is known: ‖r‖² = 30 for the least one, and 480 for Galerkin's.
      const square = /fom|cg/.test(method) ? 480 : 30;
      if (method === 'bicgstab') return;
      expect(50 * relativeResidual(tridiagonal(50), result.x, b) ** 2).toBeCloseTo(square, 6);
    });

    it('names the place of a NaN or an infinity in b or x0', () => {
      expect(() => solve(T(3), vector([1, NaN, 1]))).toThrow(/b\[1\].*NaN/);
      expect(() => solve(T(3), rhs(3), { x0: vector([0, 0, Infinity]) })).toThrow(/x0\[2\].*Infinity/);
    });

    it.each([1, 2, 4, 9, 14, 23])('survives an operator that gives NaN, or throws, at product %i', (at) => {
      const A = T(60, 0.01);
      const solver = newSolver({ restart: 10, recycle: 4 });
      const failing = (fail) => {
        const operator = asOperator(A);
        return { ...operator, apply: (x, y) => (operator.apply(x, y), operator.products >= at && fail(y)) };
      };
      expectSolved(solver.solveSync(asOperator(A), rhs(60)), A, rhs(60));
      const result = solver.solveSync(
        failing((y) => ((y.data ?? y)[7] = NaN)),
        rhs(60, 2),
      );
      expect(result).toMatchObject({ converged: false, status: 'non-finite' });
      expect(isFinite(result.x)).toBe(true);
      expect(result.relativeResidual).toBeCloseTo(relativeResidual(A, result.x, rhs(60, 2)), 10);
      const boom = new Error('boom');
      expect(() =>
        solver.solveSync(
          failing(() => {
            throw boom;
          }),
          rhs(60, 3),
        ),
      ).toThrow(boom);
      expect(solver.subspace.every(isFinite)).toBe(true);
      const after = solver.solveSync(asOperator(A), rhs(60, 4));
      expectSolved(after, A, rhs(60, 4));
      if (recycles && method !== 'augcg') expect(after.recycled).toBeGreaterThan(0);
    });

    it('accepts one array as b and x0, and changes no input', () => {
      const b = rhs(20);
      expectSolved(solve(T(20), b, { x0: b }), T(20), rhs(20));
      expect(b).toEqual(rhs(20));
    });

    it('follows a change of matrix, of operator and of preconditioner', () => {
      let power = 0;
      for (const preconditioner of ['none', 'jacobi', scaling((i) => (1 + i) ** power)]) {
        const solver = newSolver({ restart: 10, recycle: 4, preconditioner });
        for (const shift of [0, 1, 0.5]) {
          power = shift;
          for (const A of [T(20, shift), asOperator(T(20, shift))].slice(
            0,
            preconditioner === 'jacobi' ? 1 : 2,
          )) {
            expectSolved(solver.solveSync(A, rhs(20, 2 * shift)), T(20, shift), rhs(20, 2 * shift));
          }
        }
      }
    });

    it('drops repeated and zero vectors from a given subspace', () => {
      const subspace = [rhs(20, 5), rhs(20, 5), new Float64Array(20), rhs(20, 6)];
      for (const updateSubspace of [true, false]) {
        const result = solve(T(20), rhs(20), { subspace, updateSubspace });
        expectSolved(result, T(20), rhs(20));
        if (recycles && method !== 'augcg') expect(result.recycled).toBe(2);
      }
    });

    it.skipIf(/cg/.test(method))('copes with a subspace for which UᴴAU is singular', () => {
      const [A, b] = [diagonal([1, -1, 2, 3]), vector([1, 2, 3, 4])];
      expectSolved(solve(A, b, { subspace: [[1, 1, 0, 0]] }), A, b);
    });

    it('copes with a null vector in a given subspace', () => {
      const [A, b] = [diagonal([0, 1, 2, 3]), vector([0, 2, 3, 4])];
      const result = solve(A, b, {
        subspace: [
          [1, 1e-17, 0, 0],
          [0, 1, 1, 0],
        ],
      });
      expectSolved(result, A, b);
      expect(norm(interleaved(result.x))).toBeLessThan(100);
    });

    it.each([
      [1e-200, 1e-200],
      [1e200, 1e200],
      [1e-100, 1e150],
      [1e150, 1e-100],
      [1e-9, 1e12],
    ])('takes the same steps with A scaled by %d and b by %d', (forA, forB) => {
      const steps = (a, c, wrap, preconditioner) => {
        const solver = newSolver({ restart: 20, recycle: 5, preconditioner });
        return total(
          [0.02, 0.03].map((shift, seed) => {
            const [A, b] = [T(60, shift).scale(a), diagonal(ones(60)).scale(c).multiply(rhs(60, seed))];
            const result = solver.solveSync(wrap(A), b);
            expectSolved(result, A, b);
            return result.iterations;
          }),
        );
      };
      for (const [wrap, preconditioner] of [
        [(A) => A, undefined],
        [(A) => A, 'jacobi'],
        [asOperator, undefined],
      ]) {
        const plain = steps(1, 1, wrap, preconditioner);
        expect(Math.abs(steps(forA, forB, wrap, preconditioner) - plain)).toBeLessThanOrEqual(
          0.02 * plain + 1,
        );
      }
    });

    it.each([1e-200, 1e200])(
      'does not claim a solution that doubles cannot hold (A scaled by %d)',
      (scale) => {
        const result = solve(T(5).scale(scale), vector(ones(5).fill(1 / scale)));
        expect(result.converged).toBe(false);
        expect(isFinite(result.x)).toBe(true);
      },
    );

    it('stops by itself at a tolerance that rounding does not allow', () => {
      const A = T(80, 0.03).scale(0.7);
      const result = solve(A, rhs(80), { rtol: 1e-30, restart: 40 });
      expect(result).toMatchObject({ converged: true, criterion: 'rounding' });
      expect(relativeResidual(A, result.x, rhs(80))).toBeLessThan(1e-13);
      expect(solve(A, rhs(80), { rtol: 1e-30, restart: 40, criterion: 'residual' }).status).toBe('stagnated');
    });

    it('counts every product', () => {
      const [operator, solver] = [asOperator(T(40)), newSolver({ restart: 10, recycle: 4 })];
      const results = [1, 2].map((seed) =>
        solver.solveSync(operator, rhs(40, seed), { x0: rhs(40, 9), maxIterations: 35 }),
      );
      expect(total(results.map(({ matvecs }) => matvecs))).toBe(operator.products);
    });
  });

  it('solves 2I·x = (1, i) in one step', () => {
    const result = solve(diagonal([2, 2]), ComplexVector.from([1, 0], [0, 1]));
    expect(result).toMatchObject({ converged: true, iterations: 1 });
    expect(distance(result.x, ComplexVector.from([0.5, 0], [0, 0.5]))).toBeLessThan(1e-15);
  });

  it('solves the empty system', () => {
    expect(solve(CsrMatrix.fromDense([]), [])).toMatchObject({ converged: true, x: new Float64Array(0) });
  });

  it('drops the subspace for another size, promotes it for a complex system, and says so', () => {
    const solver = newSolver({ restart: 10, recycle: 4 });
    const used = [
      [20, false],
      [30, false],
      [30, true],
      [30, false],
    ].map(([n, isComplex], seed) => {
      const b = randomVector(n, seed, isComplex);
      const result = solver.solveSync(tridiagonal(n), b);
      expectSolved(result, tridiagonal(n), b);
      expect(result.x).toBeInstanceOf(isComplex ? ComplexVector : Float64Array);
      return result.recycled > 0;
    });
    if (method !== 'auto' && method !== 'augcg')
      expect(used).toEqual([false, false, recycles || method === 'bicgstab', false]);
  });

  describe.runIf(general)('on matrices that are not Hermitian', () => {
    it('solves a complex triangular system', () => {
      const A = fromEntries(2, [
        [0, 0, 2, 0],
        [0, 1, 0, 1],
        [1, 1, 1, 1],
      ]);
      expect(distance(solve(A, ComplexVector.from([2, 1], [1, 1])).x, [1, 1])).toBeLessThan(1e-12);
    });

    it('passes over a singular first step', () => {
      const result = solve(
        [
          [0, 1],
          [1, 0],
        ],
        [1, 0],
      );
      expect(distance(result.x, [0, 1])).toBeLessThan(1e-14);
      expect(result.history.every(Number.isFinite)).toBe(true);
    });

    it.skipIf(['auto', 'bicgstab'].includes(method))('reports stagnation on a cyclic shift, promptly', () => {
      const shift = fromEntries(
        4,
        [0, 1, 2, 3].map((i) => [(i + 1) % 4, i, 1]),
      );
      const result = solve(shift, [1, 0, 0, 0], { restart: 2, recycle: 0 });
      expect(result).toMatchObject({ converged: false, status: 'stagnated', relativeResidual: 1 });
      expect(result.iterations).toBeLessThanOrEqual(6);
    });

    it('keeps conjugate pairs whole', () => {
      const blocks = Array.from({ length: 10 }, (_, j) => [
        [2 * j, 2 * j, j + 1],
        [2 * j, 2 * j + 1, -j - 1],
        [2 * j + 1, 2 * j, j + 1],
        [2 * j + 1, 2 * j + 1, j + 1],
      ]);
      const A = fromEntries(20, blocks.flat());
      const solver = newSolver({ restart: 6, recycle: 3 });
      for (const seed of [1, 2])
        expectSolved(solver.solveSync(A, randomVector(20, seed)), A, randomVector(20, seed));
      expect(total(solver.ritzValues.map(({ im }) => im))).toBeCloseTo(0, 12);
      if (recycles) expect(solver.ritzValues.filter(({ im }) => im !== 0)).toHaveLength(4);
    });
  });

  it.skipIf(general)('names a nonsymmetric matrix as the cause', () => {
    const result = solve(
      [
        [2, 1],
        [0, 2],
      ],
      [1, 1],
    );
    expect(result.converged).toBe(false);
    expect(result.message).toMatch(/symmetric|Hermitian/);
  });

  it.runIf(/cg$/.test(method))('names an indefinite matrix as the cause', () => {
    expect(solve(diagonal([1, -1]), [1, 1])).toMatchObject({ converged: false, status: 'indefinite' });
  });
});

it('a solution of which a part underflows has not converged', () => {
  const result = solveSync(diagonal([1e170, 1e230]), [1e-100, 1e-100]);
  expect(result).toMatchObject({ converged: false, status: 'non-finite' });
  expect(result.relativeResidual).toBeCloseTo(Math.SQRT1_2, 6);
});
