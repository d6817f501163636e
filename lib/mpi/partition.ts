/** Which rank holds which rows, and moving vectors from one split to another. */
import type { RowRange } from '../io/stored';
import { type Starts, startsOf } from '../linalg/distributed/halo';
import type { VectorData } from '../linalg/vectors';
import { communicator, exchange, type Message, rank, size } from './communicator';

/** Rank r holds the rows from entry r up to entry r + 1. */
export type Partition = Starts;

/** As even as can be, with the longer ranges first. */
export function evenPartition(rows: number): Partition {
  return Array.from({ length: size + 1 }, (_, r) => r * Math.floor(rows / size) + Math.min(r, rows % size));
}

/** The rows [begin, end) on rank 0, and none elsewhere. */
export function allOnRoot(begin: number, end: number): Partition {
  return Array.from({ length: size + 1 }, (_, r) => (r === 0 ? begin : end));
}

/** Collective: the ranks' rows, one after the other. */
export const partitionOf = (ownRows: number): Partition => startsOf(communicator, ownRows);

export const totalOf = (partition: Partition): number => partition[size];

export const rangeOf = (partition: Partition, r = rank): RowRange => ({
  begin: partition[r],
  end: partition[r + 1],
});

/** This rank's share of an even split. */
export const evenRange = (rows: number): RowRange => rangeOf(evenPartition(rows));

export const isSamePartition = (a: Partition, b: Partition): boolean => a.every((start, r) => start === b[r]);

/** The parts of `vector`, this rank's rows in `own`, that each rank has in `other`. */
function overlaps({ isComplex, data }: VectorData, own: Partition, other: Partition): Message[] {
  const { begin, end } = rangeOf(own);
  const offset = (row: number): number => (isComplex ? 2 : 1) * (Math.min(Math.max(row, begin), end) - begin);
  const messages: Message[] = [];
  for (let peer = 0; peer < size; peer++) {
    const [from, to] = [offset(other[peer]), offset(other[peer + 1])];
    if (from < to) messages.push({ peer, values: data.subarray(from, to) });
  }
  return messages;
}

/** Collective: this rank's rows in `to` of a vector split as `from`. `to` may leave out rows at either end. */
export function moveRows(vector: VectorData, from: Partition, to: Partition): VectorData {
  const { begin, end } = rangeOf(to);
  const moved = {
    isComplex: vector.isComplex,
    data: new Float64Array((vector.isComplex ? 2 : 1) * (end - begin)),
  };
  exchange(overlaps(vector, from, to), overlaps(moved, to, from));
  return moved;
}

/** The rank whose range holds `row`. */
export function ownerOf(partition: Partition, row: number): number {
  let [low, high] = [0, size - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (partition[middle + 1] <= row) low = middle + 1;
    else high = middle;
  }
  return low;
}
