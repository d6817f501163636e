/** Vectors that are spread over the ranks, brought together a piece at a time: on all, or for rank 0 to write. */
import { RekrylovError } from '../errors';
import type { Columns } from '../io/sources';
import { lengthOf, promotedTo, type VectorData } from '../linalg/vectors';
import { RemoteFailure } from '../engine/ranks';
import { communicator, rank } from './communicator';
import { expectCommon } from './lockstep';
import { allOnRoot, moveRows, partitionOf, totalOf } from './partition';

const PIECE = 2 ** 17;

/** Collective: fills `whole` on every rank. Each passes the entries from `first` on, and together they pass all. */
export function allGather<T extends Int32Array | Float64Array>(own: T, first: number, whole: T): T {
  const buffer = new Float64Array(Math.min(PIECE, whole.length));
  for (let begin = 0; begin < whole.length; begin += PIECE) {
    const piece = buffer.subarray(0, whole.length - begin).fill(0);
    const [from, to] = [Math.max(begin, first), Math.min(begin + piece.length, first + own.length)];
    if (from < to) piece.set(own.subarray(from - first, to - first), from - begin);
    communicator.sum(piece);
    whole.set(piece, begin);
  }
  return whole;
}

/** A request is the index of a set of vectors, a column, and a range of rows. These two end the requests. */
const [WRITTEN, FAILED] = [-1, -2];

/** Collective. Its `read` is collective too, and gives rank 0 the rows. */
function columnsOverRanks(vectors: readonly VectorData[]): Columns {
  expectCommon('the number of vectors', vectors.length);
  const partition = partitionOf(vectors.length > 0 ? lengthOf(vectors[0]) : 0);
  const isComplex = communicator.max(Number(vectors.some((vector) => vector.isComplex))) > 0;
  const own = vectors.map((vector) => ({ isComplex, data: promotedTo(isComplex, vector) }));
  return {
    rows: totalOf(partition),
    cols: vectors.length,
    isComplex,
    read: (col, begin, end) => moveRows(own[col], partition, allOnRoot(begin, end)).data,
  };
}

function broadcast(request: readonly number[] = [0, 0, 0, 0]): Float64Array {
  const values = Float64Array.from(request);
  communicator.sum(values);
  return values;
}

/**
 * Collective. Each rank passes its rows of some sets of vectors, and rank 0 runs `write` on the whole vectors.
 * If that fails, every rank throws.
 */
export async function writeFromRoot(
  sets: readonly (readonly VectorData[])[],
  write: (...sets: Columns[]) => Promise<void>,
): Promise<void> {
  const spread = sets.map(columnsOverRanks);
  return rank === 0 ? writeOnRoot(spread, write) : serveRoot(spread);
}

async function writeOnRoot(spread: Columns[], write: (...sets: Columns[]) => Promise<void>): Promise<void> {
  let isDone = false;
  const onRequest = spread.map((columns, set): Columns => {
    return {
      ...columns,
      read(col, begin, end) {
        // A stream that has failed may still read ahead.
        if (isDone) throw new RekrylovError('ERR_MPI', 'the other ranks have moved on');
        broadcast([set, col, begin, end]);
        return columns.read(col, begin, end);
      },
    };
  });
  let ending = FAILED;
  try {
    await write(...onRequest);
    ending = WRITTEN;
  } finally {
    isDone = true;
    broadcast([ending, 0, 0, 0]);
  }
}

async function serveRoot(spread: Columns[]): Promise<void> {
  for (;;) {
    const [set, col, begin, end] = broadcast();
    if (set === WRITTEN) return;
    if (set === FAILED) throw new RemoteFailure('ERR_MPI', 'rank 0 could not write the file');
    await spread[set].read(col, begin, end);
  }
}
