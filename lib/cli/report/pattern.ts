/** A sparsity pattern, coarse enough to draw: the number of entries in each tile of a square grid. */
import type { System } from '../systems';

const MOST_TILES = 128;

export interface Pattern {
  readonly name: string;
  readonly size: number;
  /** Tiles along a side, and the count of each, by rows. */
  readonly tiles: number;
  readonly counts: readonly number[];
}

/** Of the rows that this process holds. */
export function patternOf({ A, matrixName }: System): Pattern {
  const { rowPtr, colIdx, rows } = A.data;
  const tiles = Math.min(MOST_TILES, A.rows);
  const tileOf = (index: number): number => Math.floor((index * tiles) / A.rows);
  const counts = new Array<number>(tiles * tiles).fill(0);
  for (let row = 0; row < rows; row++) {
    const first = tiles * tileOf(A.range.begin + row);
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) counts[first + tileOf(colIdx[at])]++;
  }
  return { name: matrixName, size: A.rows, tiles, counts };
}

export function sumOfPatterns(parts: readonly Pattern[]): Pattern {
  return {
    ...parts[0],
    counts: parts[0].counts.map((_, at) => parts.reduce((sum, { counts }) => sum + counts[at], 0)),
  };
}
