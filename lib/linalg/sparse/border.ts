/**
 * A square matrix without its border: the few dense rows and columns of constraints or ground nodes. They cost an
 * incomplete factorisation quadratic time, and a constraint has no diagonal entry to divide by. Dropping k of them
 * is a change of rank 2k, which costs a Krylov method about that many steps.
 */
import { addon } from '../../system/addon';
import { allocateCsr, analyseCsr, type CsrData } from './csr-data';
import { diagonalReport } from './diagonal';
import { isDiagonalKnownFull } from './equilibration';

const native = addon<{
  findDenseRows(matrix: CsrData, length: number): Int32Array;
  findEmptyRows(matrix: CsrData): Int32Array;
  decouple(
    matrix: CsrData,
    dense: Int32Array,
    empty: Int32Array,
    filler: number,
    rowPtr: Int32Array,
    colIdx: Int32Array,
    values: Float64Array,
  ): { entries: number; hasConstraint: boolean };
}>();

/** More dense rows than this are no border, but part of the problem. */
const MAX_BORDER = 64;

export interface Interior {
  /** Of the same size, with only a diagonal entry in each row and column of the border. See native/kernels/border.hpp. */
  readonly matrix: CsrData;
  /** Its rows. */
  readonly border: Int32Array;
  /** Whether a row of the border is a constraint, which makes the whole matrix indefinite. */
  readonly hasConstraint: boolean;
}

const NO_ROWS = new Int32Array(0);

/** For each matrix, by `fillsEmptyRows`. */
const known = new WeakMap<CsrData, Map<boolean, Interior>>();

/** @param fillsEmptyRows whether a row of zeros, as of a node without edges, gets a diagonal entry */
export function interiorOf(matrix: CsrData, fillsEmptyRows: boolean, threads: number): Interior {
  const found = known.get(matrix) ?? new Map<boolean, Interior>();
  const interior = found.get(fillsEmptyRows) ?? decouple(matrix, fillsEmptyRows, threads);
  known.set(matrix, found.set(fillsEmptyRows, interior));
  return interior;
}

function decouple(matrix: CsrData, fillsEmptyRows: boolean, threads: number): Interior {
  const { rows, isComplex, magnitude } = matrix;
  const nnz = matrix.colIdx.length;
  // 10·√n is what AMD calls dense (Amestoy, Davis and Duff, ACM TOMS 30, 2004).
  const length = Math.ceil(10 * Math.max(Math.sqrt(rows), nnz / rows));
  const found = length < rows ? native.findDenseRows(matrix, length) : NO_ROWS;
  const dense = found.length <= MAX_BORDER ? found : NO_ROWS;
  const empty =
    fillsEmptyRows && magnitude > 0 && !isDiagonalKnownFull(matrix) ? native.findEmptyRows(matrix) : NO_ROWS;
  if (dense.length + empty.length === 0) return { matrix, border: dense, hasConstraint: false };
  const arrays = allocateCsr(rows, rows, nnz + dense.length + empty.length, isComplex);
  const { rowPtr, colIdx, values } = arrays;
  const filler = diagonalReport(matrix, threads).negative ? -magnitude : magnitude;
  const { entries, hasConstraint } = native.decouple(matrix, dense, empty, filler, rowPtr, colIdx, values);
  const used = {
    colIdx: colIdx.subarray(0, entries),
    values: values.subarray(0, (isComplex ? 2 : 1) * entries),
  };
  return { matrix: analyseCsr({ ...arrays, ...used }, threads), border: dense, hasConstraint };
}
