/** The storage behind a CsrMatrix, and how it is built. Only trusted code sees it, and none changes it. */
import { invalid, RekrylovError } from '../errors';
import { addon } from './addon';
import { defaultThreads } from './machine';
import { expectRoomFor, sharedDoubles, sharedIntegers } from './memory';
import { expectFinite, largestMagnitude, type VectorData } from './vectors';

/** The most rows, columns or nonzeros of a matrix: indices are 32-bit. */
export const MAX_INDEX = 2 ** 31 - 2;

/** CSR arrays in shared memory. Complex values are interleaved. */
export interface CsrArrays {
  readonly rows: number;
  readonly cols: number;
  readonly isComplex: boolean;
  readonly rowPtr: Int32Array;
  readonly colIdx: Int32Array;
  readonly values: Float64Array;
}

/** A checked matrix with sorted, distinct columns in each row. Plain data, which can cross to a worker. */
export interface CsrData extends CsrArrays {
  /** Stretches of regular rows, for the product: see native/kernels/csr.hpp. */
  readonly runs: Int32Array;
  /** The largest absolute value of a real or imaginary part. */
  readonly magnitude: number;
  /** A hash of the content. A collision may cost iterations, so memory safety must never rest on it. */
  readonly key: string;
}

/** See worstAsymmetry. */
export interface Asymmetry {
  readonly defect: number;
  readonly row: number;
  readonly col: number;
}

type WithRuns = CsrArrays & { runs: Int32Array };

const native = addon<{
  firstOutside(indices: Int32Array, limit: number): number;
  groupByRow(rowIdx: Int32Array, colIdx: Int32Array, values: Float64Array, out: CsrArrays): void;
  canonicalise(arrays: CsrArrays, threads: number): number;
  findRuns(matrix: WithRuns, threads: number): Int32Array;
  fingerprint(matrix: WithRuns, threads: number): string;
  worstAsymmetry(matrix: CsrData, threads: number): Asymmetry;
}>();

/** Zeroed arrays for a matrix with room for `nnz` entries. */
export function allocateCsr(rows: number, cols: number, nnz: number, isComplex: boolean): CsrArrays {
  if (Math.max(rows, cols, nnz) > MAX_INDEX) {
    throw new RekrylovError(
      'ERR_TOO_LARGE',
      `a ${rows} × ${cols} matrix with ${nnz} entries is over the limit of ${MAX_INDEX} rows, columns and entries`,
    );
  }
  expectRoomFor(`a matrix with ${rows} rows and ${nnz} entries`, 4 * rows + (isComplex ? 20 : 12) * nnz);
  const values = sharedDoubles(isComplex ? 2 * nnz : nnz);
  return { rows, cols, isComplex, rowPtr: sharedIntegers(rows + 1), colIdx: sharedIntegers(nnz), values };
}

/** Throws at the first index outside [0, limit). */
export function expectIndices(name: string, indices: Int32Array, limit: number): void {
  const at = native.firstOutside(indices, limit);
  if (at < 0) return;
  const hint =
    indices[at] === limit && !indices.includes(0) ? ' (indices are zero-based; these look one-based)' : '';
  throw invalid(
    `${name}[${at}]`,
    `an index from 0 to ${limit - 1}${hint}`,
    indices[at],
    'ERR_INVALID_MATRIX',
  );
}

/** Makes a matrix of arrays from allocateCsr, which it takes over: checks them, sorts rows, sums duplicates. */
export function finishCsr(arrays: CsrArrays, threads = defaultThreads()): CsrData {
  expectRowPointers(arrays.rowPtr, arrays.colIdx.length);
  expectIndices('colIdx', arrays.colIdx, arrays.cols);
  const nnz = native.canonicalise(arrays, threads);
  const values = arrays.values.subarray(0, arrays.isComplex ? 2 * nnz : nnz);
  return analyseCsr({ ...arrays, colIdx: arrays.colIdx.subarray(0, nnz), values }, threads);
}

/** Makes a matrix of zero-based triplets, which no other thread may be writing to. */
export function csrFromTriplets(
  rows: number,
  cols: number,
  rowIdx: Int32Array,
  colIdx: Int32Array,
  values: VectorData,
): CsrData {
  expectIndices('rowIdx', rowIdx, rows);
  expectIndices('colIdx', colIdx, cols);
  const arrays = allocateCsr(rows, cols, rowIdx.length, values.isComplex);
  native.groupByRow(rowIdx, colIdx, values.data, arrays);
  return finishCsr(arrays);
}

/** Makes a matrix of arrays whose indices are known to be valid, sorted and distinct. */
export function analyseCsr(arrays: CsrArrays, threads = defaultThreads()): CsrData {
  const { rows, cols, isComplex, rowPtr, colIdx, values } = arrays;
  const magnitude = largestMagnitude(values, threads);
  if (!Number.isFinite(magnitude)) {
    expectFinite({ isComplex, data: values }, (at) => {
      return `the matrix entry in row ${rowPtr.findIndex((start) => start > at) - 1}, column ${colIdx[at]}`;
    });
  }
  const bare = { rows, cols, isComplex, rowPtr, colIdx, values, runs: new Int32Array(0) };
  const found = native.findRuns(bare, threads);
  const runs = sharedIntegers(found.length);
  runs.set(found);
  return { ...bare, runs, magnitude, key: native.fingerprint(bare, threads) };
}

/** The row of each stored entry. */
export function rowIndices({ rows, rowPtr, colIdx }: CsrArrays): Int32Array {
  const rowIdx = new Int32Array(colIdx.length);
  for (let row = 0; row < rows; row++) {
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) rowIdx[at] = row;
  }
  return rowIdx;
}

/** Files are often symmetric only to their last printed digits; a defect up to this counts as none. */
export const HERMITIAN_TOLERANCE = 1e-10;

const asymmetries = new WeakMap<CsrData, Asymmetry>();

/** Where a square matrix is furthest from Hermitian, relative to the largest entries of the two rows. */
export function worstAsymmetry(matrix: CsrData, threads = defaultThreads()): Asymmetry {
  const worst = asymmetries.get(matrix) ?? native.worstAsymmetry(matrix, threads);
  asymmetries.set(matrix, worst);
  return worst;
}

function expectRowPointers(rowPtr: Int32Array, nnz: number): void {
  const refuse = (row: number, expected: string): never => {
    throw invalid(`rowPtr[${row}]`, expected, rowPtr[row], 'ERR_INVALID_MATRIX');
  };
  if (rowPtr[0] !== 0) refuse(0, rowPtr[0] === 1 ? '0 (indices are zero-based; these look one-based)' : '0');
  for (let row = 1; row < rowPtr.length; row++) {
    if (rowPtr[row] < rowPtr[row - 1]) refuse(row, `at least ${rowPtr[row - 1]}, the value before it`);
  }
  if (rowPtr[rowPtr.length - 1] !== nnz) refuse(rowPtr.length - 1, `${nnz}, the length of colIdx`);
}
