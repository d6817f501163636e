/** Reading a matrix or vectors, whole or by a range of rows. */
import type { VectorData } from '../linalg/vectors';
import { type Assembled, assembleMatrix, assembleVectors } from './assemble';
import { badFile } from './failures';
import { displayName, storedAt } from './open';
import type { Selection } from './options';
import type { Place, RowRange, Shape } from './stored';

/** Picks the rows to keep of an array with `rows` in all. Only they are ever held in memory. */
export type RowChoice = (rows: number) => RowRange;

export const allRows: RowChoice = (rows) => ({ begin: 0, end: rows });

/** The shape is that of the whole matrix. */
export interface MatrixRows extends Shape, Assembled {
  readonly range: RowRange;
  readonly place?: Place;
  /** The file's format in words, and whether it lists every value. */
  readonly format: string;
  readonly isDense: boolean;
}

export interface VectorRows extends VectorData {
  /** The length of the whole vector. `data` holds the chosen rows. */
  readonly rows: number;
  readonly place?: Place;
}

/** The matrices of the chosen systems of a file in turn. */
export async function* streamMatrices(
  path: string,
  options: Selection = {},
  choose = allRows,
): AsyncGenerator<MatrixRows> {
  let count = 0;
  for await (const stored of storedAt(path, { ...options, want: 'matrix' })) {
    const { rows, cols, isComplex, format, place } = stored;
    if (count++ > 0 && !place) throw badFile(displayName(path), 'holds several vectors, and no matrix');
    const range = choose(rows);
    const assembled = await assembleMatrix(stored, range, options);
    yield { rows, cols, isComplex, format, place, isDense: 'values' in stored, range, ...assembled };
  }
}

export async function readMatrixRows(
  path: string,
  options?: Selection,
  choose = allRows,
): Promise<MatrixRows> {
  let matrix: MatrixRows | undefined;
  for await (matrix of streamMatrices(path, options, choose));
  return matrix!;
}

/** The options, with what a reader has to say of the file going to Node's warnings. */
export const withWarnings = (path: string, options: Selection): Selection => ({
  ...options,
  onNote: (text) => process.emitWarning(`${displayName(path)}: ${text}`, 'RekrylovWarning'),
});

/** The vectors of a file in turn. */
export async function* streamVectors(
  path: string,
  options: Selection = {},
  choose = allRows,
): AsyncGenerator<VectorRows> {
  for await (const stored of storedAt(path, { ...options, want: 'vectors' })) {
    for await (const vector of assembleVectors(stored, choose(stored.rows)))
      yield { ...vector, rows: stored.rows, place: stored.place };
  }
}
