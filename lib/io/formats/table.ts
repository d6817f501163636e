/** Tables in CSV or plain text: one row of the array to a line, so one vector to a column. */
import { formatTable } from '../entries';
import { promotedTo, type VectorData } from '../../linalg/vectors';
import { badFile, quoted } from '../failures';
import { type Lines, MOST_SKIPPED_LINES } from '../lines';
import type { Request, Separator } from '../options';
import type { Columns } from '../sources';
import { BATCH, expectShape, joined, type Stored, widthOf } from '../stored';
import { CellReader, isMeantAsNumber } from './cells';
import { hasRowLabels, indexColumns, isNumberedHeading, mayHaveRowLabels, unquoted } from './labels';
import { chooseSeparator, isDoubtful, type Line, splitLines, splitTexts } from './separators';
import { expectNoTriplets, isShortSizeLine, storedTriplets } from './triplets';

/** Blank lines, a spreadsheet's empty rows, and comments; but #N/A is a value. */
const isEmpty = (text: string): boolean =>
  /^[\s,;|"\p{Cc}]*$|^\s*(?:%|\/\/|#(?!N\/A|[A-Z/0]+[!?]))/u.test(text);

/** A heading of words. One of numbers shows only beside the rows below it: see Body. */
function isHeading(text: string): boolean {
  const words = /^\s*"[^"]*" +[^\s,;|]/.test(text) ? splitTexts([text], 'space') : undefined;
  const cells = words?.[0] ?? text.split(/[,;\t|]/);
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

/** The lines that show the separator, and whether a column holds labels. */
const SAMPLED_LINES = 1000;

/** Names, units and perhaps a rule. Any lines above those are titles. */
const HEADING_LINES = 3;

/** Reads the rows below the headings. */
class Body {
  rows = 0;
  readonly separator: Separator;
  /** The columns that hold values, as the first row shows. The others may hold labels or notes, but no number. */
  readonly used: Set<number>;
  readonly cells: CellReader;
  private readonly labels: Set<number>;
  private readonly first: Line;
  /** The columns that must hold something, and so far have not. */
  private readonly empty: Set<number>;
  private line = 0;

  constructor(
    private readonly lines: Lines,
    block: readonly Line[],
    headings: readonly Line[],
    request: Request,
  ) {
    const { decimalMark, rowLabels, layout } = request;
    const heading = headings.at(-1);
    const separator = (this.separator = chooseSeparator(lines, block, heading?.text, request));
    const sample = block.slice(0, SAMPLED_LINES);
    const rows = splitLines(lines, sample, separator, true);
    const names = headings.map(({ text }) => splitTexts([text], separator, true)?.[0] ?? [text]);
    if (request.want === 'matrix' && layout === undefined) expectNoTriplets(lines.input.name, rows);
    const isTriplets = layout === 'triplets';
    const isNumbered = !isTriplets && rowLabels !== false && isNumberedHeading(rows[0], rows.slice(1));
    const start = isNumbered || (isTriplets && isShortSizeLine(rows)) ? 1 : 0;
    this.first = sample[start];
    this.labels = new Set(isTriplets || rowLabels === false ? [] : indexColumns(names, rows));
    if (rowLabels ?? (isNumbered || hasRowLabels(names.at(-1), rows))) this.labels.add(0);
    else if (rowLabels === undefined && !isTriplets && mayHaveRowLabels(names.at(-1), rows)) {
      const problem = `the first column may number the rows, since ${quoted(heading!.text.trim())} has no name for it; say --row-labels or --no-row-labels (rowLabels)`;
      throw badFile(lines.place(this.first.number), problem);
    }
    this.cells = new CellReader(() => lines.place(this.line), decimalMark, separator === 'semicolon');
    const row = rows[start].map(unquoted);
    this.used = new Set([...row.keys()].filter((at) => this.isValue(row, at)));
    // Separators at the end of a line and tabs at its start make no column, unless the heading names one there.
    const isNamed = (at: number): boolean =>
      names.at(-1)?.length === row.length && unquoted(names.at(-1)![at]) !== '';
    const isInside = (at: number): boolean =>
      row.slice(at).some(Boolean) && (separator !== 'tab' || row.slice(0, at).some(Boolean));
    this.empty = new Set([...row.keys()].filter((at) => row[at] === '' && (isNamed(at) || isInside(at))));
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

  /** Call after the last row. */
  finish(): void {
    this.cells.finish();
    for (const at of this.empty) {
      const problem = `column ${at + 1} is empty in every row; fill it or delete it`;
      throw badFile(this.lines.place(this.first.number), problem);
    }
  }

  read(rows: readonly Line[]): VectorData {
    const { used, cells, lines } = this;
    const numbers: number[] = [];
    let isComplex = false;
    const table = splitLines(lines, rows, this.separator);
    for (const [index, { number, text }] of rows.entries()) {
      if (number < this.first.number) continue;
      this.line = number;
      this.rows++;
      const row = table[index];
      for (const at of this.empty) if (row[at]) this.empty.delete(at);
      for (const at of used) {
        if (!row[at])
          throw badFile(
            lines.place(number),
            `the value in column ${at + 1} is missing from ${quoted(text.trim())}`,
          );
        numbers.push(cells.read(row[at].trim()), cells.imaginary ?? 0);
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
    // Where only spaces separate the cells, a word cannot be told from a damaged number.
    return !this.labels.has(at) && (['space', 'none'].includes(this.separator) || isMeantAsNumber(row[at]));
  }
}

/** A table does not declare its size, so it is read to the end before anything is given. */
export async function readTable(lines: Lines, request: Request): Promise<Stored> {
  const { name } = lines.input;
  const batches: VectorData[] = [];
  let headings: Line[] = [];
  let emptyCell: number | undefined;
  let body: Body | undefined;
  let lastRow = 0;
  for await (const block of lines.blocks(2 ** 19)) {
    const rows: Line[] = [];
    const texts = block.text.toString().split('\n');
    for (const [at, text] of texts.entries()) {
      const number = block.firstLine + at;
      if (number - lastRow > MOST_SKIPPED_LINES) throw lines.tooManySkipped(number);
      // This is how a table of one column shows an empty cell. Only above a heading is it no value.
      if (text.trim() === '""') emptyCell ??= number;
      if (isEmpty(text)) continue;
      if (body === undefined && rows.length === 0 && isHeading(text))
        [headings, emptyCell] = [[...headings.slice(1 - HEADING_LINES), { number, text }], undefined];
      else if (emptyCell !== undefined) throw badFile(lines.place(emptyCell), 'the value is missing');
      else rows.push({ number, text: withComplexJoined(text) });
    }
    if (rows.length === 0) continue;
    lastRow = rows[rows.length - 1].number;
    body ??= new Body(lines, rows, headings, request);
    batches.push(body.read(rows));
  }
  if (body === undefined || body.used.size === 0)
    throw badFile(name, 'holds no numbers, and is in none of the formats that rekrylov reads');
  body.finish();
  const [rows, cols] = [body.rows, body.used.size];
  expectShape(name, rows, cols);
  const isComplex = batches.some((batch) => batch.isComplex);
  const format = cols === 1 ? 'text, one number to a line' : `text, columns separated by ${body.separator}s`;
  const values = batches.map((batch) => promotedTo(isComplex, batch));
  if (request.layout === 'triplets') {
    if (isComplex) throw badFile(name, 'holds complex numbers; as triplets, give each part a column');
    return storedTriplets(name, joined(values), cols);
  }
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
    // Decimal points show a reader that the line is not one number.
    const needsPoint = begin === 0 && cols > 1 && isDoubtful(text.toString('latin1', 0, text.indexOf('\n')));
    yield needsPoint ? Buffer.from(withPoints(text.toString(), separator)) : text;
  }
}

/** Adds '.0' to the whole numbers of the first line. */
const withPoints = (text: string, separator: string): string =>
  text.replace(/^.*/, (line) =>
    line
      .split(separator)
      .map((cell) => (/^-?\d+$/.test(cell) ? `${cell}.0` : cell))
      .join(separator),
  );
