/**
 * hypre's IJ text, which HYPRE_IJMatrixPrint and HYPRE_IJVectorPrint write as NAME.00000, NAME.00001, …: one file for
 * each rank. Its first line has the rank's first and last row, and for a matrix also its first and last column. Each
 * further line has a row, for a matrix a column, and a value. Indices are global, and start where the first rank's do.
 */
import { readdir } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { EntryParser } from '../entries';
import { badFile, quoted } from '../failures';
import type { Lines } from '../lines';
import { expectShape, type Stored, type Triplets } from '../stored';
import { explainFault } from './entry-lines';

const RANK_IN_NAME = /^(.*\.)(\d{5,})(\.gz)?$/i;

const MATRIX_START = /^\s*\d+ +-?\d+ +\d+ +-?\d+\s*\n\s*(\d+ +\d+ +\S+\s*(\n|$)|$)/;
const VECTOR_START = /^\s*(\d+) +-?\d+\s*\n\s*(\1 +\S+\s*(\n|$)|$)/;

/** A table may start as a vector does, so the name must show a rank too. */
export function isHypre(name: string, start: string): boolean {
  const text = start.replaceAll('\t', ' ');
  return RANK_IN_NAME.test(name) && (MATRIX_START.test(text) || VECTOR_START.test(text));
}

/** Opens a file of text, and gives what `read` makes of its lines. */
export type TextReader = <T>(path: string, read: (lines: Lines) => AsyncIterable<T>) => AsyncIterable<T>;

/** The files of all ranks, in order. */
async function filesOfRanks(first: string): Promise<string[]> {
  const [, stem, digits, ending = ''] = RANK_IN_NAME.exec(first)!;
  const pathOf = (rank: number): string => `${stem}${String(rank).padStart(5, '0')}${ending}`;
  if (Number(digits) !== 0)
    throw badFile(
      first,
      `holds the rows of one of hypre's ranks; name only ${basename(pathOf(0))}, which reads them all`,
    );
  const names = new Set(await readdir(dirname(first)).catch(() => [basename(first)]));
  const ranks = [...names]
    .map((name) => Number(RANK_IN_NAME.exec(name)?.[2]))
    .filter((rank) => names.has(basename(pathOf(rank))));
  // The file of a rank that is missing fails when it is opened.
  return Array.from({ length: Math.max(new Set(ranks).size, 1) }, (_, rank) => pathOf(rank));
}

/** The first and the last row, and of a matrix also the first and the last column. */
async function* readRanges(lines: Lines): AsyncGenerator<number[]> {
  const line = (await lines.next())?.trim() ?? '';
  if (!/^(\d+\s+-?\d+)(\s+\d+\s+-?\d+)?$/.test(line))
    throw lines.error(`expected the ranges of a rank of hypre, found ${quoted(line)}`);
  yield line.split(/\s+/).map(Number);
}

export async function readHypre(first: string, open: TextReader, threads?: number): Promise<Stored> {
  const paths = await filesOfRanks(first);
  const ranges: number[][] = [];
  for (const path of paths) {
    for await (const range of open(path, readRanges)) {
      const before = ranges.at(-1);
      const follows = (bound: number, at: number): boolean =>
        at % 2 === 1 ? bound >= range[at - 1] - 1 : before === undefined || bound === before[at + 1] + 1;
      if (range.length !== (before ?? range).length || !range.every(follows)) {
        const problem = `its ranges, ${range.join(' ')}, do not follow ${before ? `those of the rank before, ${before.join(' ')}` : 'one another'}`;
        throw badFile(path, `${problem}; delete it if an earlier run left it`);
      }
      ranges.push(range);
    }
  }
  const [base, , firstCol = base] = ranges[0];
  const [, lastRow, , lastCol = base] = ranges[ranges.length - 1];
  const [rows, cols, isMatrix] = [lastRow + 1 - base, lastCol + 1 - firstCol, ranges[0].length === 4];
  if (firstCol !== base)
    throw badFile(first, `counts its rows from ${base}, and its columns from ${firstCol}`);
  expectShape(first, lastRow + 1, lastCol + 1);
  const layout = { indices: isMatrix ? 2 : 1, values: 1, rows, cols, base } as const;

  async function* entriesOf(lines: Lines, [lower, upper]: readonly number[]): AsyncGenerator<Triplets> {
    await lines.next();
    const parser = new EntryParser(layout, threads);
    let [count, last] = [0, lower - 1];
    for await (const block of lines.blocks()) {
      const parsed = parser.parse(block.text, block.lines);
      if (parsed.fault)
        throw explainFault(
          layout,
          lines,
          block,
          parsed.fault,
          'hypre',
          `; is the file of rank ${paths.length} missing?`,
        );
      lines.countValues(block, parsed.count);
      const { rowIdx } = parsed;
      const stray = rowIdx.findIndex((row, at) =>
        isMatrix ? row + base < lower || row + base > upper : row + base !== lower + count + at,
      );
      if (stray >= 0)
        throw badFile(
          lines.input.name,
          `entry ${count + stray} is out of place in the rows ${lower} to ${upper}: it has row ${rowIdx[stray] + base}`,
        );
      count += parsed.count;
      last = rowIdx.reduce((most, row) => Math.max(most, row + base), last);
      yield { ...parsed, colIdx: isMatrix ? parsed.colIdx : new Int32Array(parsed.count) };
    }
    // Nothing else shows that a file was cut short. The last rows of a rectangular matrix may be empty.
    if (last !== upper && (!isMatrix || rows === cols))
      throw lines.error(`ends at row ${last}, and declares the rows ${lower} to ${upper}`);
  }
  async function* entries(): AsyncGenerator<Triplets> {
    for (const [rank, path] of paths.entries()) yield* open(path, (lines) => entriesOf(lines, ranges[rank]));
  }
  async function* values(): AsyncGenerator<Float64Array> {
    for await (const batch of entries()) yield batch.values;
  }
  const format = `hypre IJ ${isMatrix ? 'matrix' : 'vector'}, from ${paths.length} rank(s)`;
  const described = { name: first, format, symmetry: 'general', rows, cols, isComplex: false } as const;
  return isMatrix
    ? { ...described, entries: entries() }
    : { ...described, order: 'columns', values: values() };
}
