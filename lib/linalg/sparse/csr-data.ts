/** The storage behind a CsrMatrix, and how it is built. Only trusted code sees it, and none changes it. */
import { invalid, RekrylovError } from '../../errors';
import { addon } from '../../system/addon';
import { defaultThreads } from '../../system/machine';
import { expectRoomFor, sameBytes, sharedCopy, sharedDoubles, sharedIntegers } from '../../system/memory';
import { expectFinite, largestMagnitude, type VectorData } from '../vectors';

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

/** See Run in native/kernels/csr.hpp. */
export const RUN_KINDS = ['shifted', 'constant', 'pairs', 'triples', 'quadruples'] as const;

/** See worstAsymmetry. */
export interface Asymmetry {
  readonly defect: number;
  readonly row: number;
  readonly col: number;
}

type WithRuns = CsrArrays & { runs: Int32Array };

const native = addon<{
  firstOutside(indices: Int32Array, limit: number): number;
  countBelowDiagonal(rowIdx: Int32Array, colIdx: Int32Array): number;
  groupByRow(
    rowIdx: Int32Array,
    colIdx: Int32Array,
    values: Float64Array,
    out: CsrArrays,
    mirrored: boolean,
  ): void;
  copyDiagonal(matrix: CsrData, out: Float64Array): void;
  canonicalise(arrays: CsrArrays, threads: number): number;
  findRuns(matrix: WithRuns, threads: number): Int32Array;
  fingerprint(matrix: WithRuns, threads: number): string;
  worstAsymmetry(matrix: CsrData, threads: number, conjugated: boolean, negligible: number): Asymmetry;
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

export const badIndex = (name: string, array: ArrayLike<number>, at: number, expected: string): Error =>
  invalid(`${name}[${at}]`, expected, array[at], 'ERR_INVALID_MATRIX');

/** Throws at the first index outside [0, limit). */
export function expectIndices(name: string, indices: Int32Array, limit: number): void {
  const at = native.firstOutside(indices, limit);
  if (at < 0) return;
  const hint =
    indices[at] === limit && !indices.includes(0) ? ' (indices are zero-based; these look one-based)' : '';
  throw badIndex(name, indices, at, `an index from 0 to ${limit - 1}${hint}`);
}

/** Makes a matrix of arrays from allocateCsr, which it takes over: checks them, sorts rows, sums duplicates. */
export function finishCsr(arrays: CsrArrays, threads = defaultThreads()): CsrData {
  expectPointers('rowPtr', arrays.rowPtr, 'colIdx', arrays.colIdx.length);
  expectIndices('colIdx', arrays.colIdx, arrays.cols);
  return analyseCsr(sortRows(arrays, threads), threads);
}

/** Sorts the rows and sums duplicates, in place. The indices must be valid. */
export function sortRows(arrays: CsrArrays, threads: number): CsrArrays {
  const nnz = native.canonicalise(arrays, threads);
  const values = arrays.values.subarray(0, arrays.isComplex ? 2 * nnz : nnz);
  return { ...arrays, colIdx: arrays.colIdx.subarray(0, nnz), values };
}

/** For a matrix that has no stencil to find or serves only a set-up, and is never compared with another. */
export function withoutAnalysis({ rows, cols, isComplex, rowPtr, colIdx, values }: CsrArrays): CsrData {
  return { rows, cols, isComplex, rowPtr, colIdx, values, runs: new Int32Array(0), magnitude: 1, key: '' };
}

/** Makes a matrix of zero-based triplets, which no other thread may be writing to. If `symmetric`, they are one triangle. */
export function csrFromTriplets(
  rows: number,
  cols: number,
  rowIdx: Int32Array,
  colIdx: Int32Array,
  values: VectorData,
  symmetric = false,
): CsrData {
  expectIndices('rowIdx', rowIdx, rows);
  expectIndices('colIdx', colIdx, cols);
  const images = symmetric ? countOffDiagonal(rowIdx, colIdx) : 0;
  const arrays = allocateCsr(rows, cols, rowIdx.length + images, values.isComplex);
  native.groupByRow(rowIdx, colIdx, values.data, arrays, symmetric);
  return finishCsr(arrays);
}

/** Refuses entries on both sides of the diagonal: mirroring a whole matrix would double it unnoticed. */
function countOffDiagonal(rowIdx: Int32Array, colIdx: Int32Array): number {
  const below = native.countBelowDiagonal(rowIdx, colIdx);
  const above = native.countBelowDiagonal(colIdx, rowIdx);
  if (below === 0 || above === 0) return below + above;
  const [lower, upper] = [1, -1].map((side) => {
    const at = rowIdx.findIndex((row, i) => Math.sign(row - colIdx[i]) === side);
    return `(${rowIdx[at]}, ${colIdx[at]})`;
  });
  throw new RekrylovError(
    'ERR_INVALID_MATRIX',
    `symmetric: expected one triangle, received entries in both, such as ${lower} and ${upper}`,
  );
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
  const matrix = withRuns(arrays, threads);
  // A spread with further fields would take longer than all else does for a small matrix.
  return {
    rows,
    cols,
    isComplex,
    rowPtr,
    colIdx,
    values,
    runs: matrix.runs,
    magnitude,
    key: native.fingerprint(matrix, threads),
  };
}

/** With fewer, the search for runs takes longer than they could save in many products. */
const FEWEST_ROWS_FOR_RUNS = 16;
const NO_RUNS = sharedIntegers(0);

export function withRuns(
  { rows, cols, isComplex, rowPtr, colIdx, values }: CsrArrays,
  threads: number,
): WithRuns {
  const matrix = { rows, cols, isComplex, rowPtr, colIdx, values, runs: NO_RUNS };
  if (rows >= FEWEST_ROWS_FOR_RUNS) matrix.runs = sharedCopy(native.findRuns(matrix, threads));
  return matrix;
}

/** A matrix with the pattern of `earlier`, for one that is never compared with another. */
export function withValues(earlier: CsrData, values: Float64Array, threads: number): CsrData {
  const magnitude = largestMagnitude(values, threads);
  const keepsRuns = Number.isFinite(magnitude) && !hasConstantRun(earlier);
  return keepsRuns ? { ...earlier, values, magnitude, key: '' } : analyseCsr({ ...earlier, values }, threads);
}

/** The other kinds of run depend on the pattern alone. */
function hasConstantRun({ runs }: CsrData): boolean {
  for (let at = 2; at < runs.length; at += 3) if (RUN_KINDS[runs[at]] === 'constant') return true;
  return false;
}

type Pattern = Pick<CsrArrays, 'rowPtr' | 'colIdx'>;

export const haveSamePattern = (a: Pattern, b: Pattern): boolean =>
  sameBytes(a.rowPtr, b.rowPtr) && sameBytes(a.colIdx, b.colIdx);

/** The row of each stored entry. */
export function rowIndices({
  rows,
  rowPtr,
  colIdx,
}: Pick<CsrArrays, 'rows' | 'rowPtr' | 'colIdx'>): Int32Array {
  const rowIdx = new Int32Array(colIdx.length);
  for (let row = 0; row < rows; row++) {
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) rowIdx[at] = row;
  }
  return rowIdx;
}

export function diagonalEntries(matrix: CsrData): VectorData {
  const { rows, cols, isComplex } = matrix;
  const data = new Float64Array(Math.min(rows, cols) * (isComplex ? 2 : 1));
  native.copyDiagonal(matrix, data);
  return { isComplex, data };
}

/** Files are often symmetric only to their last printed digits; a defect up to this counts as none. */
export const HERMITIAN_TOLERANCE = 1e-10;

/** See native/kernels/symmetry.hpp. Rounding alone adds up to about √n·ε, which must stay below this. */
const NEGLIGIBLE_DEFECT = HERMITIAN_TOLERANCE / 20;

const asymmetries = new WeakMap<CsrData, Asymmetry>();

/**
 * Where a square matrix is furthest from Hermitian, relative to the largest entries of the two rows. In a large
 * matrix, any place where it plainly is not; and no place, if a randomised test finds only rounding errors.
 */
export function worstAsymmetry(matrix: CsrData, threads = defaultThreads()): Asymmetry {
  const worst = asymmetries.get(matrix) ?? native.worstAsymmetry(matrix, threads, true, NEGLIGIBLE_DEFECT);
  asymmetries.set(matrix, worst);
  return worst;
}

/** The same defect, with rounding errors counted. */
export const exactAsymmetry = (matrix: CsrData): number =>
  native.worstAsymmetry(matrix, defaultThreads(), true, 0).defect;

/** Whether A = Aᵀ, without conjugation. */
export function isSymmetricMatrix(matrix: CsrData, threads: number): boolean {
  return native.worstAsymmetry(matrix, threads, false, NEGLIGIBLE_DEFECT).defect <= HERMITIAN_TOLERANCE;
}

/** Throws unless `pointers` rises from 0 to `nnz`, the length of the array called `indices`. */
export function expectPointers(name: string, pointers: Int32Array, indices: string, nnz: number): void {
  const refuse = (at: number, expected: string): never => {
    throw badIndex(name, pointers, at, expected);
  };
  if (pointers[0] !== 0)
    refuse(0, pointers[0] === 1 ? '0 (indices are zero-based; these look one-based)' : '0');
  for (let at = 1; at < pointers.length; at++) {
    if (pointers[at] < pointers[at - 1]) refuse(at, `at least ${pointers[at - 1]}, the value before it`);
  }
  if (pointers[pointers.length - 1] !== nnz) refuse(pointers.length - 1, `${nnz}, the length of ${indices}`);
}
