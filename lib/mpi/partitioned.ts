/** A distributed matrix whose rows have moved to the parts of its graph. One partition serves a whole sequence. */
import { orderForLocality } from '../auto';
import { expectBoolean, expectInteger } from '../checks';
import type { CsrData } from '../linalg/sparse/csr-data';
import { onAllRanks, sumOverRanks } from '../linalg/distributed/rank-rows';
import { communicator, size } from './communicator';
import { partitionGraph } from './graph-partition';
import { expectCommon } from './lockstep';
import { findNodes, type NodeHints } from './nodes';
import { distribute, type DistributedOperator, squarePartitionOf } from './operator';
import { type Partition, rangeOf } from './partition';
import { Redistribution } from './redistribution';

export interface PartitionOptions {
  /** Whether the ranks solve on compact parts of the matrix's graph. The caller's rows stay the same. Default false. */
  readonly partition?: boolean;
  /** The unknowns of a node, which stay together. Default: found from the matrix. */
  readonly blockSize?: number;
}

/** Each rank holds 4 bytes for each row of the whole matrix. Past this, rows stay where they were given. */
export const MOST_ROWS_PARTITIONED = 50_000_000;

/** A later matrix keeps a partition unless the share of its entries that this cuts has grown so much. */
const isOutgrown = (share: number, before: number): boolean => share > 1.5 * before + 0.01;

let latest: { key: string; redistribution?: Redistribution; cutShare: number } | undefined;

/** Collective: `distribute`, with a caller's PartitionOptions. */
export function distributeAsAsked(
  rows: CsrData,
  { partition = false, blockSize }: Record<string, unknown>,
): DistributedOperator {
  const hints = { blockSize: blockSize === undefined ? undefined : expectInteger('blockSize', blockSize, 1) };
  expectCommon('options', { partition: expectBoolean('partition', partition), ...hints });
  return partition ? distributeByGraph(rows, hints) : distribute(rows);
}

/** Collective. */
export function distributeByGraph(rows: CsrData, hints: NodeHints): DistributedOperator {
  if (size === 1) return distribute(rows);
  const given = squarePartitionOf(rows);
  if (rows.cols > MOST_ROWS_PARTITIONED) return distribute(rows);
  const key = JSON.stringify([given, hints]);
  if (latest?.key === key) {
    const operator = moved(rows, latest.redistribution);
    if (!isOutgrown(cutShareOf(operator), latest.cutShare)) return operator;
  }
  latest = undefined;
  const operator = partitioned(rows, given, hints);
  latest = { key, redistribution: operator.redistribution, cutShare: cutShareOf(operator) };
  return operator;
}

function partitioned(rows: CsrData, given: Partition, hints: NodeHints): DistributedOperator {
  const { begin } = rangeOf(given);
  const { order, leaders } = findNodes(rows, begin, hints);
  const owners = partitionGraph(rows, given, leaders);
  if (owners.every((owner, row) => row >= given[owner] && row < given[owner + 1])) return distribute(rows);
  const redistribution = new Redistribution(given, owners, order);
  const operator = moved(rows, redistribution);
  // The nodes of a system are recognised by their order.
  const isScalar = onAllRanks(
    communicator,
    leaders.every((leader, i) => leader === begin + i),
  );
  const local = isScalar ? orderForLocality(operator.matrix) : undefined;
  if (onAllRanks(communicator, !local)) return operator;
  redistribution.reorder(local);
  return moved(rows, redistribution);
}

const moved = (rows: CsrData, redistribution?: Redistribution): DistributedOperator =>
  distribute(redistribution?.forwardRows(rows) ?? rows, redistribution);

const cutShareOf = ({ coupling, nnz }: DistributedOperator): number =>
  sumOverRanks(communicator, coupling?.matrix.colIdx.length ?? 0) / Math.max(1, nnz);
