/** NumPy's .npy: a magic word, a version, a Python dictionary that describes the array, and its bytes. */
import { binaryNumbers, encode, isRealCode, type NumberType } from '../binary';
import { badFile, NO_QUADS, quoted } from '../failures';
import type { Input } from '../input';
import { inBatches, type Numbers } from '../numbers';
import type { Request } from '../options';
import { type Columns, valuesOf } from '../sources';
import { expectShape, type Stored } from '../stored';

const MAGIC = '\x93NUMPY';
const LONGEST_HEADER = 2 ** 16;

export const isNpy = (start: Buffer): boolean => start.toString('latin1', 0, MAGIC.length) === MAGIC;

export interface NpyHeader {
  /** NumPy's name for the type, such as '<f8'. */
  readonly descr: string;
  readonly byColumns: boolean;
  readonly shape: readonly number[];
}

export interface NpyArray extends NpyHeader {
  readonly name: string;
  readonly isComplex: boolean;
  readonly count: number;
  readonly numbers: Numbers;
}

export async function readNpyHeader(input: Input): Promise<NpyHeader> {
  const start = await input.take(MAGIC.length + 2, 'the NumPy header');
  const version = start[MAGIC.length];
  if (!isNpy(start) || version < 1 || version > 3)
    throw badFile(input.name, 'is not a NumPy array of version 1 to 3');
  const lengthBytes = version === 1 ? 2 : 4;
  const length = (await input.take(lengthBytes, 'the NumPy header')).readUIntLE(0, lengthBytes);
  const text = (await input.take(Math.min(length, LONGEST_HEADER), 'the NumPy header')).toString();
  if (/['"]descr['"]\s*:\s*\[/.test(text))
    throw badFile(input.name, 'holds records; save a plain array of numbers');
  const descr = /['"]descr['"]\s*:\s*['"]([^'"]*)/.exec(text)?.[1];
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text)?.[1];
  const shape = /['"]shape['"]\s*:\s*\(([\d\s,L]*)\)/.exec(text)?.[1];
  if (descr === undefined || order === undefined || shape === undefined || length > LONGEST_HEADER) {
    throw badFile(input.name, `expected a NumPy header, found ${quoted(text)}`);
  }
  return { descr, byColumns: order === 'True', shape: (shape.match(/\d+/g) ?? []).map(Number) };
}

function typeOf(name: string, descr: string): NumberType {
  const [, order, kind, bytes] = /^([<>|=]?)([a-zA-Z])(\d*)/.exec(descr) ?? [];
  const isComplex = kind === 'c';
  const code = isComplex ? `f${Number(bytes) / 2}` : `${kind === 'b' ? 'u' : kind}${bytes}`;
  if (isRealCode(code)) return { code, isComplex, order: order === '>' ? 'BE' : 'LE' };
  if (code === 'f16' || code === 'f12')
    throw badFile(name, `holds long doubles, and ${NO_QUADS}; save it as float64`);
  const what =
    kind === 'O'
      ? 'pickled Python objects; save a sparse matrix with scipy.sparse.save_npz'
      : `${quoted(descr)}, not numbers`;
  throw badFile(name, `holds ${what}`);
}

export async function openNpy(input: Input): Promise<NpyArray> {
  const header = await readNpyHeader(input);
  const type = typeOf(input.name, header.descr);
  const count = header.shape.reduce((product, size) => product * size, 1);
  const numbers = binaryNumbers(input, type, `the ${count} values that it declares`);
  return { ...header, name: input.name, isComplex: type.isComplex, count, numbers };
}

export function storedNpy(array: NpyArray): Stored {
  const { name, descr, shape, isComplex } = array;
  if (shape.length > 2)
    throw badFile(name, `expected an array of one or two dimensions, found ${shape.join(' × ')}`);
  const [rows = 1, cols = 1] = shape;
  expectShape(name, rows, cols);
  const order = array.byColumns || cols === 1 ? 'columns' : 'rows';
  const values = inBatches(array.numbers, array.count);
  return { name, format: `NumPy array, ${descr}`, symmetry: 'general', rows, cols, isComplex, order, values };
}

/** Calling numpy.save again on an open file adds an array. A vector is never the matrix of those that follow it. */
export async function* readNpy(input: Input, { want, onNote }: Request): AsyncGenerator<Stored> {
  const first = await openNpy(input);
  yield storedNpy(first);
  const readsAll = want === 'vectors' || first.shape.length < 2;
  while (readsAll && isNpy(await input.peek(MAGIC.length))) yield storedNpy(await openNpy(input));
  const rest = await input.peek(MAGIC.length);
  if (isNpy(rest)) onNote?.('left out every array after the first');
  else if (rest.length > 0) throw badFile(input.name, 'holds more bytes than its header declares');
}

export function npyHeader({ descr, byColumns, shape }: NpyHeader): Buffer {
  const sizes = `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})`;
  const dictionary = `{'descr': '${descr}', 'fortran_order': ${byColumns ? 'True' : 'False'}, 'shape': ${sizes}, }`;
  const start = `${MAGIC}\x01\0\0\0${dictionary}`;
  // The values start on a multiple of 64 bytes.
  const header = Buffer.from(`${start.padEnd(Math.ceil((start.length + 1) / 64) * 64 - 1)}\n`, 'latin1');
  header.writeUInt16LE(header.length - MAGIC.length - 4, MAGIC.length + 2);
  return header;
}

export const descrOf = ({ isComplex }: { isComplex: boolean }): string => (isComplex ? '<c16' : '<f8');

/** One vector has one dimension, and several have two. */
export async function* columnsAsNpy(columns: Columns): AsyncGenerator<Buffer> {
  const { rows, cols } = columns;
  yield npyHeader({
    descr: descrOf(columns),
    byColumns: cols > 1,
    shape: cols === 1 ? [rows] : [rows, cols],
  });
  for await (const values of valuesOf(columns)) yield encode(values, 'LE');
}
