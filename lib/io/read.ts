/** Reading a matrix or vectors, whole or by a range of rows. */
import type { CsrData } from '../linalg/csr-data';
import type { VectorData } from '../linalg/vectors';
import { assembleMatrix, assembleVectors } from './assemble';
import { badFile } from './failures';
import { displayName, storedAt } from './open';
import type { ReadOptions } from './options';
import type { RowRange, Shape } from './stored';

/** Picks the rows to keep of an array with `rows` in all. Only they are ever held in memory. */
export type RowChoice = (rows: number) => RowRange;

export const allRows: RowChoice = (rows) => ({ begin: 0, end: rows });

/** The shape is that of the whole matrix. */
export interface MatrixRows extends Shape {
  readonly range: RowRange;
  /** The rows in the range, renumbered from 0, with all the columns. */
  readonly data: CsrData;
  /** The file's format in words, and whether it lists every value. */
  readonly format: string;
  readonly isDense: boolean;
}

export interface VectorRows extends VectorData {
  /** The length of the whole vector. `data` holds the chosen rows. */
  readonly rows: number;
}

export async function readMatrixRows(
  path: string,
  options: ReadOptions = {},
  choose = allRows,
): Promise<MatrixRows> {
  let matrix: MatrixRows | undefined;
  for await (const stored of storedAt(path, { ...options, want: 'matrix' })) {
    if (matrix) throw badFile(displayName(path), 'holds several vectors, and no matrix');
    const { rows, cols, isComplex, format } = stored;
    const range = choose(rows);
    const data = await assembleMatrix(stored, range, options.threads);
    matrix = { rows, cols, isComplex, format, isDense: 'values' in stored, range, data };
  }
  return matrix!;
}

/** The vectors of a file in turn. */
export async function* streamVectors(
  path: string,
  options: ReadOptions = {},
  choose = allRows,
): AsyncGenerator<VectorRows> {
  for await (const stored of storedAt(path, { ...options, want: 'vectors' })) {
    for await (const vector of assembleVectors(stored, choose(stored.rows)))
      yield { ...vector, rows: stored.rows };
  }
}
