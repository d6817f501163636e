// What a Factorization says of a matrix, against dense LAPACK.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ComplexVector, CsrMatrix, Factorization, factorize, factorizeSync, gallery } from '../../lib';
import { factorAsOrdered, FactoredMatrix } from '../../lib/engine/factorisation';
import { eigen, hermitianEigen, leastSquares } from '../../lib/linalg/dense/factorisations';
import * as dense from '../../lib/linalg/dense/matrix';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { FORMS } from '../../lib/preconditioners/lu/multifrontal';
import {
  distance,
  fromEntries,
  interleaved,
  norm,
  plainProduct,
  random,
  randomVector,
  relativeResidual,
  tridiagonal,
} from '../support/systems';
import { Builder, families, forms } from './lu-matrices';
import { entriesOf, failure, stencil, times } from './support';

function factorOn(path, A, pivotThreshold = 1e-3) {
  const settings = { pivotThreshold, precision: 'double', keepsSigns: true, path };
  const order = { kind: 'factor', settings, threads: 2, maxMemory: Infinity };
  return new Factorization(new FactoredMatrix(factorAsOrdered(csrDataOf(A), order), order));
}

function denseOf(A) {
  const { rows, rowPtr, colIdx, values } = A.toCsr();
  const [out, parts] = [dense.zeros(rows, rows, true), interleaved(values)];
  for (let i = 0; i < rows; i++) {
    for (let at = rowPtr[i]; at < rowPtr[i + 1]; at++)
      dense.set(out, i, colIdx[at], parts[2 * at], parts[2 * at + 1]);
  }
  return out;
}

/** Ascending: the upper half of the eigenvalues of [[0, A], [Aᴴ, 0]]. */
function singularValues(a) {
  const zero = dense.zeros(a.rows, a.rows, true);
  return hermitianEigen(
    dense.assemble([
      [zero, a],
      [dense.adjoint(a), zero],
    ]),
  ).values.slice(a.rows);
}

function oneNorm(a) {
  const sums = new Array(a.cols).fill(0);
  for (let at = 0; at < a.rows * a.cols; at++)
    sums[Math.floor(at / a.rows)] += Math.hypot(a.data[2 * at], a.data[2 * at + 1]);
  return Math.max(...sums);
}

const adjointOf = (A) => {
  const T = A.transpose();
  return A.isComplex
    ? T.withValues(new ComplexVector(T.toCsr().values.data.map((v, at) => (at % 2 ? -v : v))))
    : T;
};

const cases = fc.record({
  n: fc.integer({ min: 2, max: 48 }),
  perRow: fc.integer({ min: 1, max: 4 }),
  seed: fc.integer({ min: 1, max: 1e6 }),
  family: fc.constantFrom(...Object.keys(families)),
  isRefactored: fc.boolean(),
});
const RUNS = { seed: 1, numRuns: Number(process.env.REKRYLOV_RUNS ?? 60) };

describe.each(['left-looking', 'fronts'])('a Factorization on the path %s', (path) => {
  it.each(Object.keys(forms))('agrees with LAPACK on a %s matrix', (name) => {
    const property = fc.property(cases, ({ n, perRow, seed, family, isRefactored }) => {
      const builder = new Builder(n, forms[name], seed);
      families[family](builder, perRow);
      const A = builder.matrix();
      const a = denseOf(A);
      const sigmas = singularValues(a).map((sigma, _, all) => sigma / (all[n - 1] || 1));
      // Between these the rank is a matter of taste.
      fc.pre(!sigmas.some((sigma) => sigma > 2e-15 && sigma < 1e-8));
      const zero = sigmas.filter((sigma) => sigma < 1e-8).length;
      const other = () =>
        builder.matrix(
          (i) => 1 + (i % 3),
          (j) => 1 + (j % 2),
        );
      const f = isRefactored ? factorOn(path, other()).refactor(A) : factorOn(path, A);

      for (const [transpose, op] of [
        [false, A],
        [true, A.transpose()],
        ['conjugate', adjointOf(A)],
      ]) {
        const b = op.multiply(randomVector(n, 2, A.isComplex || seed % 2 === 0));
        expect(relativeResidual(op, f.solve(b, { transpose }), b) || 0).toBeLessThan(1e-12);
      }

      expect(f.rank).toBe(n - zero);
      const basis = f.nullspace();
      expect(basis).toHaveLength(zero);
      basis.forEach((z, i) => {
        expect(norm(plainProduct(A, z))).toBeLessThan(1e-11);
        for (const w of basis.slice(0, i)) expect(distance(z, w)).toBeCloseTo(Math.SQRT2, 9);
        expect(norm(interleaved(z))).toBeCloseTo(1, 12);
      });

      if (dense.norm(dense.sum(a, dense.adjoint(a), -1)) < 1e-14) {
        const negative = hermitianEigen(a).values.filter((value) => value < -1e-11).length;
        expect(f.inertia).toEqual({ positive: n - zero - negative, negative, zero });
      } else {
        expect(forms[name].form).not.toBe(FORMS.hermitian);
        expect(f.inertia).toBeNull();
      }

      const { logAbs, sign } = f.logDeterminant;
      const { re, im } = A.isComplex ? sign : { re: sign, im: 0 };
      if (zero > 0) {
        expect([logAbs, re, im]).toEqual([-Infinity, 0, 0]);
        expect(f.conditionEstimate()).toBeGreaterThan(1e12);
        return;
      }
      const { values } = eigen(a);
      const angle = values.reduce((sum, value) => sum + Math.atan2(value.im, value.re), 0);
      expect(logAbs).toBeCloseTo(
        values.reduce((sum, value) => sum + Math.log(Math.hypot(value.re, value.im)), 0),
        5,
      );
      expect(Math.hypot(re - Math.cos(angle), im - Math.sin(angle))).toBeLessThan(1e-5);
      const ratio =
        f.conditionEstimate() / oneNorm(a) / oneNorm(leastSquares(a, dense.identity(n, n, true), 1e-15));
      expect(ratio).toBeGreaterThan(0.1);
      expect(ratio).toBeLessThan(1.0001);
    });
    fc.assert(property, RUNS);
  });

  it('finds the rigid motions of a free beam, whose pivots rounding leaves far from zero', () => {
    const element = [
      [12, 6, -12, 6],
      [6, 4, -6, 2],
      [-12, -6, 12, -6],
      [6, 2, -6, 4],
    ];
    const next = random(3);
    const entries = Array.from({ length: 60 }, () => [1 + next() / 2, 1 + next() / 2]).flatMap(
      ([stiffness, h], e) =>
        element.flatMap((row, i) =>
          row.map((value, j) => [2 * e + i, 2 * e + j, stiffness * value * h ** ((i % 2) + (j % 2) - 3)]),
        ),
    );
    const A = fromEntries(122, entries);
    const f = factorOn(path, A);
    expect(f.inertia).toEqual({ positive: 120, negative: 0, zero: 2 });
    for (const z of f.nullspace()) expect(norm(plainProduct(A, z))).toBeLessThan(1e-12);
  });

  it('counts the eigenvalues below a shift, and one that the shift meets', () => {
    const n = 200;
    const shifted = (k) =>
      tridiagonal(n).add(CsrMatrix.identity(n), 2 * Math.cos((k * Math.PI) / (n + 1)) - 2);
    const f = factorOn(path, shifted(0.5));
    expect(f.refactor(shifted(70.5)).inertia).toEqual({ positive: 130, negative: 70, zero: 0 });
    expect(f.refactor(shifted(71)).inertia).toEqual({ positive: 129, negative: 70, zero: 1 });
  });

  it('gives the same answers in any units', () => {
    const A = stencil([12, 12], (step) => [step ? step / 3 - 1 : 4]);
    const next = random(5);
    const [rows, cols] = [0, 1].map(() => Array.from({ length: A.rows }, () => 10 ** (12 * next())));
    const f = factorOn(
      path,
      fromEntries(
        A.rows,
        entriesOf(A).map(([i, j, value]) => [i, j, rows[i] * value * cols[j]]),
      ),
    );
    const b = randomVector(A.rows, 1);
    const x = f.solve(b.map((value, i) => value * rows[i])).map((value, j) => value * cols[j]);
    expect(relativeResidual(A, x, b)).toBeLessThan(1e-12);
    expect(f.rank).toBe(A.rows);
    const logScales = [...rows, ...cols].reduce((sum, scale) => sum + Math.log(scale), 0);
    expect(f.logDeterminant.logAbs - logScales).toBeCloseTo(factorizeSync(A).logDeterminant.logAbs, 8);
  });
});

describe('factorize', () => {
  const A = gallery.poisson3d(12);
  const b = randomVector(A.rows, 1);

  it('gives the same bits on a worker', async () => {
    for (const matrix of [A, tridiagonal(A.rows)]) {
      const [here, there] = [factorizeSync(matrix), await factorize(matrix)];
      expect(there.solve(b)).toEqual(here.solve(b));
      expect(
        relativeResidual(
          matrix,
          there.refactor(times(matrix, 2)).solve(b),
          b.map((v) => v / 2),
        ),
      ).toBeLessThan(1e-11);
      expect(there.inertia).toEqual({ positive: A.rows, negative: 0, zero: 0 });
    }
  });

  it('can be aborted', async () => {
    const controller = new AbortController();
    const pending = factorize(gallery.poisson3d(30), { signal: controller.signal });
    controller.abort();
    await expect(pending).rejects.toMatchObject({ name: 'AbortError' });
  });

  it('refines factors in single precision, and leaves them where that fails', () => {
    expect(relativeResidual(A, factorizeSync(A, { precision: 'single' }).solve(b), b)).toBeLessThan(1e-13);
    const close = A.add(CsrMatrix.identity(A.rows), 6 * Math.cos(Math.PI / 13) - 6 + 1e-11);
    const wanted = close.multiply(b);
    expect(distance(factorizeSync(close, { precision: 'single' }).solve(wanted), b)).toBeLessThan(1e-2);
  });

  it('takes new pivots where the kept ones would grow', () => {
    const f = factorizeSync([
      [4, 1],
      [2, 3],
    ]);
    expect(
      Array.from(
        f
          .refactor([
            [1e-20, 1],
            [2, 3],
          ])
          .solve([1, 5]),
      ),
    ).toEqual([1, 1]);
    expect(f.logDeterminant).toEqual({ logAbs: expect.closeTo(Math.log(2), 14), sign: -1 });
    expect(
      f.refactor([
        [1, 2],
        [3, 6],
      ]).rank,
    ).toBe(1);
    expect(
      Array.from(
        f
          .refactor([
            [0, 2],
            [4, 0],
          ])
          .solve([2, 4]),
      ),
    ).toEqual([1, 1]);
  });

  it('takes the smallest matrices', () => {
    const empty = factorizeSync(CsrMatrix.identity(0));
    expect([empty.rank, empty.solve([]).length, empty.logDeterminant, empty.nullspace()]).toEqual([
      0,
      0,
      { logAbs: 0, sign: 1 },
      [],
    ]);
    const zero = factorizeSync([[0]]);
    expect([zero.rank, zero.inertia.zero, zero.solve([0])[0], zero.conditionEstimate()]).toEqual([
      0,
      1,
      0,
      Infinity,
    ]);
  });

  it('names what is wrong, and stays usable', () => {
    const f = factorizeSync([
      [1, 0],
      [0, 0],
    ]);
    expect(() => f.solve([1, 1])).toThrow(failure('ERR_SINGULAR', /outside its range/));
    expect(() => f.solve([1, NaN])).toThrow(failure('ERR_NON_FINITE', /b\[1\]/));
    expect(() => f.solve([1])).toThrow(failure('ERR_SIZE_MISMATCH', /b.length/));
    expect(() => f.solve([1, 0], { transposed: true })).toThrow(failure('ERR_UNKNOWN_OPTION', /transposed/));
    expect(() => f.refactor(A)).toThrow(failure('ERR_SIZE_MISMATCH', /A.rows/));
    expect(Array.from(f.solve([3, 0]))).toEqual([3, 0]);
    expect(() => factorizeSync([[1, 2]])).toThrow(failure('ERR_SIZE_MISMATCH', /square/));
    expect(() => factorizeSync(A, { maxMemory: 1e5 })).toThrow(failure('ERR_TOO_LARGE', /maxMemory/));
    expect(() => new Factorization()).toThrow(failure('ERR_INVALID_ARGUMENT', /factorize/));
  });
});
