/** Noticing a file that holds half of a symmetric matrix without saying so. */
import type { MatrixRows } from '../io/read';
import { findEntry } from '../linalg/sparse/search';

const SAMPLED_ROWS = 1000;

/**
 * In a definite matrix |aᵢⱼ|² < |aᵢᵢ·aⱼⱼ|, and in the indefinite ones of applications that holds for most entries
 * or a diagonal entry is zero. Where it mostly fails, as in an upwind difference, the matrix is meant to be triangular.
 */
function looksSymmetric({ data, range }: MatrixRows): boolean {
  const { rows, rowPtr, colIdx, values, isComplex } = data;
  const modulus = (at: number): number =>
    at < 0 ? 0 : isComplex ? Math.hypot(values[2 * at], values[2 * at + 1]) : Math.abs(values[at]);
  const rootOfDiagonal = (row: number): number => Math.sqrt(modulus(findEntry(data, row, range.begin + row)));
  let votes = 0;
  for (let row = 0; row < rows; row += Math.ceil(rows / SAMPLED_ROWS)) {
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) {
      const col = colIdx[at] - range.begin;
      if (col === row || col < 0 || col >= rows) continue;
      const bound = rootOfDiagonal(row) * rootOfDiagonal(col);
      votes += bound === 0 || modulus(at) < 0.999 * bound ? 1 : -1;
    }
  }
  return votes >= 0;
}

export function triangleWarning(A: MatrixRows): string | undefined {
  if (A.triangle === undefined || A.rows !== A.cols || !looksSymmetric(A)) return undefined;
  const flags = A.isComplex
    ? '--symmetric mirrors it, and --hermitian also conjugates'
    : '--symmetric mirrors it';
  return `holds only the ${A.triangle} triangle, and is taken as given. If it is half of a symmetric matrix, ${flags}`;
}
