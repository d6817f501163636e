/**
 * Level 4 of MathWorks' "MAT-File Format": arrays one after the other, each with five 32-bit integers, a name, the
 * real parts by columns and perhaps the imaginary parts. A sparse matrix is an array with a column each for rows,
 * columns, real parts and perhaps imaginary parts, whose last row holds the size.
 */
import { binaryNumbers, type ByteOrder, bytesOf, decode, type NumberType } from '../../binary';
import { badFile, quoted } from '../../failures';
import { complexOf, inBatches, type Numbers, toIndices } from '../../numbers';
import type { Seekable } from '../../seekable';
import { BATCH, expectCount, type Triplets } from '../../stored';
import { MOST_ARRAYS, tooManyArrays, type Variable } from './variables';

const HEADER_BYTES = 20;
const LONGEST_NAME = 256;
const CODES = ['f8', 'f4', 'i4', 'i2', 'u2', 'u1'] as const;
const KINDS = ['dense', 'text', 'sparse'] as const;

interface Header {
  readonly name: string;
  readonly kind: (typeof KINDS)[number];
  readonly type: NumberType;
  readonly rows: number;
  readonly cols: number;
  readonly isComplex: boolean;
  /** With the name. */
  readonly bytes: number;
}

/** The digits of the first integer are the byte order, a zero, the type of the numbers and the kind of array. */
function headerIn(bytes: Buffer, order: ByteOrder): Header | undefined {
  if (bytes.length < HEADER_BYTES) return undefined;
  const integers = decode(bytes.subarray(0, HEADER_BYTES), { code: 'i4', isComplex: false, order });
  const [flags, rows, cols, imaginary, length] = integers;
  const digits = flags - (order === 'BE' ? 1000 : 0);
  const [code, kind] = [CODES[Math.floor(digits / 10)], KINDS[digits % 10]];
  const name =
    length > 1 && length <= LONGEST_NAME && bytes.toString('latin1', HEADER_BYTES, HEADER_BYTES + length);
  if (!code || !kind || rows < 0 || cols < 0 || imaginary >>> 1 !== 0 || !name || !/^[!-~]+\0+$/.test(name))
    return undefined;
  const type = { code, isComplex: false, order };
  return {
    name: name.replaceAll('\0', ''),
    kind,
    type,
    rows,
    cols,
    isComplex: imaginary === 1,
    bytes: HEADER_BYTES + length,
  };
}

const headerOf = (bytes: Buffer): Header | undefined => headerIn(bytes, 'LE') ?? headerIn(bytes, 'BE');

export const isLevel4 = (start: Buffer): boolean => headerOf(start) !== undefined;

async function variableAt(source: Seekable, header: Header, offset: number): Promise<Variable> {
  const { name, type, rows: height, cols: width } = header;
  const from = (index: number): Numbers =>
    binaryNumbers(source.at(offset + index * bytesOf(type)), type, `the values of ${quoted(name)}`);
  if (header.kind === 'dense') {
    const { isComplex } = header;
    const numbers = (): Numbers => (isComplex ? complexOf(from(0), from(height * width)) : from(0));
    const read: Variable['read'] = () => ({ values: inBatches(numbers(), height * width) });
    return { name, rows: height, cols: width, isComplex, isSparse: false, read };
  }
  if (height === 0 || (width !== 3 && width !== 4))
    throw badFile(
      source.name,
      `the sparse matrix ${quoted(name)} is stored as ${height} × ${width}, not with 3 or 4 columns`,
    );
  const [count, isComplex] = [height - 1, width === 4];
  const [[rows], [cols]] = [await from(count)(1), await from(height + count)(1)];
  async function* entries(): AsyncGenerator<Triplets> {
    expectCount(source.name, rows, cols, count);
    const [row, col, real] = [0, 1, 2].map((column) => from(column * height));
    const values = isComplex ? complexOf(real, from(3 * height)) : real;
    const zeroBased = (indices: Float64Array): Float64Array => indices.map((index) => index - 1);
    for (let first = 0; first < count; first += BATCH) {
      const size = Math.min(BATCH, count - first);
      yield {
        rowIdx: toIndices(source.name, 'row', zeroBased(await row(size)), rows, first),
        colIdx: toIndices(source.name, 'column', zeroBased(await col(size)), cols, first),
        values: await values(size),
      };
    }
  }
  return { name, rows, cols, isComplex, isSparse: true, read: () => ({ entries: entries() }) };
}

export async function* level4Variables(source: Seekable): AsyncGenerator<Variable> {
  for (let offset = 0, arrays = 0; offset < source.size; arrays++) {
    if (arrays === MOST_ARRAYS) throw tooManyArrays(source.name);
    const header = headerOf(await source.at(offset).peek(HEADER_BYTES + LONGEST_NAME));
    if (header === undefined)
      throw badFile(source.name, `is damaged: no MATLAB variable starts at byte ${offset}`);
    const start = offset + header.bytes;
    offset = start + header.rows * header.cols * bytesOf({ ...header.type, isComplex: header.isComplex });
    if (offset > source.size)
      throw badFile(source.name, `ends after ${source.size} bytes, in the middle of ${quoted(header.name)}`);
    if (header.kind !== 'text') yield await variableAt(source, header, start);
  }
}
