/** The errors of a preconditioner that cannot be built or used. */
import { RekrylovError } from '../errors';
import type { CsrData } from '../linalg/csr-data';
import type { Space } from '../linalg/space';

export function cannotBuild(type: string, cause: string, remedy = ''): RekrylovError {
  return new RekrylovError('ERR_PRECONDITIONER', `${type}: ${cause}${remedy && `. ${remedy}`}`);
}

export const rowName = (row: number): string => `row ${row} (counted from 0)`;

/** An error about some rows of a matrix, with the indices that its row and column have in the whole. */
export function renumbered(error: RekrylovError, indexOf: (index: number) => number): RekrylovError {
  const message = error.message.replace(
    /(?<=row )-?\d+(?= \(counted from 0\))|(?<=\(counted from 0\), column )-?\d+/g,
    (index) => String(indexOf(Number(index))),
  );
  return message === error.message ? error : new RekrylovError(error.code, message, { cause: error });
}

/** Says what is wrong with a diagonal entry that cannot be divided by. */
export function badDiagonal(
  type: string,
  matrix: CsrData,
  row: number,
  otherwise = 'too small to divide by',
): RekrylovError {
  const { rowPtr, colIdx, values, isComplex } = matrix;
  const offset = colIdx.subarray(rowPtr[row], rowPtr[row + 1]).indexOf(row);
  const [at, width] = [rowPtr[row] + offset, isComplex ? 2 : 1];
  const isZero = values.subarray(width * at, width * (at + 1)).every((part) => part === 0);
  const fault = offset < 0 ? 'missing' : isZero ? 'zero' : otherwise;
  return cannotBuild(
    type,
    `the diagonal entry of ${rowName(row)} is ${fault}`,
    "Try 'ilut' or 'lu', which reorder the matrix",
  );
}

export function structurallySingular(
  type: string,
  { rowPtr, values, isComplex }: CsrData,
  row: number,
): RekrylovError {
  const width = isComplex ? 2 : 1;
  const isEmpty = values.subarray(width * rowPtr[row], width * rowPtr[row + 1]).every((part) => part === 0);
  const cause = isEmpty
    ? 'has no nonzero entry'
    : 'is one of a set of rows with nonzeros in fewer columns than there are rows';
  return cannotBuild(type, `the matrix is singular: ${rowName(row)} ${cause}`);
}

export function expectSound(isSound: boolean): void {
  if (!isSound) throw new RekrylovError('ERR_STATE_FILE', 'its indices are out of order or out of range');
}

/** Throws unless a preconditioner of this size and scalar type acts on the vectors of `space`. */
export function expectFits(space: Space, size: number, isComplex: boolean): void {
  if (size === space.size && (space.isComplex || !isComplex)) return;
  const describe = (n: number, complex: boolean): string => `${n} ${complex ? 'complex' : 'real'} unknowns`;
  throw new RekrylovError(
    'ERR_SIZE_MISMATCH',
    `the preconditioner is for ${describe(size, isComplex)}, and the system has ${describe(space.size, space.isComplex)}`,
  );
}
