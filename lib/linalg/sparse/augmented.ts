/** The augmented matrix of a damped least-squares problem. */
import { addon } from '../../system/addon';
import { allocateCsr, analyseCsr, type CsrData } from './csr-data';
import { transposeOf } from './transpose';

const native = addon<{
  writeAugmented(
    matrix: CsrData,
    transpose: CsrData,
    weights: Float64Array,
    damping: number,
    rowPtr: Int32Array,
    colIdx: Int32Array,
    values: Float64Array,
  ): void;
}>();

/** [δI, W·A; (W·A)ᴴ, −δI], for a square A and W = diag(weights). */
export function augmentedMatrix(
  matrix: CsrData,
  weights: Float64Array,
  damping: number,
  threads: number,
): CsrData {
  const { rows, isComplex, colIdx } = matrix;
  const out = allocateCsr(2 * rows, 2 * rows, 2 * (colIdx.length + rows), isComplex);
  native.writeAugmented(
    matrix,
    transposeOf(matrix, threads),
    weights,
    damping,
    out.rowPtr,
    out.colIdx,
    out.values,
  );
  return analyseCsr(out, threads);
}
