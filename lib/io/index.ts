import { type CsrMatrix, csrDataOf, wrapCsr } from '../linalg/csr-matrix';
import { checkedVector, toVector, type Vector, type VectorLike } from '../linalg/vectors';
import { assembleMatrix, assembleVectors } from './assemble';
import { columnsAsMatrixMarket, matrixAsMatrixMarket } from './formats/matrix-market';
import { gzipped } from './gzip';
import { storedAt } from './open';
import { type Chunks, writeWhole } from './output';
import { columnsOfVectors } from './sources';
import { badFile } from './failures';

export async function readMatrix(path: string): Promise<CsrMatrix> {
  for await (const stored of storedAt(path, {})) {
    return wrapCsr(await assembleMatrix(stored, { begin: 0, end: stored.rows }));
  }
  throw badFile(path, 'holds no matrix');
}

export async function readVectors(path: string): Promise<Vector[]> {
  const vectors: Vector[] = [];
  for await (const stored of storedAt(path, {})) {
    for await (const vector of assembleVectors(stored, { begin: 0, end: stored.rows }))
      vectors.push(toVector(vector));
  }
  return vectors;
}

const write = (path: string, chunks: Chunks): Promise<void> =>
  writeWhole(path, path.endsWith('.gz') ? gzipped(chunks) : chunks);

export async function writeMatrix(path: string, matrix: CsrMatrix): Promise<void> {
  await write(path, matrixAsMatrixMarket(csrDataOf(matrix)));
}

export async function writeVectors(path: string, vectors: readonly VectorLike[]): Promise<void> {
  await write(
    path,
    columnsAsMatrixMarket(columnsOfVectors(vectors.map((v, i) => checkedVector(`vectors[${i}]`, v)))),
  );
}
