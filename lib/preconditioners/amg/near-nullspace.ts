/** The near-nullspace that the hints give for the finest level. */
import type { CsrData } from '../../linalg/csr-data';
import { sharedDoubles } from '../../linalg/memory';
import { type Blocks, findBlocks, type NearNullspace, rigidBodyModes } from '../../linalg/multigrid/nodes';
import { copyStrided } from '../../linalg/vectors';
import type { Hints } from '../hints';

/** A node with more unknowns would bring too many vectors to the coarse levels, and its hint is ignored. */
const MAX_BLOCK_SIZE = 16;

/** From `blockSize`, or else from the matrix, or else from the number of coordinates. */
export function blocksOf(matrix: CsrData, { blockSize, coordinates, gradient }: Hints): Blocks {
  const fits = (size = 0): boolean =>
    Number.isInteger(size) && size <= MAX_BLOCK_SIZE && matrix.rows % size === 0;
  if (fits(blockSize)) return findBlocks(matrix, blockSize ?? 0);
  const found = findBlocks(matrix, 0);
  const perNode = coordinates && !gradient ? matrix.rows / coordinates[0].length : 1;
  return found.blockSize === 1 && perNode > 1 && fits(perNode) ? findBlocks(matrix, perNode) : found;
}

/** The caller's vectors, or the rigid-body modes of the coordinates. Undefined if the hints give neither. */
export function hintedNearNullspace(blocks: Blocks, hints: Hints): NearNullspace | undefined {
  const { nearNullspace: vectors, coordinates } = hints;
  const { nodes, count, blockSize } = blocks;
  if (vectors) {
    const width = vectors.length;
    return withVectors({ nodes, count, width, modes: sharedDoubles(nodes.length * width) }, vectors);
  }
  const isPlaced = coordinates && [count, nodes.length].includes(coordinates[0].length);
  return isPlaced && blockSize > 1 ? rigidBodyModes(blocks, coordinates.slice(0, blockSize)) : undefined;
}

/** Writes `vectors` over the last ones of `space`. */
export function withVectors(space: NearNullspace, vectors: readonly Float64Array[]): NearNullspace {
  const { modes, width, nodes } = space;
  vectors.forEach((vector, i) =>
    copyStrided(vector, 1, modes.subarray(width - vectors.length + i), width, nodes.length),
  );
  return space;
}
