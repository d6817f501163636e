/** Telling the row labels of pandas and R, and the headings over them, from values. */
import { parseDecimal } from '../decimal';
import { isMeantAsNumber } from './cells';

/** The cells of one line, with their quotes. */
type Row = readonly string[];

export const unquoted = (cell: string): string =>
  cell.includes('"') ? cell.replaceAll('"', '').trim() : cell;

const isQuoted = (cell: string): boolean => cell.startsWith('"');

const isWhole = (cell: string): boolean => /^\d+$/.test(unquoted(cell));

/** Whether the cells are 0, 1, 2, … or 1, 2, 3, … */
function countsUp(cells: Row): boolean {
  const first = Number(unquoted(cells[0]));
  return first <= 1 && cells.every((cell, at) => isWhole(cell) && Number(unquoted(cell)) === first + at);
}

const isWord = (cell: string): boolean => unquoted(cell) !== '' && !isMeantAsNumber(unquoted(cell));

/** R quotes its labels and no number. Other programs quote a number for the comma or the space in it. */
function startsWithQuotedLabel([label, ...values]: Row): boolean {
  const numbers = values.filter((cell) => isMeantAsNumber(unquoted(cell)));
  return (
    isQuoted(label) && (isWhole(label) || isWord(label)) && numbers.length > 0 && !numbers.some(isQuoted)
  );
}

const INDEX_HEADING = /^(i|id|idx|index|no\.?|nr\.?|row|node|dof|unnamed: 0)$/i;

/** Whether the first column of `rows` holds labels. */
export function hasRowLabels(heading: Row | undefined, rows: readonly Row[]): boolean {
  if (rows[0].length < 2) return false;
  if (rows.every(startsWithQuotedLabel)) return true;
  if (heading === undefined) return false;
  const labels = rows.map(([label]) => label);
  // R's write.table puts nothing over its labels, and pandas and write.csv put an empty cell.
  if (heading.length === rows[0].length - 1) return labels.every(isWord);
  return heading.length > 1 && unquoted(heading[0]) === '' && unquoted(heading[1]) !== '';
}

/** R's write.table without quotes numbers its rows under no name, and so does a table with a short title. */
export const mayHaveRowLabels = (heading: Row | undefined, rows: readonly Row[]): boolean =>
  heading?.length === rows[0].length - 1 && countsUp(rows.map(([label]) => label));

/** The columns that count the rows, under a name for that in any line of the heading. */
export function indexColumns(headings: readonly Row[], rows: readonly Row[]): number[] {
  const width = rows[0].length;
  const isNamed = (at: number): boolean =>
    headings.some((names) => names.length === width && INDEX_HEADING.test(unquoted(names[at])));
  // A table that was all floating-point numbers has 1.0 or 1.000e+00 for 1.
  const counts = (at: number): boolean =>
    countsUp(rows.map((row) => String(parseDecimal(unquoted(row[at] ?? '').replace(',', '.')))));
  return width < 2 ? [] : [...rows[0].keys()].filter((at) => isNamed(at) && counts(at));
}

/** Whether a line of numbers names the columns of the labelled rows below it, rather than lacking a value. */
export function isNumberedHeading(line: Row, rows: readonly Row[]): boolean {
  if (rows.length === 0) return false;
  const labels = rows.map(([label]) => label);
  const hasCorner = line.length === rows[0].length && unquoted(line[0]) === '';
  const names = hasCorner ? line.slice(1) : line;
  if (names.length === 0 || names.length !== rows[0].length - 1) return false;
  if (hasCorner && countsUp(names)) return labels.every((label) => unquoted(label) !== '');
  if (rows.every(startsWithQuotedLabel)) return hasCorner || names.every(isQuoted);
  if (hasCorner) return countsUp(labels) || labels.every(isWord);
  return rows.length > 1 && countsUp(names) && countsUp(labels);
}
