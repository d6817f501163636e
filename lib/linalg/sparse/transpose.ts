/** The transpose of a sparse matrix, without conjugation. */
import { addon } from '../../system/addon';
import { allocateCsr, analyseCsr, type CsrArrays, type CsrData } from './csr-data';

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

/** Ready for many products. It lives as long as the matrix, so that an operator and its preconditioner share it. */
export function transposeOf(matrix: CsrData, threads: number): CsrData {
  const transpose = known.get(matrix) ?? analyseCsr(transposedArrays(matrix, threads), threads);
  known.set(matrix, transpose);
  return transpose;
}
