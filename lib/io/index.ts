/** Matrices and vectors in files: see docs/files.md. */
import { invalid } from '../errors';
import { type CsrMatrix, csrDataOf, wrapCsr } from '../linalg/csr-matrix';
import {
  checkedVector,
  lengthOf,
  toVector,
  type Vector,
  type VectorData,
  type VectorLike,
} from '../linalg/vectors';
import {
  checkReadOptions,
  checkWriteOptions,
  expectPath,
  type ReadOptions,
  type WriteOptions,
} from './options';
import { readMatrixRows, streamVectors } from './read';
import { columnsOfVectors } from './sources';
import { writeColumns, writeCsr } from './write';

export type { FileFormat, ReadOptions, WriteOptions } from './options';

/** Reads a matrix, in a format recognised by the file's content. */
export async function readMatrix(path: string, options?: ReadOptions): Promise<CsrMatrix> {
  return wrapCsr((await readMatrixRows(expectPath(path), checkReadOptions(options))).data);
}

/** Reads one vector per column; from a file that also holds a matrix, its right-hand sides. */
export async function readVectors(path: string, options?: ReadOptions): Promise<Vector[]> {
  const vectors: Vector[] = [];
  for await (const vector of streamVectors(expectPath(path), checkReadOptions(options)))
    vectors.push(toVector(vector));
  return vectors;
}

/** Writes a matrix, in the format of the path's ending. No digit is lost, and the file appears whole or not at all. */
export async function writeMatrix(path: string, matrix: CsrMatrix, options?: WriteOptions): Promise<void> {
  await writeCsr(expectPath(path), csrDataOf(matrix), checkWriteOptions(options));
}

/** Writes one vector, or an array of vectors as columns, in the same way. */
export async function writeVectors(
  path: string,
  vectors: VectorLike | readonly VectorLike[],
  options?: WriteOptions,
): Promise<void> {
  const isList = Array.isArray(vectors) && typeof vectors[0] !== 'number';
  if (isList && vectors.length === 0) throw invalid('vectors', 'at least one vector', vectors);
  const checked: VectorData[] = [];
  for (const vector of isList ? vectors : [vectors]) {
    checked.push(
      checkedVector(
        isList ? `vectors[${checked.length}]` : 'vectors',
        vector,
        checked[0] && lengthOf(checked[0]),
      ),
    );
  }
  await writeColumns(expectPath(path), columnsOfVectors(checked), checkWriteOptions(options));
}
