/** The counted work of incomplete factors of dense blocks. The weights are fitted to measured times. */
import { CALL_COST } from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';
import { type Analysis, type BlockFactors, type BlockPattern, blocksOf, LANES } from './block-factors';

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

export function applyCost({ pattern, slices, isComplex, isSingle }: BlockFactors): number {
  const { nodes, blockSize, isInPlace } = pattern;
  const blocks = LANES * (slices.lower.steps + slices.upper.steps);
  const width = isComplex ? 2 : 1;
  const perBlock = width * (0.2 * blockSize + (isSingle ? 0.3 : 0.6) * blockSize ** 2);
  const perNode = width * blockSize * (isInPlace ? 4 : 7);
  return 2 * CALL_COST + serialShare(pattern) * (perBlock * blocks + perNode * nodes);
}

export function eliminationCost(matrix: CsrData, pattern: BlockPattern, updates: number): number {
  const { nodes, blockSize } = pattern;
  const width = matrix.isComplex ? 2 : 1;
  const perBlock = 8 + 3 * width * blockSize ** 2;
  const perUpdate = 1 + 0.4 * width ** 2 * blockSize ** 3;
  const work =
    2 * matrix.values.length + 60 * blockSize * nodes + perBlock * blocksOf(pattern) + perUpdate * updates;
  return 10 * CALL_COST + serialShare(pattern) * work;
}

export function analysisCost(matrix: CsrData, analysis: Analysis): number {
  const { nodes, blockSize, isSearched, visits } = analysis;
  const entries = matrix.colIdx.length;
  const serial =
    30 * nodes + (blockSize > 1 ? entries : 0) + (isSearched ? (8 * entries) / blockSize ** 2 : 0);
  return (
    100 * CALL_COST + serial + serialShare(analysis) * (150 * nodes + 14 * blocksOf(analysis) + 3 * visits)
  );
}
