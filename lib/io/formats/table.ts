/** Tables in CSV or plain text: one row of the array to a line, so one vector to a column. */
import { formatTable } from '../entries';
import { promotedTo, type VectorData } from '../../linalg/vectors';
import { badFile, quoted } from '../failures';
import type { Lines } from '../lines';
import type { Selection } from '../options';
import type { Columns } from '../sources';
import { BATCH, expectShape, type Stored, widthOf } from '../stored';
import { CellReader, isMeantAsNumber, sayTheMark } from './cells';
import { hasRowLabels, indexColumns, isNumberedHeading, unquoted } from './labels';

type Separator = ',' | ';' | '\t' | '|' | ' ';

const SEPARATOR_NAMES = { ',': 'commas', ';': 'semicolons', '\t': 'tabs', '|': 'bars', ' ': 'spaces' };

/** Both one number with a decimal comma, and two whole numbers. */
const ONE_OR_TWO = /^\s*[-+]?\d+,\d+(e[-+]?\d+)?\s*$/i;

interface Line {
  readonly number: number;
  readonly text: string;
}

/** The cells of a line, with their quotes. */
function splitQuoted(text: string, separator: Separator): string[] {
  if (separator === ' ') return text.trim().match(/"[^"]*"(?![^ \t])|[^ \t]+/g) ?? [''];
  if (!text.includes('"')) return text.split(separator).map((cell) => cell.trim());
  const cells = [''];
  text.split('"').forEach((part, at) => {
    const [first, ...more] = at % 2 === 1 ? [`"${part}"`] : part.split(separator);
    cells[cells.length - 1] += first;
    for (const cell of more) cells.push(cell);
  });
  return cells.map((cell) => cell.trim());
}

const split = (text: string, separator: Separator): string[] => splitQuoted(text, separator).map(unquoted);

/** Blank lines, a spreadsheet's empty rows, and comments; but #N/A is a value. */
const isEmpty = (text: string): boolean =>
  /^[\s,;|"\p{Cc}]*$|^\s*(?:%|\/\/|#(?!N\/A|[A-Z/0]+[!?]))/u.test(text);

/** A heading of words. One of numbers shows only beside the rows below it: see Body. */
function isHeading(text: string): boolean {
  const cells = /^\s*"[^"]*" +[^\s,;|]/.test(text) ? split(text, ' ') : text.split(/[,;\t|]/);
  return !cells.some((cell) => isMeantAsNumber(unquoted(cell).trim()));
}

/** Makes one word of a complex number: Fortran prints (re, im), and Julia and MATLAB put spaces around the sign. */
function withComplexJoined(text: string): string {
  const joined = /[ij]/i.test(text)
    ? text.replace(/(?<=[\d.]) {1,9}([-+]) {1,9}(?=[\d.][-+\d.,ef]{0,60}(?:im|[ij])\b)/gi, '$1')
    : text;
  return joined.includes('(')
    ? joined.replace(/\(\s*([^\s(),]+)\s*,\s*\+?([^\s(),ij]+)\s*\)/g, '$1+$2j')
    : joined;
}

/** The lines that show whether a column holds labels. */
const SAMPLED_LINES = 1000;

/** Names, units and perhaps a rule. Any lines above those are titles. */
const HEADING_LINES = 3;

function chooseSeparator(
  lines: Lines,
  sample: readonly Line[],
  heading: string | undefined,
  mark?: string,
): Separator {
  const texts = sample.map(({ text }) => text.replace(/"[^"]*"/g, '0.0').trim());
  const has = (pattern: RegExp): boolean => texts.some((text) => pattern.test(text));
  if (has(/;/)) return ';';
  if (has(/\|/)) return '|';
  if (has(/[^,\s] *\t\s*[^,\s]/)) return '\t';
  if (!has(/,/) || mark === ',' || has(/\d +[-+]?\d+,\d|\d,\d+ +[-+]?\d/)) return ' ';
  if (mark === '.' || !texts.every((text) => ONE_OR_TWO.test(text) || /^[-+]?\d+(e[-+]?\d+)?$/i.test(text)))
    return ',';
  // A heading shows how many columns there are; and no second column is missing at times, or starts with 0.
  if (heading !== undefined && split(heading, ',').length === 2) return ',';
  if (has(/^[^,]*$|,0\d/)) return ' ';
  const [{ number, text }] = sample;
  throw badFile(
    lines.place(number),
    `${quoted(text.trim())} may be two whole numbers or one with a decimal comma; ${sayTheMark}`,
  );
}

/** Reads the rows below the headings. */
class Body {
  rows = 0;
  readonly separator: Separator;
  /** The columns that hold values, as the first row shows. The others may hold labels or notes, but no number. */
  readonly used: Set<number>;
  readonly cells: CellReader;
  private readonly labels: Set<number>;
  private readonly first: Line;
  private line = 0;

  constructor(
    private readonly lines: Lines,
    sample: readonly Line[],
    headings: readonly Line[],
    { decimalMark }: Selection,
  ) {
    const heading = headings.at(-1);
    this.separator = chooseSeparator(lines, sample, heading?.text, decimalMark);
    const cellsOf = ({ text }: Line): string[] => splitQuoted(text, this.separator);
    const rows = sample.slice(0, SAMPLED_LINES).map(cellsOf);
    const isNumbered = isNumberedHeading(rows[0], rows.slice(1));
    this.first = sample[isNumbered ? 1 : 0];
    this.labels = new Set(indexColumns(headings.map(cellsOf), rows));
    if (isNumbered || hasRowLabels(heading && cellsOf(heading), rows)) this.labels.add(0);
    this.cells = new CellReader(() => lines.place(this.line), decimalMark, this.separator === ';');
    const row = split(this.first.text, this.separator);
    this.used = new Set([...row.keys()].filter((at) => this.isValue(row, at)));
    if (
      heading?.number === this.first.number - 1 &&
      /(^|\s)[-+]?\d*\.\d+(\s|$)/.test(heading.text) &&
      !/[,;\t|]/.test(heading.text)
    ) {
      throw badFile(
        lines.place(heading.number),
        `${quoted(heading.text.trim())} may be a heading or a damaged value; start a heading with #`,
      );
    }
  }

  read(rows: readonly Line[]): VectorData {
    const { used, cells, lines } = this;
    const numbers: number[] = [];
    let isComplex = false;
    for (const { number, text } of rows) {
      if (number < this.first.number) continue;
      this.line = number;
      this.rows++;
      const row = split(text, this.separator);
      for (const at of used) {
        if (!row[at])
          throw badFile(
            lines.place(number),
            `the value in column ${at + 1} is missing from ${quoted(text.trim())}`,
          );
        numbers.push(cells.read(row[at]), cells.imaginary ?? 0);
        isComplex ||= cells.imaginary !== undefined;
      }
      const extra = row.findIndex((_, at) => !used.has(at) && this.isValue(row, at));
      if (extra < 0) continue;
      const first = `line ${this.first.number}, ${quoted(this.first.text.trim())}`;
      throw badFile(
        lines.place(number),
        `found ${quoted(row[extra])} in column ${extra + 1}, but ${first}, has no number there`,
      );
    }
    return {
      isComplex,
      data: new Float64Array(isComplex ? numbers : numbers.filter((_, at) => at % 2 === 0)),
    };
  }

  private isValue(row: readonly string[], at: number): boolean {
    // Where only spaces part the cells, a word cannot be told from a damaged number.
    return !this.labels.has(at) && (this.separator === ' ' || isMeantAsNumber(row[at]));
  }
}

/** A table does not declare its size, so it is read to the end before anything is given. */
export async function readTable(lines: Lines, options: Selection): Promise<Stored> {
  const { name } = lines.input;
  const batches: VectorData[] = [];
  let headings: Line[] = [];
  let emptyCell: number | undefined;
  let body: Body | undefined;
  for await (const block of lines.blocks(2 ** 19)) {
    const rows: Line[] = [];
    const texts = block.text.toString().split('\n');
    for (const [at, text] of texts.entries()) {
      const number = block.firstLine + at;
      // This is how a table of one column shows an empty cell. Only above a heading is it no value.
      if (text.trim() === '""') emptyCell ??= number;
      if (isEmpty(text)) continue;
      if (body === undefined && rows.length === 0 && isHeading(text))
        [headings, emptyCell] = [[...headings.slice(1 - HEADING_LINES), { number, text }], undefined];
      else if (emptyCell !== undefined) throw badFile(lines.place(emptyCell), 'the value is missing');
      else rows.push({ number, text: withComplexJoined(text) });
    }
    if (rows.length === 0) continue;
    body ??= new Body(lines, rows, headings, options);
    batches.push(body.read(rows));
  }
  if (body === undefined || body.used.size === 0)
    throw badFile(name, 'holds no numbers, and is in none of the formats that rekrylov reads');
  body.cells.finish();
  const [rows, cols] = [body.rows, body.used.size];
  expectShape(name, rows, cols);
  const isComplex = batches.some((batch) => batch.isComplex);
  const format =
    cols === 1 ? 'text, one number to a line' : `text, columns parted by ${SEPARATOR_NAMES[body.separator]}`;
  const values = batches.map((batch) => promotedTo(isComplex, batch));
  return { name, format, symmetry: 'general', rows, cols, isComplex, order: 'rows', values };
}

export async function* columnsAsTable(columns: Columns, separator: ',' | ' '): AsyncGenerator<Buffer> {
  const { rows, cols, isComplex } = columns;
  const width = widthOf(columns);
  const step = Math.ceil((8 * BATCH) / cols);
  for (let begin = 0; begin < rows && cols > 0; begin += step) {
    const end = Math.min(begin + step, rows);
    const table = new Float64Array((end - begin) * cols * width);
    for (let col = 0; col < cols; col++) {
      const column = await columns.read(col, begin, end);
      for (let from = 0, to = width * col; from < column.length; from += width, to += width * cols) {
        for (let part = 0; part < width; part++) table[to + part] = column[from + part];
      }
    }
    const text = formatTable(table, cols * width, separator, isComplex);
    // One decimal point shows a reader that the commas part columns.
    const isDoubtful = begin === 0 && ONE_OR_TWO.test(text.toString('latin1', 0, text.indexOf('\n')));
    yield isDoubtful ? Buffer.from(text.toString().replace(',', '.0,')) : text;
  }
}
