/** Numbers in binary, of any width and byte order. */
import { endianness } from 'node:os';
import { types } from 'node:util';
import type { Input } from './input';
import type { Numbers } from './numbers';

export type ByteOrder = 'LE' | 'BE';

/** 64-bit integers from their two halves. */
const ofWords = (High: typeof Int32Array | typeof Uint32Array) => (bytes: ArrayBuffer) => {
  const [low, high] = [new Uint32Array(bytes), new High(bytes)];
  const lowAt = endianness() === 'LE' ? 0 : 1;
  const numbers = new Float64Array(low.length / 2);
  for (let at = 0; at < numbers.length; at++)
    numbers[at] = high[2 * at + 1 - lowAt] * 2 ** 32 + low[2 * at + lowAt];
  return numbers;
};

/** IEEE 754 binary16. */
function ofHalf(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
  let size = (1 + fraction) * 2 ** (exponent - 15);
  if (exponent === 0) size = fraction * 2 ** -14;
  if (exponent === 31) size = fraction ? NaN : Infinity;
  return bits >> 15 ? -size : size;
}

/** By NumPy's codes: a letter for the kind, and the bytes. */
const DECODERS = {
  i1: (bytes) => new Int8Array(bytes),
  i2: (bytes) => new Int16Array(bytes),
  i4: (bytes) => new Int32Array(bytes),
  i8: ofWords(Int32Array),
  u1: (bytes) => new Uint8Array(bytes),
  u2: (bytes) => new Uint16Array(bytes),
  u4: (bytes) => new Uint32Array(bytes),
  u8: ofWords(Uint32Array),
  f2: (bytes) => Float64Array.from(new Uint16Array(bytes), ofHalf),
  f4: (bytes) => new Float32Array(bytes),
  f8: (bytes) => new Float64Array(bytes),
} satisfies Record<string, (bytes: ArrayBuffer) => ArrayLike<number>>;

export type RealCode = keyof typeof DECODERS;

export const isRealCode = (code: string): code is RealCode => Object.hasOwn(DECODERS, code);

export interface NumberType {
  /** Of the number, or of each part of a complex one. */
  readonly code: RealCode;
  readonly isComplex: boolean;
  readonly order: ByteOrder;
}

export const bytesOf = ({ code, isComplex }: NumberType): number => Number(code[1]) * (isComplex ? 2 : 1);

/** Turns the machine's byte order into `order` or back, in place. */
function reorder(bytes: Buffer, size: number, order: ByteOrder): Buffer {
  if (order === endianness() || size === 1) return bytes;
  return size === 2 ? bytes.swap16() : size === 4 ? bytes.swap32() : bytes.swap64();
}

export function decode(bytes: Uint8Array, { code, order }: NumberType): Float64Array {
  const { buffer } = new Uint8Array(bytes);
  reorder(Buffer.from(buffer), Number(code[1]), order);
  const numbers = DECODERS[code](buffer);
  return types.isFloat64Array(numbers) ? numbers : new Float64Array(numbers);
}

/** The numbers that come next in `input`, which are `what`. */
export function binaryNumbers(input: Input, type: NumberType, what: string): Numbers {
  return async (count) => decode(await input.take(count * bytesOf(type), what), type);
}

/** A copy of the bytes of an array. */
export function encode(numbers: Int32Array | BigInt64Array | Float64Array, order: ByteOrder): Buffer {
  const bytes = Buffer.from(new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength));
  return reorder(bytes, numbers.BYTES_PER_ELEMENT, order);
}
