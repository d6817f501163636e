/** The transpose of a sparse matrix, without conjugation. */
import { addon } from '../../system/addon';
import { sameBytes } from '../../system/memory';
import { allocateCsr, analyseCsr, type CsrArrays, type CsrData, haveSamePattern } from './csr-data';

const native = addon<{
  multigridTranspose(
    a: CsrData,
    rowPtr: Int32Array,
    colIdx: Int32Array,
    values: Float64Array,
    threads: number,
  ): void;
}>();

export function transposedArrays(matrix: CsrData, threads: number): CsrArrays {
  const out = allocateCsr(matrix.cols, matrix.rows, matrix.colIdx.length, matrix.isComplex);
  native.multigridTranspose(matrix, out.rowPtr, out.colIdx, out.values, threads);
  return out;
}

const known = new WeakMap<CsrData, CsrData>();

/**
 * Ready for many products. It lives as long as the matrix, so that an operator and its preconditioner share it. A
 * matrix that is symmetric to the last bit is its own.
 */
export function transposeOf(matrix: CsrData, threads: number): CsrData {
  let transpose = known.get(matrix);
  if (transpose) return transpose;
  const arrays = transposedArrays(matrix, threads);
  const hasSamePattern = matrix.rows === matrix.cols && haveSamePattern(arrays, matrix);
  const { rowPtr, colIdx } = hasSamePattern ? matrix : arrays;
  const isSame = hasSamePattern && sameBytes(arrays.values, matrix.values);
  transpose = isSame ? matrix : analyseCsr({ ...arrays, rowPtr, colIdx }, threads);
  known.set(matrix, transpose);
  return transpose;
}
