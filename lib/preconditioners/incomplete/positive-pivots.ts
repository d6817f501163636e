/**
 * What the incomplete Cholesky factorisations share. They get positive pivots by factoring A + shift·diag(A)
 * (Manteuffel, Math. Comp. 34, 1980).
 */
import type { RekrylovError } from '../../errors';
import { type CsrData, worstAsymmetry } from '../../linalg/sparse/csr-data';
import { badDiagonal, cannotBuild, rowName } from '../failures';
import { countPattern, type PatternCount } from './factors';

const FIRST_SHIFT = 1e-3;

/** A definite matrix is diagonally dominant long before its diagonal has grown by this factor. */
export const MAX_SHIFT = 1e6;

export const nextShift = (shift: number): number => Math.max(2 * shift, FIRST_SHIFT);

export function notHermitian(type: string, matrix: CsrData, threads: number, remedy: string): RekrylovError {
  const { row, col } = worstAsymmetry(matrix, threads);
  const kind = matrix.isComplex ? 'Hermitian' : 'symmetric';
  const cause = `the matrix is not ${kind}: the entry in ${rowName(row)}, column ${col} does not match its mirror image`;
  return cannotBuild(type, cause, remedy);
}

/** Returns the entries on each side of the diagonal. */
export function expectPositiveDiagonal(type: string, matrix: CsrData): PatternCount {
  const count = countPattern(matrix, true);
  if (count.badRow < 0) return count;
  throw badDiagonal(type, matrix, count.badRow, 'negative, so the matrix is not positive definite');
}
