/** Tables that list the entries of a sparse matrix: a row, a column and a value on each line, counted from 0 or 1. */
import { parseDecimal } from '../decimal';
import { badFile } from '../failures';
import { expectShape, type StoredSparse } from '../stored';

type Row = readonly number[];

const isWhole = (value: number): boolean => Number.isInteger(value) && value >= 0;

/** The fourth column of MATLAB's spconvert is the imaginary part. */
const isEntry = (row: Row): boolean =>
  (row.length === 3 || row.length === 4) && row.slice(0, 2).every(isWhole);

/** Abaqus gives a node and one of its degrees of freedom for the row, and the same for the column. */
const isNodalEntry = (row: Row): boolean =>
  row.length === 5 && row.slice(0, 4).every(Number.isInteger) && row[1] > 0 && row[3] > 0;

/** Whether no position repeats and each row up to the last has its diagonal entry, which is rare by chance. */
function fillsDiagonal(rows: readonly Row[]): boolean {
  const half = rows[0].length === 5 ? 2 : 1;
  const positions = rows.map((row) => [row.slice(0, half).join(), row.slice(half, 2 * half).join()]);
  const distinct = new Set(positions.map((position) => position.join(';')));
  const indices = positions.flat();
  const isCounted = half === 2 || indices.every((index) => Number(index) <= new Set(indices).size);
  return isCounted && distinct.size === rows.length && indices.every((i) => distinct.has(`${i};${i}`));
}

/** Whether the first of the rows holds sizes, and is no entry. `count` is the number of those below it. */
function startsWithSizes([first, second]: readonly Row[], count: number): boolean {
  if (second === undefined || !first.every(isWhole)) return false;
  return first.length < second.length || (first.length === 3 && first[2] === count);
}

/** Refuses the start of a table that is wanted as a matrix, if it can be a list of entries too. */
export function expectNoTriplets(name: string, cells: readonly (readonly string[])[]): void {
  const all = cells.map((row) =>
    row.filter((cell) => cell !== '').map((cell) => parseDecimal(cell.replace(',', '.'))),
  );
  const rows = startsWithSizes(all, all.length - 1) ? all.slice(1) : all;
  const [first] = rows;
  if (!rows.every((row) => row.length === first.length && (isEntry(row) || isNodalEntry(row)))) return;
  if (rows.length < 2 || (all.length === all[0].length && !fillsDiagonal(rows))) return;
  const dense = 'if it is a dense array, say --layout dense (layout)';
  throw badFile(
    name,
    first.length === 5
      ? `looks like Abaqus's list of entries by node and degree of freedom; write it with FORMAT=COORDINATE, and say --layout triplets; ${dense}`
      : `may list the entries of a sparse matrix as row, column and value; if so, say --layout triplets, and ${dense}`,
  );
}

/** Whether a line that is shorter than the next gives the sizes, which the entries show anyway. */
export const isShortSizeLine = (cells: readonly (readonly string[])[]): boolean =>
  cells.length > 1 && cells[0].length < cells[1].length && cells[0].every((cell) => /^\d+$/.test(cell));

/** The matrix of a table of `width` columns, whose `values` go by rows. Without a line of sizes it is square. */
export function storedTriplets(name: string, values: Float64Array, width: number): StoredSparse {
  if (width !== 3 && width !== 4)
    throw badFile(name, `expected a row, a column and a value on each line, found ${width} columns`);
  const [declaredRows, declaredCols, declaredCount] = values;
  const lines = values.length / width;
  const extent = (table: Float64Array, axis: number): number =>
    table.reduce((most, value, at) => (at % width === axis ? Math.max(most, value) : most), 0);
  const below = values.subarray(width);
  const hasSizes =
    width === 3 &&
    declaredCount === lines - 1 &&
    extent(below, 0) <= declaredRows &&
    extent(below, 1) <= declaredCols;
  const table = hasSizes ? below : values;
  const count = table.length / width;
  // Counted from 0, a matrix with no index 0 would start with an empty row and an empty column.
  const base = table.some((value, at) => value === 0 && at % width < 2) ? 0 : 1;
  const [rowIdx, colIdx] = [0, 1].map((axis) =>
    Int32Array.from({ length: count }, (_, at) => {
      const index = table[width * at + axis];
      if (isWhole(index)) return index - base;
      throw badFile(name, `entry ${at}: expected a whole ${axis === 0 ? 'row' : 'column'}, found ${index}`);
    }),
  );
  const used = [0, 1].map((axis) => extent(table, axis) + 1 - base);
  const [rows, cols] = hasSizes ? [declaredRows, declaredCols] : Array<number>(2).fill(Math.max(...used));
  expectShape(name, rows, cols);
  if (used[0] > rows || used[1] > cols)
    throw badFile(name, `declares ${rows} × ${cols}, but its entries span ${used.join(' × ')}`);
  return {
    name,
    format: `text, triplets counted from ${base}`,
    symmetry: 'general',
    rows,
    cols,
    isComplex: width === 4,
    mayBeHalf: (triangle) => triangle !== undefined,
    entries: [{ rowIdx, colIdx, values: table.filter((_, at) => at % width >= 2) }],
  };
}
