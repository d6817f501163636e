import { describe, expect, it } from 'vitest';
import { ComplexVector, CsrMatrix, solveSync } from '../../lib';
import { worstAsymmetry } from '../../lib/linalg/sparse/csr-data';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { distance, tridiagonal } from '../support/systems';

const valid = { rows: 2, cols: 2, rowPtr: [0, 1, 2], colIdx: [0, 1], values: [1, 1] };
const plain = (A) =>
  Object.fromEntries(
    Object.entries(A.toCsr()).map(([key, value]) => [
      key,
      value.length === undefined ? value : [...(value.data ?? value)],
    ]),
  );

describe('CsrMatrix', () => {
  it('sorts columns and sums duplicates', () => {
    const A = CsrMatrix.fromCsr({
      rows: 2,
      cols: 2,
      rowPtr: [0, 3, 5],
      colIdx: [1, 0, 0, 1, 0],
      values: [1, 3, 1, 3, 1],
    });
    expect(plain(A)).toEqual({
      rows: 2,
      cols: 2,
      rowPtr: [0, 2, 4],
      colIdx: [0, 1, 0, 1],
      values: [4, 1, 1, 3],
    });
    expect(distance(solveSync(A, [5, 4]).x, [1, 1])).toBeLessThan(1e-8);
  });

  it('builds one matrix from triplets in any order, from typed arrays and from dense rows', () => {
    const expected = plain(
      CsrMatrix.fromDense([
        [0, 2, 0],
        [0, 0, 0],
        [3, 0, 5],
      ]),
    );
    expect(expected).toMatchObject({ rowPtr: [0, 1, 1, 3], colIdx: [1, 0, 2], values: [2, 3, 5] });
    const triplets = {
      rows: 3,
      cols: 3,
      rowIdx: Uint8Array.of(2, 0, 2, 2),
      colIdx: BigInt64Array.of(2n, 1n, 0n, 2n),
      values: Float32Array.of(1, 2, 3, 4),
    };
    expect(plain(CsrMatrix.fromTriplets(triplets))).toEqual(expected);
  });

  it.each([
    [{ rowPtr: [0, 2, 1] }, 'ERR_INVALID_MATRIX', /rowPtr\[2\].*at least 2.*received 1/],
    [{ rowPtr: [0, 1, 1] }, 'ERR_INVALID_MATRIX', /rowPtr\[2\].*length of colIdx/],
    [{ rowPtr: [1, 2, 3], colIdx: [1, 2] }, 'ERR_INVALID_MATRIX', /rowPtr\[0\].*one-based/],
    [{ rowPtr: [0, 2] }, 'ERR_SIZE_MISMATCH', /rowPtr.length: expected 3, received 2/],
    [{ colIdx: [1, 2] }, 'ERR_INVALID_MATRIX', /colIdx\[1\].*one-based.*received 2/],
    [{ colIdx: [0, -1] }, 'ERR_INVALID_MATRIX', /colIdx\[1\].*received -1/],
    [{ colIdx: [0, 0.5] }, 'ERR_INVALID_MATRIX', /colIdx\[1\].*received 0.5/],
    [{ colIdx: [0, 2 ** 32] }, 'ERR_INVALID_MATRIX', /colIdx\[1\].*received 4294967296/],
    [{ values: [1, NaN] }, 'ERR_NON_FINITE', /values\[1\].*NaN/],
    [{ values: [1, '1'] }, 'ERR_INVALID_ARGUMENT', /values\[1\].*'1'/],
    [{ values: [1] }, 'ERR_SIZE_MISMATCH', /values.length/],
    [{ rowPtr: [0, 2, 2], colIdx: [1, 1], values: [1e308, 1e308] }, 'ERR_NON_FINITE', /row 0, column 1/],
    [{ rows: -1 }, 'ERR_INVALID_ARGUMENT', /rows/],
    [{ cols: 2 ** 40 }, 'ERR_INVALID_ARGUMENT', /cols/],
  ])('refuses %j and names the entry', (change, code, message) => {
    expect(() => CsrMatrix.fromCsr({ ...valid, ...change })).toThrow(
      expect.objectContaining({ code, message: expect.stringMatching(message) }),
    );
  });

  it('names the place of a bad dense entry or triplet', () => {
    expect(() =>
      CsrMatrix.fromDense([
        [1, 0],
        [Infinity, 1],
      ]),
    ).toThrow(/row 1, column 0/);
    expect(() => CsrMatrix.fromDense([[1, 0], [1]])).toThrow(/rows\[1\].length/);
    expect(() =>
      CsrMatrix.fromTriplets({ rows: 2, cols: 2, rowIdx: [0, 5], colIdx: [0, 1], values: [1, 1] }),
    ).toThrow(/rowIdx\[1\]/);
  });

  it('finds an entry without a mirror image in either triangle, and a complex diagonal', () => {
    const worst = (rows) => worstAsymmetry(csrDataOf(CsrMatrix.fromDense(rows)));
    expect(
      worst([
        [4, 1, 0],
        [1, 4, 0],
        [0, 0, 4],
      ]).defect,
    ).toBe(0);
    expect(
      worst([
        [4, 1, 2],
        [1, 4, 0],
        [0, 0, 4],
      ]),
    ).toEqual({ defect: 0.5, row: 0, col: 2 });
    expect(
      worst([
        [4, 1, 0],
        [1, 4, 0],
        [2, 0, 4],
      ]),
    ).toEqual({ defect: 0.5, row: 2, col: 0 });
    expect(worst([ComplexVector.from([4], [1])])).toEqual({ defect: 0.5, row: 0, col: 0 });
  });

  it('cannot be changed through its input, its output or its fields', () => {
    const input = { ...valid, colIdx: Int32Array.of(0, 1), values: Float64Array.of(2, 3) };
    const A = CsrMatrix.fromCsr(input);
    input.colIdx.fill(99);
    input.values.fill(0);
    A.toCsr().colIdx.fill(99);
    expect(() => (A.rows = 9)).toThrow(TypeError);
    expect([...A.multiply([1, 1])]).toEqual([2, 3]);
  });

  it('multiplies rectangular and empty matrices, and promotes real with complex', () => {
    const A = CsrMatrix.fromDense([[1, 2, 3]]);
    expect([...A.multiply([1, 1, 1])]).toEqual([6]);
    expect([...A.multiply(ComplexVector.from([1, 0, 0], [0, 0, 1])).data]).toEqual([1, 3]);
    expect([...A.scale({ re: 0, im: 2 }).multiply([1, 1, 1]).data]).toEqual([0, 12]);
    expect(CsrMatrix.fromDense([]).multiply([]).length).toBe(0);
    expect(() => A.multiply([1])).toThrow(/x.length: expected 3, received 1/);
  });

  it('forms K + σM over the union of the patterns', () => {
    const sum = CsrMatrix.fromDense([
      [1, 0],
      [2, 0],
    ]).add(
      CsrMatrix.fromDense([
        [1, 1],
        [0, 0],
      ]),
      { re: 2, im: -1 },
    );
    expect(plain(sum)).toMatchObject({ rowPtr: [0, 2, 3], colIdx: [0, 1, 0], values: [3, -1, 2, -1, 2, 0] });
    expect(() => sum.add(tridiagonal(3))).toThrow(/2 × 2.*3 × 3/);
  });

  it('withValues gives a product with the new values, also where the old ones were constant', () => {
    const A = tridiagonal(64);
    const B = A.withValues(A.toCsr().values.map((_, at) => at));
    const ones = new Float64Array(64).fill(1);
    expect([B.multiply(ones)[30], A.multiply(ones)[30]]).toEqual([89 + 90 + 91, 0]);
  });
});
