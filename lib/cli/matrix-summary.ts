/** What `rekrylov info` finds out about a square matrix. */
import { findEntry } from '../linalg/sparse/search';
import { type CsrData, exactAsymmetry, HERMITIAN_TOLERANCE } from '../linalg/sparse/csr-data';

export interface MatrixSummary {
  readonly symmetry: 'symmetric' | 'hermitian' | 'complex-symmetric' | 'skew-symmetric' | 'general';
  /** The largest |aᵢⱼ − conj(aⱼᵢ)|, relative to the largest entries of the two rows. */
  readonly asymmetry: number;
  readonly symmetricPattern: boolean;
  /** The largest |i − j| of a stored entry. */
  readonly bandwidth: number;
  readonly emptyRows: number;
  readonly diagonal: {
    /** Counts by the sign of the real part. `zero` is of entries that are zero or not stored. */
    readonly positive: number;
    readonly negative: number;
    readonly zero: number;
    /** The least and the greatest modulus. */
    readonly smallest: number;
    readonly largest: number;
    /** Rows whose diagonal entry is at least the sum of the others, in modulus. */
    readonly dominantRows: number;
  };
}

export function summariseMatrix(matrix: CsrData): MatrixSummary {
  const { rows, rowPtr, colIdx, values, isComplex } = matrix;
  const re = (at: number): number => (at < 0 ? 0 : values[isComplex ? 2 * at : at]);
  const im = (at: number): number => (at < 0 || !isComplex ? 0 : values[2 * at + 1]);
  const size = (x: number, y: number): number => (y === 0 ? Math.abs(x) : Math.hypot(x, y));

  const diagonal = {
    positive: 0,
    negative: 0,
    zero: 0,
    smallest: rows > 0 ? Infinity : 0,
    largest: 0,
    dominantRows: 0,
  };
  let [bandwidth, emptyRows] = [0, 0];
  let [symmetricPattern, equalsTranspose, isSkew] = [true, true, true];
  for (let row = 0; row < rows; row++) {
    let [sum, fromTranspose, fromSkew] = [0, 0, 0];
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) {
      const mirror = findEntry(matrix, colIdx[at], row);
      symmetricPattern &&= mirror >= 0;
      sum += size(re(at), im(at));
      fromTranspose = Math.max(fromTranspose, size(re(at) - re(mirror), im(at) - im(mirror)));
      fromSkew = Math.max(fromSkew, size(re(at) + re(mirror), im(at) + im(mirror)));
      bandwidth = Math.max(bandwidth, Math.abs(colIdx[at] - row));
    }
    const rounding = HERMITIAN_TOLERANCE * sum;
    equalsTranspose &&= fromTranspose <= rounding;
    isSkew &&= fromSkew <= rounding;
    const at = findEntry(matrix, row, row);
    const modulus = size(re(at), im(at));
    if (sum === 0) emptyRows++;
    if (modulus === 0) diagonal.zero++;
    else if (2 * modulus >= sum - rounding) diagonal.dominantRows++;
    if (re(at) !== 0) diagonal[re(at) > 0 ? 'positive' : 'negative']++;
    diagonal.smallest = Math.min(diagonal.smallest, modulus);
    diagonal.largest = Math.max(diagonal.largest, modulus);
  }

  const asymmetry = exactAsymmetry(matrix);
  let symmetry: MatrixSummary['symmetry'] = isSkew ? 'skew-symmetric' : 'general';
  if (isComplex && equalsTranspose) symmetry = 'complex-symmetric';
  if (asymmetry <= HERMITIAN_TOLERANCE) symmetry = isComplex ? 'hermitian' : 'symmetric';
  return { symmetry, asymmetry, symmetricPattern, bandwidth, emptyRows, diagonal };
}
