/** Where the rows of a solve are, and where the caller has them. */
import type { VectorData } from '../linalg/vectors';
import { isSamePartition, moveRows, type Partition } from './partition';
import type { Redistribution } from './redistribution';

export interface Layout {
  readonly partition: Partition;
  /** Without it, `partition` is the caller's. */
  readonly redistribution?: Redistribution;
}

/** The caller's split. */
export const givenPartitionOf = ({ partition, redistribution }: Layout): Partition =>
  redistribution?.given ?? partition;

export const isSameLayout = (a: Layout, b: Layout): boolean =>
  a.redistribution === b.redistribution && isSamePartition(a.partition, b.partition);

/** Collective, as are the two below. */
export const fromCaller = ({ redistribution }: Layout, vector: VectorData): VectorData =>
  redistribution?.forward(vector) ?? vector;

export const toCaller = ({ redistribution }: Layout, vector: VectorData): VectorData =>
  redistribution?.back(vector) ?? vector;

export const moveVector = (vector: VectorData, from: Layout, to: Layout): VectorData =>
  fromCaller(to, moveRows(toCaller(from, vector), givenPartitionOf(from), givenPartitionOf(to)));

/** The caller's index of a row of the whole matrix. */
export const callerIndexOf = ({ redistribution }: Layout, row: number): number =>
  redistribution?.originalOf(row) ?? row;
