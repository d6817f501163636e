/** The readers and the writer of lib/io, on each rank's own rows. */
import { expectRecord } from '../checks';
import { invalid } from '../errors';
import {
  checkReadOptions,
  checkWriteOptions,
  expectPath,
  type ReadOptions,
  type Selection,
  type WriteOptions,
} from '../io/options';
import { STANDARD_STREAM } from '../io/output';
import { readMatrixRows, streamVectors, withWarnings } from '../io/read';
import { checkedColumns } from '../io/sources';
import { writeColumns } from '../io/write';
import { toVector, type Vector, type VectorLike } from '../linalg/vectors';
import { rank } from './communicator';
import { writeFromRoot } from './gather';
import { togetherAsync } from './lockstep';
import { type DistributedMatrix, wrapOperator } from './matrix';
import { evenRange } from './partition';
import { distributeAsAsked, type PartitionOptions } from './partitioned';
import { threadsPerRank } from './threads';

function checkReading(path: unknown, options: unknown): [string, Selection] {
  if (path === STANDARD_STREAM) throw invalid('path', 'a file that every rank can read', path);
  const checked = checkReadOptions(options);
  const [file, selection] = [expectPath(path), { ...checked, threads: checked.threads ?? threadsPerRank }];
  return [file, rank === 0 ? withWarnings(file, selection) : selection];
}

/** Every rank goes through the file, and keeps the rows of `world.rangeOf`. */
export function readMatrix(
  path: string,
  options: ReadOptions & PartitionOptions = {},
): Promise<DistributedMatrix> {
  return togetherAsync('readMatrix', async () => {
    const { partition, blockSize, ...reading } = expectRecord('options', options);
    const { data } = await readMatrixRows(...checkReading(path, reading), evenRange);
    return wrapOperator(distributeAsAsked(data, { partition, blockSize }));
  });
}

/** The rows of `world.rangeOf` of each column. */
export function readVectors(path: string, options?: ReadOptions): Promise<Vector[]> {
  return togetherAsync('readVectors', async () => {
    const vectors: Vector[] = [];
    for await (const vector of streamVectors(...checkReading(path, options), evenRange))
      vectors.push(toVector(vector));
    return vectors;
  });
}

/** Each rank passes its rows of one vector or of several, and rank 0 writes the file. */
export function writeVectors(
  path: string,
  vectors: VectorLike | readonly VectorLike[],
  options?: WriteOptions,
): Promise<void> {
  return togetherAsync('writeVectors', () => {
    const [target, checked] = [expectPath(path), checkWriteOptions(options)];
    return writeFromRoot([checkedColumns(vectors)], (columns) => writeColumns(target, columns, checked));
  });
}
