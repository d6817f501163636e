/** The real matrices that a matrix is made of. */
import { sharedDoubles } from '../../system/memory';
import { copyStrided } from '../vectors';
import { analyseCsr, type CsrData } from './csr-data';

/** Its real part for 0, and for 1 the imaginary part of a complex one, on the same pattern. */
export function partOf(matrix: CsrData, part: number, threads: number): CsrData {
  if (!matrix.isComplex) return matrix;
  const values = sharedDoubles(matrix.colIdx.length);
  copyStrided(matrix.values.subarray(part), 2, values, 1, values.length);
  return analyseCsr({ ...matrix, isComplex: false, values }, threads);
}
