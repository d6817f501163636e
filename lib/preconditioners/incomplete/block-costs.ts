/** The counted work of incomplete factors of dense blocks. The weights are fitted to measured times. */
import { CALL_COST, inParallel } from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';
import type { NodeLayout } from '../../linalg/sparse/nodes';
import { reachOf } from '../../linalg/sparse/row-statistics';
import type { Costs } from '../kind';
import {
  type Analysis,
  type BlockFactors,
  type BlockPattern,
  blocksOf,
  LANES,
  type Scalars,
} from './block-factors';

/** The time of a pass over the rows, as a share of that on one thread. */
function serialShare({ nodes, levelPtr, chunks, lower }: BlockPattern): number {
  const weight = (begin: number, end: number): number =>
    lower.rowPtr[end] - lower.rowPtr[begin] + end - begin;
  let longest = 0;
  for (let level = 0; level + 1 < levelPtr.length; level++) {
    const weights = [];
    for (let at = levelPtr[level]; at < levelPtr[level + 1]; at++)
      weights.push(weight(chunks[2 * at], chunks[2 * at + 1]));
    longest += Math.max(...weights) / (weights.length > 1 ? 0.9 : 1);
  }
  return longest / Math.max(1, weight(0, nodes));
}

/** What the costs depend on. */
interface Counts extends Scalars {
  readonly nodes: number;
  readonly blockSize: number;
  readonly isInPlace: boolean;
  /** Of both triangles, without and with the padding of the slices. */
  readonly blocks: number;
  readonly padded: number;
  readonly share: number;
}

const countsOf = ({ pattern, slices, isComplex, isSingle }: BlockFactors): Counts => ({
  ...pattern,
  isComplex,
  isSingle,
  blocks: blocksOf(pattern),
  padded: LANES * (slices.lower.steps + slices.upper.steps),
  share: serialShare(pattern),
});

function applying({ nodes, blockSize, isInPlace, isComplex, isSingle, padded, share }: Counts): number {
  const width = isComplex ? 2 : 1;
  const perBlock = 0.4 * Math.sqrt(width) + width * (isSingle ? 0.2 : 0.4) * blockSize ** 2;
  return 2 * CALL_COST + share * (perBlock * padded + width * blockSize * (isInPlace ? 2.5 : 4) * nodes);
}

function eliminating(matrix: CsrData, { nodes, blockSize, blocks, share }: Counts, updates: number): number {
  const width = matrix.isComplex ? 2 : 1;
  const perBlock = (blockSize > 1 ? 6 : 11) + 5 * width * blockSize ** 2;
  const perUpdate = (blockSize > 1 ? 0.5 : 0.9) + 0.45 * width ** 2 * blockSize ** 3;
  const work = 2.5 * matrix.values.length + 25 * blockSize * nodes + perBlock * blocks + perUpdate * updates;
  // New memory does not come faster with more threads.
  return 10 * CALL_COST + (0.1 + 0.9 * share) * work;
}

function analysing(matrix: CsrData, counts: Counts, isSearched: boolean, visits: number): number {
  const { nodes, blockSize, blocks, share } = counts;
  const entries = matrix.colIdx.length;
  const serial =
    30 * nodes +
    3 * blocks +
    (blockSize > 1 ? 2 * entries : 0) +
    (isSearched ? (6 * entries) / blockSize ** 2 : 0);
  return 100 * CALL_COST + serial + share * (60 * nodes + 16 * blocks + 6 * visits);
}

export const applyCost = (factors: BlockFactors): number => applying(countsOf(factors));

export const eliminationCost = (matrix: CsrData, factors: BlockFactors, updates: number): number =>
  eliminating(matrix, countsOf(factors), updates);

export const analysisCost = (
  matrix: CsrData,
  factors: BlockFactors,
  { isSearched, visits }: Analysis,
): number => analysing(matrix, countsOf(factors), isSearched, visits);

/** A level multiplies the blocks by about 1.6 on a flat mesh, 2.3 on a solid one, and 4 for a wide stencil. */
export function estimateLevels(
  matrix: CsrData,
  { blockSize }: NodeLayout,
  level: number,
  threads: number,
): Costs {
  const nodes = Math.max(1, matrix.rows / blockSize);
  const neighbours = Math.max(0, matrix.colIdx.length / blockSize ** 2 / nodes - 1);
  const growth = level > 0 ? reachOf(matrix) ** 0.55 : 1;
  const perRow = (k: number): number => Math.min(nodes, neighbours * growth ** (k ** 0.9));
  const blocks = nodes * perRow(level);
  const share = Math.max(
    inParallel(matrix.values.length / 2.5, threads) / (1 + matrix.values.length / 2.5),
    1 / 8,
  );
  const scalars = { isComplex: matrix.isComplex, isSingle: true };
  const counts = { ...scalars, nodes, blockSize, isInPlace: true, blocks, padded: 1.15 * blocks, share };
  // Blocks skip the updates that fall outside the pattern.
  const refresh = eliminating(matrix, counts, (blockSize > 1 ? 0.12 : 0.22) * nodes * perRow(level) ** 2);
  const visits = level > 0 ? 0.3 * nodes * neighbours * perRow(level - 1) * level : 0;
  return { build: analysing(matrix, counts, false, visits) + refresh, refresh, apply: applying(counts) };
}
