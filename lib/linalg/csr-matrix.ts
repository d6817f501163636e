import { types } from 'node:util';
import { expectInteger, expectNumber, expectRecord, isRecord } from '../checks';
import { invalid, RekrylovError } from '../errors';
import {
  allocateCsr,
  type CsrData,
  csrFromTriplets,
  finishCsr,
  MAX_INDEX,
  rowIndices,
  analyseCsr,
} from './csr-data';
import { sharedDoubles } from './memory';
import { type Complex, complex } from './scalar';
import { Space } from './space';
import {
  checkedVector,
  copyInto,
  expectLength,
  lengthOf,
  promotedTo,
  type RealArray,
  toDoubles,
  toVector,
  toVectorData,
  type Vector,
  type VectorData,
  type VectorLike,
  type ComplexVector,
} from './vectors';

export type IndexArray = ArrayLike<number> | BigInt64Array | BigUint64Array;

export interface CsrInput {
  rows: number;
  cols: number;
  rowPtr: IndexArray;
  colIdx: IndexArray;
  values: VectorLike;
}

export interface TripletInput {
  rows: number;
  cols: number;
  rowIdx: IndexArray;
  colIdx: IndexArray;
  values: VectorLike;
}

export interface CsrOutput {
  rows: number;
  cols: number;
  rowPtr: Int32Array;
  colIdx: Int32Array;
  values: Vector;
}

const building = Symbol('building');
const storage = new WeakMap<object, CsrData>();

/** An immutable sparse matrix, real or complex. It copies what it is given, and checks it once. */
export class CsrMatrix {
  readonly rows: number;
  readonly cols: number;
  /** The number of stored entries. */
  readonly nnz: number;
  readonly isComplex: boolean;

  /** @internal */
  constructor(token: symbol, data: CsrData) {
    if (token !== building) {
      throw new RekrylovError('ERR_INVALID_ARGUMENT', 'use CsrMatrix.fromCsr, fromTriplets or fromDense');
    }
    this.rows = data.rows;
    this.cols = data.cols;
    this.nnz = data.colIdx.length;
    this.isComplex = data.isComplex;
    storage.set(this, data);
    Object.freeze(this);
  }

  /** From zero-based compressed rows. Columns may come in any order; duplicates are summed. */
  static fromCsr(input: CsrInput): CsrMatrix {
    const { fields, rows, cols, colIdx, values } = readEntries('fromCsr', input);
    const rowPtr = toIndices('rowPtr', fields.rowPtr);
    expectLength('rowPtr', rowPtr.length, rows + 1);
    const arrays = allocateCsr(rows, cols, colIdx.length, values.isComplex);
    arrays.rowPtr.set(rowPtr);
    arrays.colIdx.set(colIdx);
    arrays.values.set(values.data);
    return wrapCsr(finishCsr(arrays));
  }

  /** From zero-based (row, column, value) triplets in any order; duplicates are summed. */
  static fromTriplets(input: TripletInput): CsrMatrix {
    const { fields, rows, cols, colIdx, values } = readEntries('fromTriplets', input);
    let rowIdx = toIndices('rowIdx', fields.rowIdx);
    expectLength('rowIdx', rowIdx.length, colIdx.length);
    // Another thread could change shared indices between their check and their use.
    if (types.isSharedArrayBuffer(rowIdx.buffer)) rowIdx = new Int32Array(rowIdx);
    return wrapCsr(csrFromTriplets(rows, cols, rowIdx, colIdx, values));
  }

  /** From an array of rows, each an array of numbers or a ComplexVector. Zeros are not stored. */
  static fromDense(rows: readonly VectorLike[]): CsrMatrix {
    if (!Array.isArray(rows)) throw invalid('fromDense', 'an array of rows', rows);
    const dense = Array.from(rows, (row, i) => toVectorData(`rows[${i}]`, row));
    const cols = dense.length > 0 ? lengthOf(dense[0]) : 0;
    dense.forEach((row, i) => expectLength(`rows[${i}]`, lengthOf(row), cols));
    const forNonzeros = (visit: (i: number, j: number, re: number, im: number) => void): void => {
      dense.forEach(({ isComplex, data }, i) => {
        for (let j = 0; j < cols; j++) {
          const re = data[isComplex ? 2 * j : j];
          const im = isComplex ? data[2 * j + 1] : 0;
          if (re !== 0 || im !== 0) visit(i, j, re, im);
        }
      });
    };
    let nnz = 0;
    forNonzeros(() => nnz++);
    const arrays = allocateCsr(
      dense.length,
      cols,
      nnz,
      dense.some((row) => row.isComplex),
    );
    const { isComplex, rowPtr, colIdx, values } = arrays;
    let at = 0;
    forNonzeros((i, j, re, im) => {
      values[isComplex ? 2 * at : at] = re;
      if (isComplex) values[2 * at + 1] = im;
      colIdx[at++] = j;
      rowPtr[i + 1]++;
    });
    for (let i = 0; i < dense.length; i++) rowPtr[i + 1] += rowPtr[i];
    return wrapCsr(finishCsr(arrays));
  }

  /** A·x, which is complex if either is. */
  multiply(x: ComplexVector): ComplexVector;
  multiply(x: RealArray | ComplexVector): Vector;
  multiply(x: VectorLike): Vector {
    const data = csrDataOf(this);
    const given = checkedVector('x', x, data.cols);
    const isComplex = data.isComplex || given.isComplex;
    const space = new Space(data.rows, isComplex);
    const y = new Float64Array(space.stride);
    space.multiply(data, promotedTo(isComplex, given), y);
    return toVector(space.read(y));
  }

  /** A matrix that shares this one's pattern, with new values in the order of toCsr(). */
  withValues(values: VectorLike): CsrMatrix {
    const given = toVectorData('values', values);
    expectLength('values', lengthOf(given), this.nnz);
    const copy = sharedDoubles(given.data.length);
    copy.set(given.data);
    return wrapCsr(analyseCsr({ ...csrDataOf(this), isComplex: given.isComplex, values: copy }));
  }

  /** factor·A. */
  scale(factor: number | Complex): CsrMatrix {
    return this.withValues(toVector(scaledValues(csrDataOf(this), toScalar('factor', factor))));
  }

  /** A + factor·other, such as K.add(M, σ). */
  add(other: CsrMatrix, factor: number | Complex = 1): CsrMatrix {
    const [a, b] = [csrDataOf(this), csrDataOf(other, 'other')];
    if (a.rows !== b.rows || a.cols !== b.cols) {
      throw new RekrylovError(
        'ERR_SIZE_MISMATCH',
        `other: expected a ${a.rows} × ${a.cols} matrix, received ${b.rows} × ${b.cols}`,
      );
    }
    const added = scaledValues(b, toScalar('factor', factor));
    const nnz = this.nnz + other.nnz;
    const isComplex = a.isComplex || added.isComplex;
    const width = isComplex ? 2 : 1;
    const [rowIdx, colIdx, values] = [
      new Int32Array(nnz),
      new Int32Array(nnz),
      new Float64Array(width * nnz),
    ];
    const place = (term: CsrData, entries: VectorData, at: number): void => {
      rowIdx.set(rowIndices(term), at);
      colIdx.set(term.colIdx, at);
      copyInto({ isComplex, data: values.subarray(width * at) }, entries);
    };
    place(a, { isComplex: a.isComplex, data: a.values }, 0);
    place(b, added, this.nnz);
    return wrapCsr(csrFromTriplets(a.rows, a.cols, rowIdx, colIdx, { isComplex, data: values }));
  }

  /** Copies of the compressed rows, with sorted columns. */
  toCsr(): CsrOutput {
    const { rows, cols, isComplex, rowPtr, colIdx, values } = csrDataOf(this);
    return {
      rows,
      cols,
      rowPtr: rowPtr.slice(),
      colIdx: colIdx.slice(),
      values: toVector({ isComplex, data: values.slice() }),
    };
  }
}

/** @internal */
export function wrapCsr(data: CsrData): CsrMatrix {
  return new CsrMatrix(building, data);
}

/** @internal */
export function csrDataOf(matrix: unknown, name = 'matrix'): CsrData {
  const data = storage.get(matrix as object);
  if (data === undefined) throw invalid(name, 'a CsrMatrix', matrix);
  return data;
}

interface Entries {
  fields: Record<string, unknown>;
  rows: number;
  cols: number;
  colIdx: Int32Array;
  values: VectorData;
}

function readEntries(name: string, input: unknown): Entries {
  const fields = { ...expectRecord(name, input) };
  const rows = expectInteger('rows', fields.rows, 0, MAX_INDEX);
  const cols = expectInteger('cols', fields.cols, 0, MAX_INDEX);
  const colIdx = toIndices('colIdx', fields.colIdx);
  const values = checkedVector('values', fields.values, colIdx.length);
  return { fields, rows, cols, colIdx, values };
}

function toIndices(name: string, value: unknown): Int32Array {
  if (types.isInt32Array(value)) return value;
  const isBig = types.isBigInt64Array(value) || types.isBigUint64Array(value);
  const numbers = isBig ? Float64Array.from(value as Iterable<bigint>, Number) : toDoubles(name, value);
  const indices = new Int32Array(numbers);
  for (let at = 0; at < indices.length; at++) {
    if (indices[at] !== numbers[at]) {
      throw invalid(
        `${name}[${at}]`,
        `a whole number from 0 to ${MAX_INDEX}`,
        numbers[at],
        'ERR_INVALID_MATRIX',
      );
    }
  }
  return indices;
}

function toScalar(name: string, value: unknown): Complex {
  if (!isRecord(value)) return complex(expectNumber(name, value));
  return complex(expectNumber(`${name}.re`, value.re), expectNumber(`${name}.im`, value.im));
}

function scaledValues({ isComplex, values }: CsrData, { re, im }: Complex): VectorData {
  if (im === 0) return { isComplex, data: values.map((value) => re * value) };
  const from = promotedTo(true, { isComplex, data: values });
  const data = from.map((value, at) => re * value + (at % 2 === 0 ? -im * from[at + 1] : im * from[at - 1]));
  return { isComplex: true, data };
}
