/** The near-nullspace that the hints give for the finest level. */
import { communicatorOf, type RankRows, totalColumns } from '../../linalg/distributed/rank-rows';
import { sharedDoubles } from '../../system/memory';
import { type Blocks, findBlocks, MAX_BLOCK_SIZE, type NearNullspace, rigidBodyModes } from './kernels/nodes';
import { copyStrided } from '../../linalg/vectors';
import type { Hints } from '../hints';

/** The count that all ranks with rows have, or else 0. */
function agreed(matrix: RankRows, count = 0): number {
  const communicator = communicatorOf(matrix);
  const [most, least] = [count, -count].map((value) => communicator.max(matrix.rows > 0 ? value : -Infinity));
  return most === -least ? most : 0;
}

/** From `blockSize`, or else from the matrix, or else from the number of coordinates. */
export function nodalBlocksOf(matrix: RankRows, { blockSize, coordinates, gradient }: Hints): Blocks {
  const total = totalColumns(matrix);
  const fits = (size: number): boolean =>
    Number.isInteger(size) && size <= MAX_BLOCK_SIZE && total % size === 0;
  const given = agreed(matrix, blockSize);
  if (fits(given)) return findBlocks(matrix, given);
  const found = findBlocks(matrix, 0);
  const perNode = agreed(matrix, coordinates && !gradient ? matrix.rows / coordinates[0].length : 1);
  return found.blockSize === 1 && perNode > 1 && fits(perNode) ? findBlocks(matrix, perNode) : found;
}

/** The caller's vectors, or the rigid-body modes of the coordinates. Undefined if the hints give neither. */
export function hintedNearNullspace(
  matrix: RankRows,
  blocks: Blocks,
  hints: Hints,
): NearNullspace | undefined {
  const { nodes, count, blockSize } = blocks;
  const ownRows = (vectors: readonly Float64Array[] | undefined, length: number): Float64Array[] =>
    Array.from({ length }, (_, at) => (vectors && matrix.rows > 0 ? vectors[at] : new Float64Array(0)));
  const { nearNullspace, coordinates } = hints;
  const width = agreed(matrix, nearNullspace?.length);
  if (width > 0)
    return widened({ nodes, count, width: 0, modes: sharedDoubles(0) }, ownRows(nearNullspace, width));
  const isPlaced = coordinates && [count, nodes.length].includes(coordinates[0].length);
  const axes = ownRows(coordinates, Math.min(blockSize, agreed(matrix, isPlaced ? coordinates.length : 0)));
  if (axes.length < 2) return undefined;
  const communicator = matrix.halo?.communicator;
  const origin = communicator && Float64Array.from(axes, (axis) => communicator.max(axis.at(0) ?? -Infinity));
  return rigidBodyModes(blocks, axes, origin);
}

/** The vectors of `space`, and after them `vectors`. */
export function widened(space: NearNullspace, vectors: readonly Float64Array[]): NearNullspace {
  if (vectors.length === 0) return space;
  const [rows, width] = [space.nodes.length, space.width + vectors.length];
  const modes = sharedDoubles(rows * width);
  for (let i = 0; i < width; i++) {
    const [from, step] =
      i < space.width ? [space.modes.subarray(i), space.width] : [vectors[i - space.width], 1];
    copyStrided(from, step, modes.subarray(i), width, rows);
  }
  return { ...space, width, modes };
}
