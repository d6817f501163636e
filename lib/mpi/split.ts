/**
 * One rank's rows of a matrix, split by who holds the entry of x that each nonzero multiplies.
 *
 *   (A·x)[own rows] = D·x[own rows] + E·x[ghosts]
 *
 * D is the diagonal block. The ghosts are the other ranks' rows that occur as columns here, and the boundary
 * rows are those in which they occur. E has a row for each boundary row and a column for each ghost.
 */
import type { RowRange } from '../io/stored';
import { type CsrData, withoutAnalysis } from '../linalg/sparse/csr-data';
import { diagonalBlock, offDiagonalBlock } from '../linalg/distributed/rank-rows';
import { consecutive, Halo } from '../linalg/distributed/halo';
import { type RowBlock, ROW_BLOCK_ALIGNMENT, rowBlockOf } from '../linalg/distributed/row-blocks';
import { communicator } from './communicator';
import type { Partition } from './partition';

export interface Split {
  /** D. */
  readonly diagonal: CsrData;
  /** E. */
  readonly coupling: CsrData;
  /** Ascending, counted from this rank's first row. */
  readonly boundary: Int32Array;
  readonly halo: Halo;
  /** The longest stretch of D without a boundary row, if there is one. */
  readonly interior?: RowBlock;
  /** The rows of D before and after it. */
  readonly edges: readonly RowBlock[];
}

/** Collective. `rows` are this rank's, with all the columns. */
export function splitRows(rows: CsrData, partition: Partition, threads: number): Split {
  const colIdx = rows.colIdx.slice();
  const halo = Halo.localising(communicator, partition, colIdx);
  const local = withoutAnalysis({ ...rows, cols: halo.length, colIdx });
  const diagonal = diagonalBlock(local, threads);
  const boundary = longerRows(rows.rowPtr, diagonal.rowPtr);

  const rowBlock = (first: number, end: number): RowBlock[] =>
    first < end ? [rowBlockOf(diagonal, first, end, threads)] : [];
  const { begin, end } = longestInterior(boundary, rows.rows);
  return {
    diagonal,
    coupling: offDiagonalBlock(local, boundary, threads),
    boundary,
    halo,
    interior: rowBlock(begin, end).at(0),
    edges: [...rowBlock(0, begin), ...rowBlock(end, rows.rows)],
  };
}

/** The rows that have more entries by the first pointers than by the second. */
function longerRows(whole: Int32Array, part: Int32Array): Int32Array {
  const isLonger = (row: number): boolean => whole[row + 1] - whole[row] > part[row + 1] - part[row];
  return consecutive(whole.length - 1).filter(isLonger);
}

function longestInterior(boundary: Int32Array, rows: number): RowRange {
  let longest = { begin: 0, end: 0 };
  for (let i = 0; i <= boundary.length; i++) {
    const begin = i === 0 ? 0 : Math.ceil((boundary[i - 1] + 1) / ROW_BLOCK_ALIGNMENT) * ROW_BLOCK_ALIGNMENT;
    const end = i === boundary.length ? rows : boundary[i] - (boundary[i] % ROW_BLOCK_ALIGNMENT);
    if (end - begin > longest.end - longest.begin) longest = { begin, end };
  }
  return longest;
}
