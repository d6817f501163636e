/** The errors of a preconditioner that cannot be built or used. */
import { RekrylovError } from '../errors';
import type { CsrData } from '../linalg/sparse/csr-data';
import { findEntry } from '../linalg/sparse/search';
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

/** Whether the stored entries [from, to) are all zero. */
function areZero({ values, isComplex }: CsrData, from: number, to: number): boolean {
  const width = isComplex ? 2 : 1;
  return values.subarray(width * from, width * to).every((part) => part === 0);
}

/** Says what is wrong with a diagonal entry that cannot be divided by. */
export function badDiagonal(
  type: string,
  matrix: CsrData,
  row: number,
  otherwise = 'too small to divide by',
): RekrylovError {
  const at = findEntry(matrix, row, row);
  const fault = at < 0 ? 'missing' : areZero(matrix, at, at + 1) ? 'zero' : otherwise;
  return cannotBuild(
    type,
    `the diagonal entry of ${rowName(row)} is ${fault}`,
    "Try 'ilut' or 'lu', which reorder the matrix",
  );
}

export function structurallySingular(type: string, matrix: CsrData, row: number): RekrylovError {
  const cause = areZero(matrix, matrix.rowPtr[row], matrix.rowPtr[row + 1])
    ? 'has no nonzero entry'
    : 'is one of a set of rows with nonzeros in fewer columns than there are rows';
  return cannotBuild(type, `the matrix is singular: ${rowName(row)} ${cause}`);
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
