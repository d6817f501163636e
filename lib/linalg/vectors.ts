/** The vectors that callers hand in and get back. */
import { types } from 'node:util';
import { invalid } from '../errors';
import { addon } from '../system/addon';
import { defaultThreads } from '../system/machine';
import { expectRoomFor } from '../system/memory';

const native = addon<{
  largestMagnitude(x: Float64Array, threads: number): number;
  copyEntries(from: Float64Array, to: Float64Array, threads: number): void;
  copyConjugate(from: Float64Array, to: Float64Array): void;
  copyStrided(from: Float64Array, stepFrom: number, to: Float64Array, stepTo: number, count: number): void;
}>();

/** A plain or typed array of numbers. */
export type RealArray = ArrayLike<number>;
export type Vector = Float64Array | ComplexVector;
export type VectorLike = RealArray | ComplexVector;

export class ComplexVector {
  /** Real and imaginary parts in turn: re₀, im₀, re₁, im₁, … */
  readonly data: Float64Array;

  /** A zero vector of the given length, or a view of interleaved data. */
  constructor(source: number | Float64Array) {
    if (typeof source === 'number' && Number.isInteger(source) && source >= 0 && source < 2 ** 31) {
      expectRoomFor('the vector', 16 * source);
      this.data = new Float64Array(2 * source);
    } else if (types.isFloat64Array(source) && source.length % 2 === 0) {
      this.data = source;
    } else {
      throw invalid('ComplexVector', 'a length, or a Float64Array of even length', source);
    }
  }

  /** The vector re + i·im. Without `im`, the imaginary parts are zero. */
  static from(re: RealArray, im?: RealArray): ComplexVector {
    const real = toDoubles('re', re);
    const vector = new ComplexVector(real.length);
    copyStrided(real, 1, vector.data, 2, real.length);
    if (im !== undefined) {
      const imaginary = toDoubles('im', im);
      expectLength('im', imaginary.length, real.length);
      copyStrided(imaginary, 1, vector.data.subarray(1), 2, real.length);
    }
    return vector;
  }

  get length(): number {
    return this.data.length / 2;
  }

  /** A copy of the real parts. */
  get re(): Float64Array {
    return partOf(this.data, 0);
  }

  /** A copy of the imaginary parts. */
  get im(): Float64Array {
    return partOf(this.data, 1);
  }
}

function partOf(data: Float64Array, offset: number): Float64Array {
  const part = new Float64Array(data.length / 2);
  copyStrided(data.subarray(offset), 2, part, 1, part.length);
  return part;
}

/** A vector of either kind as plain data, which can cross to a worker. */
export interface VectorData {
  readonly isComplex: boolean;
  readonly data: Float64Array;
}

export const copyStrided = native.copyStrided;

/** For interleaved complex numbers. The two arrays may be one. */
export const copyConjugate = native.copyConjugate;

/** A real vector is returned as it is. */
export function conjugateOf(vector: VectorData): VectorData {
  if (!vector.isComplex) return vector;
  const data = new Float64Array(vector.data.length);
  copyConjugate(vector.data, data);
  return { isComplex: true, data };
}

/** The largest absolute value, or NaN if there is one. */
export function largestMagnitude(values: Float64Array, threads = defaultThreads()): number {
  return native.largestMagnitude(values, threads);
}

export function lengthOf(vector: VectorData): number {
  return vector.data.length / (vector.isComplex ? 2 : 1);
}

export function toVector({ isComplex, data }: VectorData): Vector {
  return isComplex ? new ComplexVector(data) : data;
}

/** Copies `vector` to the start of `target`, which is complex if the vector is. */
export function copyInto(target: VectorData, vector: VectorData, threads = 1): void {
  // V8 copies shared memory a word at a time.
  if (target.isComplex === vector.isComplex) return native.copyEntries(vector.data, target.data, threads);
  target.data.fill(0, 0, 2 * vector.data.length);
  copyStrided(vector.data, 1, target.data, 2, vector.data.length);
}

/** The values of a vector, complex if asked. */
export function promotedTo(isComplex: boolean, vector: VectorData): Float64Array {
  if (vector.isComplex === isComplex) return vector.data;
  const data = new Float64Array(2 * vector.data.length);
  copyInto({ isComplex, data }, vector);
  return data;
}

export function expectLength(name: string, length: number, expected: number): void {
  if (length !== expected) throw invalid(`${name}.length`, String(expected), length, 'ERR_SIZE_MISMATCH');
}

/** The numbers of a plain or typed array. A Float64Array is returned as it is. */
export function toDoubles(name: string, value: unknown): Float64Array {
  if (types.isFloat64Array(value)) return value;
  if (types.isTypedArray(value) && !types.isBigInt64Array(value) && !types.isBigUint64Array(value)) {
    return new Float64Array(value);
  }
  if (!Array.isArray(value)) throw invalid(name, 'a Float64Array or an array of numbers', value);
  expectRoomFor(name, 8 * value.length);
  const doubles = new Float64Array(value.length);
  for (let i = 0; i < doubles.length; i++) {
    const entry: unknown = value[i];
    if (typeof entry !== 'number') throw invalid(`${name}[${i}]`, 'a number', entry);
    doubles[i] = entry;
  }
  return doubles;
}

/** A caller's vector as data, without a copy where none is needed. Its entries are not checked. */
export function toVectorData(name: string, value: unknown): VectorData {
  if (!(value instanceof ComplexVector)) return { isComplex: false, data: toDoubles(name, value) };
  if (!types.isFloat64Array(value.data) || value.data.length % 2 !== 0) {
    throw invalid(`${name}.data`, 'a Float64Array of even length', value.data);
  }
  return { isComplex: true, data: value.data };
}

/** Throws at the first NaN or infinity. `place` names the entry with a given index. */
export function expectFinite(vector: VectorData, place: (index: number) => string): void {
  // One thread, since the caller's limit on threads is not known here.
  if (Number.isFinite(largestMagnitude(vector.data, 1))) return;
  const at = vector.data.findIndex((value) => !Number.isFinite(value));
  throw invalid(
    place(vector.isComplex ? Math.floor(at / 2) : at),
    'a finite number',
    vector.data[at],
    'ERR_NON_FINITE',
  );
}

/** A caller's vector, checked to be finite and, if given, of `length`. */
export function checkedVector(name: string, value: unknown, length?: number): VectorData {
  const vector = toVectorData(name, value);
  if (length !== undefined) expectLength(name, lengthOf(vector), length);
  expectFinite(vector, (index) => `${name}[${index}]`);
  return vector;
}

/** The same for several, which must have one length. */
export function checkedVectors(name: string, values: readonly unknown[], length?: number): VectorData[] {
  const vectors = Array.from(values, (value, i) => checkedVector(`${name}[${i}]`, value, length));
  vectors.forEach((vector, i) => expectLength(`${name}[${i}]`, lengthOf(vector), lengthOf(vectors[0])));
  return vectors;
}
