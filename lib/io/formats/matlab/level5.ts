/**
 * Level 5 of MathWorks' "MAT-File Format", which MATLAB writes for -v6 and -v7: a header, then elements, each a type,
 * a length and data that is padded to 8 bytes. An array is an element of elements, and may be compressed whole.
 */
import { binaryNumbers, type ByteOrder, bytesOf, decode, type NumberType, type RealCode } from '../../binary';
import { badFile, quoted } from '../../failures';
import { inflated } from '../../gzip';
import { Input } from '../../input';
import { complexOf, compressedEntries, drain, held, inBatches, type Numbers, readAll } from '../../numbers';
import type { Seekable } from '../../seekable';
import { expectCount, type Triplets } from '../../stored';
import { DEEPEST, MOST_ARRAYS, tooManyArrays, type Variable } from './variables';

export const HEADER_BYTES = 128;
export const TYPE = { int8: 1, int32: 5, uint32: 6, double: 9, array: 14, compressed: 15 } as const;
export const CLASS = { cell: 1, struct: 2, sparse: 5, double: 6, uint64: 15 } as const;
export const FLAG = { logical: 0x200, complex: 0x800 } as const;

/** By the type of an element. Numbers are stored in any type that holds them exactly, whatever their class. */
const CODES: Record<number, RealCode | undefined> = {
  ...{ 1: 'i1', 2: 'u1', 3: 'i2', 4: 'u2', 5: 'i4', 6: 'u4' },
  ...{ 7: 'f4', 9: 'f8', 12: 'i8', 13: 'u8', 16: 'u1' },
};

/** Of the sizes or the names that describe an array. */
const LONGEST_DESCRIPTION = 2 ** 22;

interface Tag {
  readonly type: number;
  readonly bytes: number;
  /** The position of the next element. */
  readonly end: number;
}

/** A cursor among the elements of one variable of the file. */
class Elements {
  constructor(
    readonly input: Input,
    private readonly order: ByteOrder,
  ) {}

  damaged(problem: string): Error {
    return badFile(this.input.name, `is damaged: ${problem}`);
  }

  /** Up to four bytes of data share a word's worth of tag, whose upper half then holds their length. */
  async tag(): Promise<Tag> {
    const word = async (): Promise<number> =>
      (await this.input.take(4, 'a MATLAB tag'))[`readUInt32${this.order}`]();
    const first = await word();
    const isSmall = first >>> 16 !== 0;
    const bytes = isSmall ? first >>> 16 : await word();
    if (isSmall && bytes > 4) throw this.damaged(`a short tag declares ${bytes} bytes`);
    return {
      type: first & 0xffff,
      bytes,
      end: this.input.position + (isSmall ? 4 : 8 * Math.ceil(bytes / 8)),
    };
  }

  async moveTo(position: number): Promise<void> {
    if (position < this.input.position) throw this.damaged('an array is longer than it declares');
    await this.input.discard(position - this.input.position, 'a MATLAB array');
  }

  /** Opens the next element, which holds at least `least` numbers. Move to its end after reading them. */
  async numbers(what: string, least: number): Promise<Tag & { count: number; read: Numbers }> {
    const tag = await this.tag();
    const type = this.typeOf(tag, what);
    const count = Math.floor(tag.bytes / bytesOf(type));
    if (count < least) throw this.damaged(`${what} are ${count}, where ${least} are declared`);
    return { ...tag, count, read: binaryNumbers(this.input, type, what) };
  }

  /** All of the next element, which is short. */
  async description(what: string): Promise<Float64Array> {
    const tag = await this.tag();
    const type = this.typeOf(tag, what);
    if (tag.bytes > LONGEST_DESCRIPTION || tag.bytes % bytesOf(type) !== 0)
      throw this.damaged(`${what} take ${tag.bytes} bytes`);
    const numbers = decode(await this.input.take(tag.bytes, what), type);
    await this.moveTo(tag.end);
    return numbers;
  }

  private typeOf({ type }: Tag, what: string): NumberType {
    const code = CODES[type];
    if (code === undefined) throw this.damaged(`${what} have the unknown type ${type}`);
    return { code, isComplex: false, order: this.order };
  }
}

const textOf = (codes: Float64Array): string => Buffer.from(Uint8Array.from(codes)).toString().split('\0')[0];

/** The real parts come before all of the imaginary ones, and wait for them. */
async function valuesOf(
  elements: Elements,
  { name, isComplex }: Omit<Variable, 'read'>,
  count: number,
): Promise<Numbers> {
  const what = `the values of ${quoted(name)}`;
  const real = await elements.numbers(what, count);
  if (!isComplex) return real.read;
  const parts = await held(real.read, count);
  await elements.moveTo(real.end);
  return complexOf(parts, (await elements.numbers(what, count)).read);
}

/** The rows of the entries, the column pointers and the values. The first and the last may have room to spare. */
async function* entriesOf(
  elements: Elements,
  variable: Omit<Variable, 'read'>,
  isLogical: boolean,
): AsyncGenerator<Triplets> {
  const { name } = elements.input;
  const { rows, cols } = variable;
  const stored = await elements.numbers(`the rows of ${quoted(variable.name)}`, 0);
  const indices = await held(stored.read, stored.count, Int32Array);
  await elements.moveTo(stored.end);
  const starts = await elements.numbers(`the column pointers of ${quoted(variable.name)}`, cols + 1);
  const pointers = await readAll(starts.read, cols + 1);
  await elements.moveTo(starts.end);
  const count = pointers[cols];
  if (!(count <= stored.count)) throw elements.damaged(`${count} entries have ${stored.count} rows`);
  expectCount(name, rows, cols, count);
  // MATLAB gives the values of a logical matrix a wrong type, and all are true.
  const ones: Numbers = async (size) => new Float64Array(size).fill(1);
  const values = isLogical ? ones : await valuesOf(elements, variable, count);
  yield* compressedEntries({ name, by: 'columns', pointers, count, indices, limit: rows, values });
}

interface Search {
  /** A new cursor at the start of the variable. */
  open(): Elements;
  /** Whether to look inside a cell array or an array of structs. */
  enters(name: string): boolean;
  arrays: number;
}

/** The variables in the array that comes next. It leaves the cursor inside the array, and returns its end. */
async function* variablesIn(
  elements: Elements,
  search: Search,
  given: string | undefined,
  depth: number,
): AsyncGenerator<Variable, number> {
  if (++search.arrays > MOST_ARRAYS) throw tooManyArrays(elements.input.name);
  const { type, bytes, end } = await elements.tag();
  if (type !== TYPE.array) throw elements.damaged(`an element of type ${type} stands where an array belongs`);
  if (bytes === 0 || depth > DEEPEST) return end;
  const [flags = 0] = await elements.description('the flags of an array');
  const kind = flags & 0xff;
  if (kind > CLASS.uint64) return end;
  const sizes = await elements.description('the sizes of an array');
  const own = textOf(await elements.description('the letters of a name'));
  const name = given ?? own;
  const length = sizes.reduce((product, size) => product * size, 1);

  if (kind >= CLASS.sparse && name !== '' && sizes.length === 2) {
    const isSparse = kind === CLASS.sparse;
    const isLogical = (flags & FLAG.logical) !== 0;
    const isComplex = (flags & FLAG.complex) !== 0 && !isLogical;
    const variable = { name, rows: sizes[0], cols: sizes[1], isComplex, isSparse };
    const start = elements.input.position;
    async function* reading<T>(read: (cursor: Elements) => AsyncIterable<T>): AsyncGenerator<T> {
      const cursor = search.open();
      await cursor.moveTo(start);
      yield* read(cursor);
      // The checksum of a compressed variable is at its end.
      if (!cursor.input.file) await drain(cursor.input.chunks());
    }
    async function* values(cursor: Elements): AsyncGenerator<Float64Array> {
      yield* inBatches(await valuesOf(cursor, variable, length), length);
    }
    const read: Variable['read'] = () =>
      isSparse
        ? { entries: reading((cursor) => entriesOf(cursor, variable, isLogical)) }
        : { values: reading(values) };
    yield { ...variable, read };
  }

  const isOneStruct = kind === CLASS.struct && length === 1;
  if (name === '' || kind > CLASS.struct || !(isOneStruct || search.enters(name))) return end;
  const fields = kind === CLASS.struct ? await fieldNames(elements) : [''];
  for (let index = 1; index <= length && fields.length > 0; index++) {
    const member =
      kind === CLASS.cell ? `${name}{${index}}` : isOneStruct ? `${name}.` : `${name}(${index}).`;
    for (const field of fields)
      await elements.moveTo(yield* variablesIn(elements, search, member + field, depth + 1));
  }
  return end;
}

async function fieldNames(elements: Elements): Promise<string[]> {
  const [width] = await elements.description('the lengths of the names of fields');
  const letters = await elements.description('the names of fields');
  if (letters.length === 0) return [];
  if (!(width >= 1) || letters.length > width * MOST_ARRAYS)
    throw elements.damaged(`the names of fields are ${width} long`);
  return Array.from({ length: letters.length / width }, (_, at) =>
    textOf(letters.subarray(at * width, (at + 1) * width)),
  );
}

/** @param named the variable that is wanted, if it is known */
export async function* level5Variables(
  source: Seekable,
  order: ByteOrder,
  named = '',
): AsyncGenerator<Variable> {
  const { name, size } = source;
  const enters = (array: string): boolean => ['{', '('].some((bracket) => named.startsWith(array + bracket));
  let arrays = 0;
  for (let offset = HEADER_BYTES; offset < size;) {
    const start = offset;
    const { type, bytes, end } = await new Elements(source.at(start), order).tag();
    const isCompressed = type === TYPE.compressed;
    offset = isCompressed ? start + 8 + bytes : end;
    if (start + 8 + bytes > size)
      throw badFile(name, `ends after ${size} bytes, in the middle of a variable`);
    const unpacked = (): Input =>
      Input.ofChunks(name, inflated(name, source.at(start + 8).chunks(bytes), 'zlib', source.packed));
    const open = (): Elements => new Elements(isCompressed ? unpacked() : source.at(start), order);
    const search = { open, enters, arrays };
    yield* variablesIn(open(), search, undefined, 0);
    arrays = search.arrays;
  }
}
