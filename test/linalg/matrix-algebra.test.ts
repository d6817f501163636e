import { describe, expect, it } from 'vitest';
import { ComplexVector, CsrMatrix } from '../../lib';
import { operandOf } from '../../lib/linalg/sparse/csr-matrix';
import { combination } from '../support/dense';
import { distance, interleaved, norm, plainProduct, random, randomVector } from '../support/systems';

function randomMatrix(rows, cols, count, seed, isComplex = false) {
  const next = random(seed);
  const indices = (limit) => Array.from({ length: count }, () => Math.floor(((next() + 1) / 2) * limit));
  const values = randomVector(count, seed + 1, isComplex);
  return CsrMatrix.fromTriplets({ rows, cols, rowIdx: indices(rows), colIdx: indices(cols), values });
}

const expectClose = (actual, expected) =>
  expect(distance(new ComplexVector(actual), new ComplexVector(expected))).toBeLessThan(
    1e-14 * norm(expected),
  );

const code = (name) => expect.objectContaining({ code: name });
const valuesOf = (A) => [...A.toCsr().values];

/** Each row has distinct columns in rising order if sorting them again changes nothing. */
const expectCanonical = (A) => expect(CsrMatrix.fromCsr(A.toCsr()).toCsr().colIdx).toEqual(A.toCsr().colIdx);

describe('CsrMatrix.combine', () => {
  it.each([
    [false, 0],
    [false, 0.3],
    [true, 0.3],
  ])('sums terms of different patterns (a complex term: %s, imaginary factor: %d)', (isComplex, im) => {
    const first = randomMatrix(2000, 1500, 30_000, 1);
    const terms = [
      first,
      randomMatrix(2000, 1500, 300, 3, isComplex),
      first.withValues(randomVector(first.nnz, 5)),
      randomMatrix(2000, 1500, 0, 7),
    ];
    const factors = [2, { re: -1, im }, { re: 0.5, im }, 3];
    const sum = CsrMatrix.combine(terms, factors);
    const x = randomVector(1500, 9);
    const weights = factors.map((factor) => [factor.re ?? factor, factor.im ?? 0]);
    const products = terms.map((term) => plainProduct(term, x));
    expectClose(plainProduct(sum, x), combination(products, weights));
    expect(sum.isComplex).toBe(isComplex || im !== 0);
    expectCanonical(sum);
  });

  it('finds the pattern once, also for a chain of add, and keeps the terms', () => {
    const [K, C, M] = [1, 3, 5].map((seed) => randomMatrix(50, 50, 200, seed));
    const sums = [CsrMatrix.combine([K, C, M], new Float64Array([1, 2, 3])), K.add(C, 4).add(M.scale(2), 3)];
    const [a, b] = sums.map((sum) => operandOf(sum));
    expect(a.colIdx).toBe(b.colIdx);
    b.terms.forEach((term, i) => expect(term).toBe(operandOf([K, C, M][i])));
    expect(b.factors.map(({ re }) => re)).toEqual([1, 4, 6]);
  });

  it('does not keep every term of a running sum', () => {
    let A = CsrMatrix.identity(2);
    for (let i = 0; i < 100; i++) A = A.add(CsrMatrix.identity(2));
    expect(operandOf(A).terms.length).toBeLessThanOrEqual(8);
    expect(valuesOf(A)).toEqual([101, 101]);
  });

  it('rounds as the steps that were written do', () => {
    const [one, huge] = [1, 1e300].map((value) => CsrMatrix.fromDense([[value]]));
    expect(valuesOf(one.add(huge.add(huge, -1)))).toEqual([1]);
    expect(valuesOf(huge.scale(1e-200).scale(1e-200))[0] / 1e-100).toBeCloseTo(1, 12);
    expect(one.scale({ re: 0, im: 1 }).scale({ re: 0, im: 1 }).isComplex).toBe(true);
  });

  it('refuses bad arguments, and an overflow at once', () => {
    const I = CsrMatrix.identity(2);
    expect(() => CsrMatrix.combine([], [])).toThrow(/terms: expected an array of at least one matrix/);
    expect(() => CsrMatrix.combine([I, 1], [1, 1])).toThrow(/terms\[1\]/);
    expect(() => CsrMatrix.combine([I], [1, 2])).toThrow(code('ERR_SIZE_MISMATCH'));
    expect(() => CsrMatrix.combine([I], 1)).toThrow(/factors: expected an array/);
    expect(() => CsrMatrix.combine([I], [NaN])).toThrow(/factors\[0\]/);
    expect(() => CsrMatrix.combine([I, CsrMatrix.identity(3)], [1, 1])).toThrow(
      /terms\[1\]: expected a 2 × 2/,
    );
    expect(() => CsrMatrix.combine([I, I], [1e308, 1e308])).toThrow(code('ERR_NON_FINITE'));
  });
});

describe('the product of matrices', () => {
  it.each([
    [false, false],
    [true, false],
    [false, true],
    [true, true],
  ])('agrees with two products by a vector (complex: %s and %s)', (left, right) => {
    const [A, B] = [randomMatrix(3000, 900, 12_000, 1, left), randomMatrix(900, 700, 4000, 3, right)];
    const [AB, x] = [A.multiply(B), randomVector(700, 5)];
    expect([AB.rows, AB.cols, AB.isComplex]).toEqual([3000, 700, left || right]);
    expectClose(plainProduct(AB, x), plainProduct(A, new ComplexVector(plainProduct(B, x))));
    expectCanonical(AB);
  });

  it('has the identity as its unit, also with no rows', () => {
    const A = randomMatrix(5, 7, 12, 1);
    expect(CsrMatrix.identity(5).multiply(A).multiply(CsrMatrix.identity(7)).toCsr()).toEqual(A.toCsr());
    expect(CsrMatrix.identity(0).multiply(CsrMatrix.identity(0)).nnz).toBe(0);
    expect(() => CsrMatrix.identity(1.5)).toThrow(/n: expected a whole number/);
  });

  it('refuses shapes that do not fit, and a product that is too large', () => {
    expect(() => CsrMatrix.identity(2).multiply(CsrMatrix.identity(3))).toThrow(code('ERR_SIZE_MISMATCH'));
    const row = CsrMatrix.fromDense([new Float64Array(1e5).fill(1)]);
    expect(() => row.transpose().multiply(row)).toThrow(code('ERR_TOO_LARGE'));
  });
});

describe('submatrix', () => {
  const A = CsrMatrix.fromDense([[1, 2, 0], [0, 3, 4], ComplexVector.from([5, 0, 6], [7, 0, 0])]);

  it('takes rows and columns in any order, with repeats', () => {
    const { rowPtr, colIdx, values } = A.submatrix([2, 0, 2], Int32Array.of(2, 0, 0)).toCsr();
    expect([...rowPtr]).toEqual([0, 3, 5, 8]);
    expect([...colIdx]).toEqual([0, 1, 2, 1, 2, 0, 1, 2]);
    expect([...interleaved(values)]).toEqual([6, 0, 5, 7, 5, 7, 1, 0, 1, 0, 6, 0, 5, 7, 5, 7]);
    expect(A.submatrix([], [1])).toMatchObject({ rows: 0, cols: 1, nnz: 0 });
  });

  it('names a bad index', () => {
    expect(() => A.submatrix([0, 3], [0])).toThrow(/rows\[1\]: expected an index from 0 to 2/);
    expect(() => A.submatrix([0], [0.5])).toThrow(/cols\[0\]/);
    expect(() => A.submatrix([0])).toThrow(/cols: expected/);
  });
});
