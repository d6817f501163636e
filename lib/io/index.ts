/** Matrices and vectors in files: see docs/files.md. */
import { type CsrMatrix, csrDataOf, wrapCsr } from '../linalg/sparse/csr-matrix';
import type { ForeignMatrix } from '../linalg/sparse/foreign-matrix';
import { toVector, type Vector, type VectorLike } from '../linalg/vectors';
import {
  checkReadOptions,
  checkWriteOptions,
  expectPath,
  type ReadOptions,
  type WriteOptions,
} from './options';

export type { FileFormat, ReadOptions, WriteOptions } from './options';

/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use, and not by import(), which Jest refuses */
const reading = (): typeof import('./read') => require('./read');
const writing = (): typeof import('./write') => require('./write');
const sources = (): typeof import('./sources') => require('./sources');

/** Reads a matrix, in a format recognised by the file's content. */
export async function readMatrix(path: string, options?: ReadOptions): Promise<CsrMatrix> {
  const { readMatrixRows, withWarnings } = reading();
  return wrapCsr(
    (await readMatrixRows(expectPath(path), withWarnings(path, checkReadOptions(options)))).data,
  );
}

/** Reads one vector per column; from a file that also holds a matrix, its right-hand sides. */
export async function readVectors(path: string, options?: ReadOptions): Promise<Vector[]> {
  const { streamVectors, withWarnings } = reading();
  const vectors: Vector[] = [];
  for await (const vector of streamVectors(expectPath(path), withWarnings(path, checkReadOptions(options))))
    vectors.push(toVector(vector));
  return vectors;
}

/** Writes a matrix, in the format of the path's ending. No digit is lost, and the file appears whole or not at all. */
export async function writeMatrix(
  path: string,
  matrix: CsrMatrix | ForeignMatrix,
  options?: WriteOptions,
): Promise<void> {
  await writing().writeCsr(expectPath(path), csrDataOf(matrix), checkWriteOptions(options));
}

/** Writes one vector, or an array of vectors as columns, in the same way. It copies them before it returns. */
export async function writeVectors(
  path: string,
  vectors: VectorLike | readonly VectorLike[],
  options?: WriteOptions,
): Promise<void> {
  const { checkedColumns, columnsOfVectors } = sources();
  await writing().writeColumns(
    expectPath(path),
    columnsOfVectors(checkedColumns(vectors).map((vector) => ({ ...vector, data: vector.data.slice() }))),
    checkWriteOptions(options),
  );
}
