import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import * as math from 'mathjs';
import { Matrix, MatrixTransposeView } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { ComplexVector, CsrMatrix, readMatrix, solve, solveSync, writeMatrix } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';

/** Entries are [row, column, re, im], in whole numbers so that sums are exact in any order. */
const cases = fc
  .record({
    rows: fc.integer({ min: 1, max: 7 }),
    cols: fc.integer({ min: 1, max: 7 }),
    isComplex: fc.boolean(),
  })
  .chain(({ rows, cols, isComplex }) => {
    const value = fc.integer({ min: -9, max: 9 });
    const entry = fc.tuple(fc.nat(rows - 1), fc.nat(cols - 1), value, isComplex ? value : fc.constant(0));
    return fc
      .array(entry, { maxLength: 40, size: 'max' })
      .map((entries) => ({ rows, cols, isComplex, entries }));
  });

const field = (entries, at) => entries.map((entry) => entry[at]);
const valuesOf = (entries, isComplex) =>
  isComplex ? ComplexVector.from(field(entries, 2), field(entries, 3)) : field(entries, 2);
const partsOf = (vector, at) =>
  vector.data ? [vector.data[2 * at], vector.data[2 * at + 1]] : [vector[at], 0];
const swapped = ([row, col, ...value]) => [col, row, ...value];

function dense(rows, cols, entries) {
  const sums = Array.from({ length: rows }, () => Array.from({ length: cols }, () => [0, 0]));
  for (const [row, col, re, im] of entries) sums[row][col] = [sums[row][col][0] + re, sums[row][col][1] + im];
  return sums;
}

function denseOf(A) {
  const { rows, cols, rowPtr, colIdx, values } = A.toCsr();
  const rowOf = (at) => rowPtr.findIndex((start) => start > at) - 1;
  return dense(
    rows,
    cols,
    Array.from(colIdx, (col, at) => [rowOf(at), col, ...partsOf(values, at)]),
  );
}

/** The matrix from each of the four ways to give its entries. */
function builds(shape, entries, isComplex) {
  const arrays = (list) => ({
    ...shape,
    rowIdx: field(list, 0),
    colIdx: field(list, 1),
    values: valuesOf(list, isComplex),
  });
  const sortedBy = (axis) => arrays(entries.toSorted((a, b) => a[axis] - b[axis]));
  const pointers = (axis, count) =>
    Array.from({ length: count + 1 }, (_, i) => entries.filter((entry) => entry[axis] < i).length);
  return [
    () => CsrMatrix.fromTriplets(arrays(entries)),
    () => CsrMatrix.fromCsr({ ...sortedBy(0), rowPtr: pointers(0, shape.rows) }),
    () => CsrMatrix.fromCsc({ ...sortedBy(1), colPtr: pointers(1, shape.cols) }),
    () => CsrMatrix.assembler(arrays(entries)).assemble(valuesOf(entries, isComplex)),
  ];
}

const refusal = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

describe('building a matrix', () => {
  it('gives the sum of the entries, its transpose and its diagonal', () => {
    fc.assert(
      fc.property(cases, ({ rows, cols, isComplex, entries }) => {
        const expected = dense(rows, cols, entries);
        for (const build of builds({ rows, cols }, entries, isComplex)) {
          const A = build();
          expect(denseOf(A)).toEqual(expected);
          expect(denseOf(A.transpose())).toEqual(dense(cols, rows, entries.map(swapped)));
          const diagonal = A.diagonal();
          expect(Array.from({ length: diagonal.length }, (_, i) => partsOf(diagonal, i))).toEqual(
            expected.slice(0, cols).map((row, i) => row[i]),
          );
        }
      }),
    );
  });

  it('mirrors either triangle, without conjugating it', () => {
    fc.assert(
      fc.property(cases, fc.constantFrom(1, -1), ({ isComplex, entries }, side) => {
        const triangle = entries.filter(([row, col]) => side * (row - col) >= 0);
        const images = triangle.filter(([row, col]) => row !== col).map(swapped);
        for (const build of builds({ rows: 7, cols: 7, symmetric: true }, triangle, isComplex))
          expect(denseOf(build())).toEqual(dense(7, 7, [...triangle, ...images]));
      }),
    );
  });

  it.each([
    [
      { symmetric: true },
      [
        [1, 0, 1],
        [0, 1, 1],
      ],
      'ERR_INVALID_MATRIX',
      /one triangle.*\(1, 0\) and \(0, 1\)/,
    ],
    [{ symmetric: true, cols: 3 }, [], 'ERR_SIZE_MISMATCH', /symmetric matrix is square/],
    [{ symmetric: 'upper' }, [], 'ERR_INVALID_ARGUMENT', /symmetric: expected true or false/],
    [
      { symmetric: true },
      [
        [0, 0, 1],
        [1, 1, NaN],
      ],
      'ERR_NON_FINITE',
      /values\[1\]/,
    ],
    [
      {},
      [
        [1, 0, 1e308],
        [1, 0, 1e308],
      ],
      'ERR_NON_FINITE',
      /row 1, column 0/,
    ],
    [{}, [[0, 5, 1]], 'ERR_INVALID_MATRIX', /colIdx\[0\].*received 5|colPtr\[2\].*length of rowIdx/],
    [{}, [[5, 0, 1]], 'ERR_INVALID_MATRIX', /rowIdx\[0\].*received 5|rowPtr\[2\].*length of colIdx/],
  ])('refuses %j with the entries %j', (change, entries, code, message) => {
    for (const build of builds({ rows: 2, cols: 2, ...change }, entries, false))
      expect(build).toThrow(refusal(code, message));
  });

  it('takes an empty matrix', () => {
    for (const build of builds({ rows: 0, cols: 3 }, [], false)) {
      expect(build().transpose()).toMatchObject({ rows: 3, cols: 0, nnz: 0 });
      expect(build().diagonal()).toHaveLength(0);
    }
  });
});

describe('an assembler', () => {
  const [n, count] = [300, 200_000];
  const rowIdx = Int32Array.from({ length: count }, (_, k) => (k * 7919) % n);
  const colIdx = Int32Array.from({ length: count }, (_, k) => (k * k) % 293);
  const pattern = { rows: n, cols: n, rowIdx, colIdx };
  const values = (phase) => Float64Array.from({ length: count }, (_, k) => Math.sin(k + phase));

  it('gives the bits of fromTriplets, in matrices that share one pattern and keep their values', () => {
    const own = { ...pattern, rowIdx: rowIdx.slice(), colIdx: colIdx.slice() };
    const assembler = CsrMatrix.assembler(own);
    own.rowIdx.fill(-1);
    own.colIdx.fill(-1);
    const given = [values(0), ComplexVector.from(values(1), values(2)), values(3)];
    const matrices = given.map((values) => assembler.assemble(values));
    matrices.forEach((A, i) => {
      expect(A.toCsr()).toEqual(CsrMatrix.fromTriplets({ ...pattern, values: given[i] }).toCsr());
      expect(csrDataOf(A).colIdx).toBe(csrDataOf(matrices[0]).colIdx);
    });
  });

  it('wants one value for each triplet', () => {
    expect(() => CsrMatrix.assembler(pattern).assemble([1])).toThrow(refusal('ERR_SIZE_MISMATCH', /200000/));
  });
});

describe('a matrix of another library', () => {
  const rows = [
    [4, 1, 0],
    [2, 5, 1],
    [0, 0, 3],
  ];
  const b = [1, 2, 3];
  const residual = (A, x) => math.norm(math.subtract(math.multiply(A, x), b));

  it.each([
    ['mathjs sparse', math.sparse(rows)],
    ['mathjs dense', math.matrix(rows)],
    ['mathjs BigNumber', math.bignumber(math.sparse(rows))],
    ['mathjs Fraction', math.fraction(math.matrix(rows))],
    ['ml-matrix', new Matrix(rows)],
    ['ml-matrix view', new MatrixTransposeView(new Matrix(rows).transpose())],
  ])('%s is solved, added, converted and written', async (_, A) => {
    const expected = CsrMatrix.fromDense(rows);
    expect(residual(rows, [...solveSync(A, b, { preconditioner: 'ilu0' }).x])).toBeLessThan(1e-7);
    expect(residual(rows, [...(await solve(A, b)).x])).toBeLessThan(1e-7);
    expect(CsrMatrix.fromDense(A).toCsr()).toEqual(expected.toCsr());
    expect(expected.add(A, 2).toCsr()).toEqual(expected.scale(3).toCsr());
    const folder = mkdtempSync(join(tmpdir(), 'rekrylov-'));
    await writeMatrix(join(folder, 'A.mtx'), A);
    expect((await readMatrix(join(folder, 'A.mtx'))).toCsr()).toEqual(expected.toCsr());
    rmSync(folder, { recursive: true });
  });

  it.each(['sparse', 'dense'])(
    'a %s one of mathjs is read anew once an entry has become complex',
    (storage) => {
      const A = math.matrix(rows, storage);
      expect(solveSync(A, b).x).toBeInstanceOf(Float64Array);
      A.set([2, 0], math.complex(1, -2));
      const { re, im } = solveSync(A, b).x;
      const x = b.map((_, i) => math.complex(re[i], im[i]));
      expect(residual(A.toArray(), x)).toBeLessThan(1e-7);
    },
  );

  it.each([
    [math.matrix([1, 2, 3]), 'ERR_INVALID_ARGUMENT', /two dimensions/],
    [math.matrix([[math.unit('1 m')]]), 'ERR_INVALID_ARGUMENT', /A\[0\]\[0\]: expected a real or complex/],
    [math.sparse([[NaN]]), 'ERR_NON_FINITE', /NaN/],
    [
      math.SparseMatrix.fromJSON({ index: [0], ptr: [0, 1], size: [1, 1] }),
      'ERR_INVALID_ARGUMENT',
      /A.values/,
    ],
    [Matrix.ones(3, 2), 'ERR_SIZE_MISMATCH', /square/],
  ])('is refused with a reason (%#)', (A, code, message) => {
    expect(() => solveSync(A, b)).toThrow(refusal(code, message));
  });
});
