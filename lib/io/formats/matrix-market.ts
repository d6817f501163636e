/** Matrix Market: Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats" (NIST, 1996). */
import type { CsrData } from '../../linalg/sparse/csr-data';
import { EntryParser, formatEntries, formatTable, type LineLayout, type ParsedEntries } from '../entries';
import { quoted } from '../failures';
import type { Lines } from '../lines';
import { gathered } from '../numbers';
import { batchesOf, type Columns, valuesOf } from '../sources';
import { expectCount, expectShape, type Stored, type Symmetry, type Triplets, widthOf } from '../stored';
import { explainFault } from './entry-lines';

const VALUES_OF_FIELD = {
  real: 1,
  double: 1,
  integer: 1,
  'unsigned-integer': 1,
  complex: 2,
  pattern: 0,
} as const;
const FIELDS = Object.keys(VALUES_OF_FIELD) as (keyof typeof VALUES_OF_FIELD)[];
const SYMMETRIES: readonly Symmetry[] = ['general', 'symmetric', 'skew-symmetric', 'hermitian'];

/** Also true of a misspelt banner, which deserves a message about the banner. */
export function isMatrixMarket(start: string): boolean {
  return /%MatrixMarket|^[ \t]*(%%\S* +(matrix|vector) +(coordinate|array)|%+ *Matrix *Market +(matrix|vector) )/im.test(
    start,
  );
}

interface Header extends LineLayout {
  readonly format: string;
  readonly symmetry: Symmetry;
  /** The number of entries that follow. */
  readonly count: number;
  /** How many more may follow: MATLAB's mmwrite lists the diagonal of a dense skew-symmetric matrix too. */
  readonly optional: number;
}

async function nextLine(lines: Lines, wanted: string, isWanted: (line: string) => boolean): Promise<string> {
  const line = await lines.next((text) => text.trimStart().startsWith('%') && !isWanted(text.trim()));
  if (line === undefined) throw lines.error(`ends before the ${wanted}`);
  return line.trim();
}

async function readHeader(lines: Lines): Promise<Header> {
  const banner = await nextLine(lines, 'banner', isMatrixMarket);
  const words = banner
    .toLowerCase()
    .replace(/^%+\s*/, '')
    .split(/\s+/);
  if (!banner.startsWith('%') || words[0] !== 'matrixmarket') {
    throw lines.error(`expected a banner that starts with %%MatrixMarket, found ${quoted(banner)}`);
  }
  const word = <T extends string>(at: number, what: string, choices: readonly T[]): T => {
    const choice = choices.find((known) => known === words[at]);
    if (choice !== undefined) return choice;
    const found = at < words.length ? quoted(words[at]) : 'nothing';
    throw lines.error(`expected the banner's ${what} (${choices.join(', ')}), found ${found}`);
  };
  // Some versions of mmwrite call a dense matrix so.
  if (words[1] === 'mtx') words[1] = 'matrix';
  const isVector = word(1, 'object', ['matrix', 'vector']) === 'vector';
  const isArray = word(2, 'format', ['coordinate', 'array']) === 'array';
  const field = word(3, 'field', isArray ? FIELDS.filter((name) => name !== 'pattern') : FIELDS);
  const symmetry = word(4, 'symmetry', isVector ? ['general'] : SYMMETRIES);

  const sizeLine = await nextLine(lines, 'line with the size', () => false);
  const names = [...(isVector ? ['length'] : ['rows', 'columns']), ...(isArray ? [] : ['entries'])];
  const sizes = sizeLine.replace(/\s%.*/, '').trim().split(/\s+/).map(Number);
  if (sizes.length !== names.length || !sizes.every((size) => Number.isInteger(size) && size >= 0)) {
    throw lines.error(`expected the size (${names.join(', ')}), found ${quoted(sizeLine)}`);
  }
  const [rows, cols] = isVector ? [sizes[0], 1] : sizes;
  expectShape(lines.place(), rows, cols, symmetry);
  if (!isArray) expectCount(lines.place(), rows, cols, sizes[sizes.length - 1]);
  const triangle = (rows * (symmetry === 'skew-symmetric' ? rows - 1 : rows + 1)) / 2;
  return {
    format: `Matrix Market, ${words.slice(2, 5).join(' ')}`,
    symmetry,
    rows,
    cols,
    count: !isArray ? sizes[sizes.length - 1] : symmetry === 'general' ? rows * cols : triangle,
    optional: isArray && symmetry === 'skew-symmetric' ? rows : 0,
    indices: isArray ? 0 : isVector ? 1 : 2,
    values: VALUES_OF_FIELD[field],
    base: 1,
  };
}

async function* readBody(header: Header, lines: Lines, threads?: number): AsyncGenerator<ParsedEntries> {
  const parser = new EntryParser(header, threads);
  const most = header.count + header.optional;
  let left = most;
  for await (const block of lines.blocks()) {
    const parsed = parser.parse(block.text, Math.min(block.lines, left));
    if (parsed.fault) throw explainFault(header, lines, block, parsed.fault, 'Matrix Market');
    left -= parsed.count;
    lines.countValues(block, parsed.count);
    yield parsed;
  }
  if (left === 0 || left === header.optional) return;
  throw lines.error(
    left > header.optional
      ? `ends after ${most - left} of the ${header.count} entries that it declares`
      : `holds more than the ${header.count} entries that it declares, and fewer than the ${most} with the diagonal`,
  );
}

export async function readMatrixMarket(lines: Lines, threads?: number): Promise<Stored> {
  const header = await readHeader(lines);
  const { format, symmetry, rows, cols } = header;
  const described = { name: lines.input.name, format, symmetry, rows, cols, isComplex: header.values === 2 };
  const body = readBody(header, lines, threads);
  async function* values(): AsyncGenerator<Float64Array> {
    for await (const parsed of body) yield parsed.values;
  }
  async function* entries(): AsyncGenerator<Triplets> {
    for await (const { count, rowIdx, colIdx, values } of body) {
      yield {
        rowIdx,
        colIdx: header.indices === 1 ? new Int32Array(count) : colIdx,
        values: header.values === 0 ? new Float64Array(count).fill(1) : values,
      };
    }
  }
  if (header.optional > 0) {
    // Only their number shows where the values belong.
    const all = await gathered(values());
    const count = all.reduce((sum, { length }) => sum + length, 0) / header.values;
    return { ...described, order: 'columns', values: all, hasDiagonal: count > header.count };
  }
  return header.indices === 0
    ? { ...described, order: 'columns', values: values() }
    : { ...described, entries: entries() };
}

const fieldOf = ({ isComplex }: { isComplex: boolean }): string => (isComplex ? 'complex' : 'real');

export function* matrixAsMatrixMarket(matrix: CsrData): Generator<Buffer> {
  const { rows, cols, colIdx, isComplex } = matrix;
  yield Buffer.from(
    `%%MatrixMarket matrix coordinate ${fieldOf(matrix)} general\n${rows} ${cols} ${colIdx.length}\n`,
  );
  for (const batch of batchesOf(matrix)) yield formatEntries(batch, isComplex);
}

export async function* columnsAsMatrixMarket(columns: Columns): AsyncGenerator<Buffer> {
  yield Buffer.from(
    `%%MatrixMarket matrix array ${fieldOf(columns)} general\n${columns.rows} ${columns.cols}\n`,
  );
  for await (const values of valuesOf(columns)) yield formatTable(values, widthOf(columns), ' ');
}
