/**
 * Harwell-Boeing and Rutherford-Boeing: a header of four or five lines, then compressed columns (pointers, rows,
 * values) and perhaps right-hand sides, in the Fortran formats that the header gives.
 */
import { badFile, quoted } from '../failures';
import { Lines } from '../lines';
import { compressedEntries, drain, inBatches, type Numbers, readAll } from '../numbers';
import type { Request } from '../options';
import type { Seekable } from '../seekable';
import {
  expectCount,
  expectShape,
  type Shape,
  type Stored,
  type Symmetry,
  type Triplets,
  widthOf,
} from '../stored';
import { type FieldFormat, fieldsOf, parseFormat } from './fortran-fields';

const TYPE_LINE = /^[ \t]*([RCPIQ][URSHZ][AE])[ \t]+(\d+)[ \t]+(\d+)[ \t]+(\d+)(?:[ \t]+\d+)?\s*$/im;
const SYMMETRIES: Record<string, Symmetry> = {
  U: 'general',
  R: 'general',
  S: 'symmetric',
  H: 'hermitian',
  Z: 'skew-symmetric',
};

export function isHarwellBoeing(start: string): boolean {
  const found = TYPE_LINE.exec(start);
  return found !== null && /^\s*\(/.test(start.slice(found.index + found[0].length));
}

/** A block of compressed columns. */
interface Block extends Shape {
  readonly count: number;
  /** None for a pattern. */
  readonly valueFormat?: FieldFormat;
}

interface Header {
  readonly type: string;
  readonly pointerFormat: FieldFormat;
  readonly indexFormat: FieldFormat;
  readonly matrix: Block;
  readonly rhs?: Block & { readonly isSparse: boolean };
}

async function readHeader(lines: Lines): Promise<Header> {
  const next = async (): Promise<string> => {
    const line = await lines.next();
    if (line === undefined) throw lines.error('ends in the middle of the header');
    return line;
  };
  let [lineCounts, line] = ['', await next()];
  while (!TYPE_LINE.test(line)) [lineCounts, line] = [line, await next()];
  const [, letters, ...sizes] = TYPE_LINE.exec(line)!;
  const [rows, cols, count] = sizes.map(Number);
  const type = letters.toUpperCase();
  if (type[2] === 'E')
    throw lines.error(`holds unassembled finite elements (${type}); assemble the matrix first`);
  expectShape(lines.place(), rows, cols, SYMMETRIES[type[1]]);
  expectCount(lines.place(), rows, cols, count);

  const texts: string[] = (await next()).match(/\((?:[^()]|\([^()]*\))*\)/g) ?? [];
  const format = (at: number): FieldFormat => parseFormat(lines.place(), texts.at(at) ?? '');
  const isComplex = type[0] === 'C';
  const matrix = {
    rows,
    cols,
    count,
    isComplex,
    valueFormat: 'PQ'.includes(type[0]) ? undefined : format(2),
  };
  const header = { type, pointerFormat: format(0), indexFormat: format(1), matrix };
  if (!(Number(lineCounts.trim().split(/\s+/)[4]) > 0)) return header;

  const valueFormat = format(-1);
  line = await next();
  const [, kind, vectors, entries = 0] = /^\s*([FM])[A-Z ]{0,2}\s+(\d+)(?:\s+(\d+))?/i.exec(line) ?? [];
  if (kind === undefined) {
    throw lines.error(`expected the kind (F or M) and number of right-hand sides, found ${quoted(line)}`);
  }
  expectShape(lines.place(), rows, Number(vectors));
  const isSparse = kind.toUpperCase() === 'M';
  const total = isSparse ? Number(entries) : rows * Number(vectors);
  return { ...header, rhs: { rows, cols: Number(vectors), count: total, isComplex, valueFormat, isSparse } };
}

function valuesOf(lines: Lines, block: Block): Numbers {
  const { valueFormat } = block;
  if (valueFormat === undefined) return async (count) => new Float64Array(count).fill(1);
  const fields = fieldsOf(lines, valueFormat, `the ${block.count} values`);
  return (count) => fields(count * widthOf(block));
}

/** Leaves `lines` after the block. */
async function* entriesOf(
  source: Seekable,
  lines: Lines,
  header: Header,
  block: Block,
): AsyncGenerator<Triplets> {
  const { rows, cols, count } = block;
  const oneBased = (from: Lines, format: FieldFormat, what: string, limit: number): Numbers =>
    fieldsOf(from, format, `the ${what}s`, (value) => {
      if (Number.isInteger(value) && value >= 1 && value <= limit) return value - 1;
      throw from.error(`expected a ${what} from 1 to ${limit}, found ${value}`);
    });
  const pointers = await readAll(
    oneBased(lines, header.pointerFormat, 'column pointer', count + 1),
    cols + 1,
  );
  const rowsAt = (cursor: Lines): Numbers => oneBased(cursor, header.indexFormat, 'row', rows);
  // A second cursor stays with the rows, while the first goes on to the values.
  const indices = rowsAt(new Lines(source.at(lines.input.position), lines.line));
  const name = lines.place();
  await drain(inBatches(rowsAt(lines), count));
  const values = valuesOf(lines, block);
  yield* compressedEntries({ name, by: 'columns', pointers, count, indices, limit: rows, values });
}

export async function* readHarwellBoeing(source: Seekable, { want }: Request): AsyncGenerator<Stored> {
  const { name } = source;
  const lines = new Lines(source.at());
  const header = await readHeader(lines);
  const { type, matrix, rhs } = header;
  const format = `Harwell-Boeing or Rutherford-Boeing, ${type}${rhs ? `, with ${rhs.cols} right-hand side(s)` : ''}`;
  const entries = entriesOf(source, lines, header, matrix);
  if (want === 'matrix') return yield { ...matrix, name, format, symmetry: SYMMETRIES[type[1]], entries };
  if (rhs === undefined) throw badFile(name, 'holds a matrix and no right-hand side');
  await drain(entries);
  const described = { ...rhs, name, format, symmetry: 'general' } as const;
  yield rhs.isSparse
    ? { ...described, entries: entriesOf(source, lines, header, rhs) }
    : { ...described, order: 'columns', values: inBatches(valuesOf(lines, rhs), rhs.count) };
}
