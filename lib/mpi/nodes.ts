/** Which rows of a matrix that is spread over ranks are the unknowns of one node. */
import type { CsrData } from '../linalg/sparse/csr-data';
import { sumOverRanks } from '../linalg/distributed/rank-rows';
import { MAX_BLOCK_SIZE } from '../preconditioners/amg/kernels/nodes';
import { type NodeOrder, regularNodes } from '../linalg/distributed/partitioning';
import { communicator } from './communicator';

/** What the caller has said of the nodes. */
export interface NodeHints {
  readonly blockSize?: number;
  /** The number that have coordinates. */
  readonly nodes?: number;
}

/** The node of a row, among `rows` in all. */
export const nodeOf = ({ blockSize, isInterleaved }: NodeOrder, rows: number, row: number): number =>
  isInterleaved ? Math.floor(row / blockSize) : row % (rows / blockSize);

/**
 * Collective: the order of the unknowns, and for each of this rank's rows the first row of its node. As in
 * multigrid, `blockSize` goes before the matrix, and that before the number of coordinates.
 */
export function findNodes(
  rows: CsrData,
  first: number,
  { blockSize, nodes = 0 }: NodeHints,
): { order: NodeOrder; leaders: Int32Array } {
  const interleaved = (size = 0): NodeOrder | undefined =>
    Number.isInteger(size) && size <= MAX_BLOCK_SIZE && rows.cols % size === 0
      ? { blockSize: size, isInterleaved: true }
      : undefined;
  const given = interleaved(blockSize);
  const order = given ?? mostCommonOrder(rows, first) ?? interleaved(rows.cols / nodes) ?? SCALAR;
  const step = order.isInterleaved ? order.blockSize : 1;
  const leaders = new Int32Array(rows.rows).map((_, i) => step * nodeOf(order, rows.cols, first + i));
  if (given || !order.isInterleaved) return { order, leaders };

  // Where single unknowns were removed, the rows with one pattern straddle the regular nodes.
  const runs = runsOfOnePattern(rows, first);
  const straddles = (start: number, i: number): boolean =>
    start < leaders[i] && (step === 1 || start % step > 0);
  const straddling = sumOverRanks(communicator, runs.filter(straddles).length);
  return { order, leaders: straddling > rows.cols / 100 ? runs : leaders };
}

const SCALAR: NodeOrder = { blockSize: 1, isInterleaved: true };

/** Each rank has a vote for each of its entries. Undefined unless a third of them find nodes. */
function mostCommonOrder(rows: CsrData, first: number): NodeOrder | undefined {
  const { blockSize, isInterleaved } = regularNodes(rows, first);
  const votes = new Float64Array(2 * MAX_BLOCK_SIZE);
  votes[2 * blockSize + Number(isInterleaved)] = rows.colIdx.length / (blockSize > 1 ? 1 : 2);
  communicator.sum(votes);
  const best = votes.indexOf(Math.max(...votes));
  return best >> 1 > 1 ? { blockSize: best >> 1, isInterleaved: best % 2 === 1 } : undefined;
}

/** For each row, the first of the consecutive rows that have its columns. */
function runsOfOnePattern({ rows, rowPtr, colIdx }: CsrData, first: number): Int32Array {
  const starts = new Int32Array(rows);
  for (let row = 0, start = 0; row < rows; row++) {
    const length = rowPtr[row + 1] - rowPtr[row];
    let isAlike = row - start < MAX_BLOCK_SIZE && length === rowPtr[start + 1] - rowPtr[start];
    for (let i = 0; isAlike && i < length; i++)
      isAlike = colIdx[rowPtr[row] + i] === colIdx[rowPtr[start] + i];
    if (!isAlike) start = row;
    starts[row] = first + start;
  }
  return starts;
}
