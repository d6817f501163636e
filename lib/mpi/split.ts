/**
 * One rank's rows of a matrix, split by who holds the entry of x that each nonzero multiplies.
 *
 *   (A·x)[own rows] = D·x[own rows] + E·x[ghosts]
 *
 * D is the diagonal block. The ghosts are the other ranks' rows that occur as columns here, and the boundary
 * rows are those in which they occur. E has a row for each boundary row and a column for each ghost.
 */
import type { RowRange } from '../io/stored';
import { allocateCsr, type CsrArrays, type CsrData, analyseCsr } from '../linalg/csr-data';
import { lowerBound } from '../linalg/search';
import { type RowBlock, ROW_BLOCK_ALIGNMENT, rowBlockOf } from '../linalg/row-blocks';

export interface Split {
  /** D. */
  readonly diagonal: CsrData;
  /** E. */
  readonly coupling: CsrData;
  /** Ascending, counted from this rank's first row. */
  readonly boundary: Int32Array;
  /** Ascending, counted from the matrix's first row. */
  readonly ghosts: Int32Array;
  /** The longest stretch of D without a boundary row, if there is one. */
  readonly interior?: RowBlock;
  /** The rows of D before and after it. */
  readonly edges: readonly RowBlock[];
}

export function splitRows(rows: CsrData, range: RowRange, threads: number): Split {
  const { boundary, ghosts, outside } = findBoundary(rows, range);
  const diagonal = allocateCsr(rows.rows, rows.rows, rows.colIdx.length - outside, rows.isComplex);
  const coupling = allocateCsr(boundary.length, ghosts.length, outside, rows.isComplex);
  distributeEntries(rows, range, ghosts, diagonal, coupling);

  const block = analyseCsr(diagonal, threads);
  const rowBlock = (first: number, end: number): RowBlock[] =>
    first < end ? [rowBlockOf(block, first, end, threads)] : [];
  const { begin, end } = longestInterior(boundary, rows.rows);
  return {
    diagonal: block,
    coupling: analyseCsr(coupling, threads),
    boundary,
    ghosts,
    interior: rowBlock(begin, end).at(0),
    edges: [...rowBlock(0, begin), ...rowBlock(end, rows.rows)],
  };
}

function findBoundary(
  { rows, rowPtr, colIdx }: CsrData,
  { begin, end }: RowRange,
): { boundary: Int32Array; ghosts: Int32Array; outside: number } {
  const isOutside = (col: number): boolean => col < begin || col >= end;
  const boundary: number[] = [];
  let outside = 0;
  for (let row = 0; row < rows; row++) {
    const before = outside;
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) if (isOutside(colIdx[at])) outside++;
    if (outside > before) boundary.push(row);
  }
  const columns = new Int32Array(outside);
  let count = 0;
  for (const row of boundary) {
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++)
      if (isOutside(colIdx[at])) columns[count++] = colIdx[at];
  }
  columns.sort();
  count = 0;
  for (const col of columns) if (count === 0 || col !== columns[count - 1]) columns[count++] = col;
  return { boundary: Int32Array.from(boundary), ghosts: columns.slice(0, count), outside };
}

function distributeEntries(
  { rows, isComplex, rowPtr, colIdx, values }: CsrData,
  { begin, end }: RowRange,
  ghosts: Int32Array,
  diagonal: CsrArrays,
  coupling: CsrArrays,
): void {
  const width = isComplex ? 2 : 1;
  let [inside, outside, boundaryRows] = [0, 0, 0];
  for (let row = 0; row < rows; row++) {
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) {
      const col = colIdx[at];
      const isOwn = col >= begin && col < end;
      const target = isOwn ? diagonal : coupling;
      const to = isOwn ? inside++ : outside++;
      target.colIdx[to] = isOwn ? col - begin : lowerBound(ghosts, col);
      for (let part = 0; part < width; part++) target.values[width * to + part] = values[width * at + part];
    }
    diagonal.rowPtr[row + 1] = inside;
    if (outside > coupling.rowPtr[boundaryRows]) coupling.rowPtr[++boundaryRows] = outside;
  }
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
