/** Checks of the arguments that solves and factorisations share. */
import type { Transpose } from '../engine/invocation';
import { invalid, RekrylovError } from '../errors';
import type { CsrData } from '../linalg/sparse/csr-data';
import { csrDataOf, CsrMatrix } from '../linalg/sparse/csr-matrix';

export function readSquareMatrix(A: unknown): CsrData {
  const matrix = csrDataOf(Array.isArray(A) ? CsrMatrix.fromDense(A) : A, 'A');
  if (matrix.rows === matrix.cols) return matrix;
  throw new RekrylovError(
    'ERR_SIZE_MISMATCH',
    `A: expected a square matrix, received ${matrix.rows} × ${matrix.cols}`,
  );
}

export function readTranspose(name: string, given: unknown): Transpose | undefined {
  if (typeof given === 'boolean' || given === 'conjugate') return given || undefined;
  throw invalid(name, "true, false or 'conjugate'", given);
}

export function readSignal(signal: unknown): AbortSignal | undefined {
  if (signal === undefined || signal instanceof AbortSignal) return signal;
  throw invalid('signal', 'an AbortSignal', signal);
}
