/** Checks the arrays that a caller describes a matrix with, and makes the matrix of them. */
import { types } from 'node:util';
import { expectBoolean, expectInteger, expectRecord } from '../../checks';
import { invalid } from '../../errors';
import {
  allocateCsr,
  badIndex,
  type CsrData,
  csrFromTriplets,
  expectPointers,
  finishCsr,
  MAX_INDEX,
  rowIndices,
} from './csr-data';
import { checkedVector, expectLength, lengthOf, toDoubles, toVectorData, type VectorLike } from '../vectors';

export type IndexArray = ArrayLike<number> | BigInt64Array | BigUint64Array;

interface Shape {
  rows: number;
  cols: number;
  /** True if one triangle is given, either one, and is to be mirrored. Complex entries are not conjugated. */
  symmetric?: boolean;
}

export interface CsrInput<Values extends VectorLike = VectorLike> extends Shape {
  rowPtr: IndexArray;
  colIdx: IndexArray;
  values: Values;
}

export interface CscInput<Values extends VectorLike = VectorLike> extends Shape {
  colPtr: IndexArray;
  rowIdx: IndexArray;
  values: Values;
}

export interface TripletPattern extends Shape {
  rowIdx: IndexArray;
  colIdx: IndexArray;
}

export interface TripletInput<Values extends VectorLike = VectorLike> extends TripletPattern {
  values: Values;
}

type Fields = Record<string, unknown> & Required<Shape>;

export function readCsr(input: unknown): CsrData {
  const fields = readShape('fromCsr', input);
  const { rows, cols, symmetric } = fields;
  const colIdx = toIndices('colIdx', fields.colIdx);
  const values = checkedVector('values', fields.values, colIdx.length);
  const rowPtr = toIndices('rowPtr', fields.rowPtr);
  expectLength('rowPtr', rowPtr.length, rows + 1);
  if (symmetric) {
    const rowIdx = expanded('rowPtr', rowPtr, 'colIdx', colIdx);
    return csrFromTriplets(rows, cols, rowIdx, unshared(colIdx), values, true);
  }
  const arrays = allocateCsr(rows, cols, colIdx.length, values.isComplex);
  arrays.rowPtr.set(rowPtr);
  arrays.colIdx.set(colIdx);
  arrays.values.set(values.data);
  return finishCsr(arrays);
}

export function readCsc(input: unknown): CsrData {
  const fields = readShape('fromCsc', input);
  const rowIdx = unshared(toIndices('rowIdx', fields.rowIdx));
  const values = checkedVector('values', fields.values, rowIdx.length);
  const colPtr = toIndices('colPtr', fields.colPtr);
  expectLength('colPtr', colPtr.length, fields.cols + 1);
  const colIdx = expanded('colPtr', colPtr, 'rowIdx', rowIdx);
  return csrFromTriplets(fields.rows, fields.cols, rowIdx, colIdx, values, fields.symmetric);
}

export function readTriplets(input: unknown): CsrData {
  const { rows, cols, rowIdx, colIdx, values, symmetric } = readPattern('fromTriplets', input);
  const given = checkedVector('values', values, colIdx.length);
  return csrFromTriplets(rows, cols, rowIdx, colIdx, given, symmetric);
}

/** The fields of `input`, with indices of equal length. Their range is not checked yet. */
export function readPattern(name: string, input: unknown): Fields & Record<'rowIdx' | 'colIdx', Int32Array> {
  const fields = readShape(name, input);
  const colIdx = toIndices('colIdx', fields.colIdx);
  const rowIdx = toIndices('rowIdx', fields.rowIdx);
  expectLength('rowIdx', rowIdx.length, colIdx.length);
  return { ...fields, rowIdx: unshared(rowIdx), colIdx: unshared(colIdx) };
}

export function readDense(rows: readonly unknown[], name = 'rows'): CsrData {
  const dense = Array.from(rows, (row, i) => toVectorData(`${name}[${i}]`, row));
  const cols = dense.length > 0 ? lengthOf(dense[0]) : 0;
  dense.forEach((row, i) => expectLength(`${name}[${i}]`, lengthOf(row), cols));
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
  return finishCsr(arrays);
}

function readShape(name: string, input: unknown): Fields {
  const fields = { ...expectRecord(name, input) };
  const rows = expectInteger('rows', fields.rows, 0, MAX_INDEX);
  const cols = expectInteger('cols', fields.cols, 0, MAX_INDEX);
  const symmetric = fields.symmetric !== undefined && expectBoolean('symmetric', fields.symmetric);
  if (symmetric && rows !== cols)
    throw invalid('cols', `${rows}, since a symmetric matrix is square`, cols, 'ERR_SIZE_MISMATCH');
  return { ...fields, rows, cols, symmetric };
}

export function toIndices(name: string, value: unknown): Int32Array {
  if (types.isInt32Array(value)) return value;
  const isBig = types.isBigInt64Array(value) || types.isBigUint64Array(value);
  const numbers = isBig ? Float64Array.from(value as Iterable<bigint>, Number) : toDoubles(name, value);
  const indices = new Int32Array(numbers);
  for (let at = 0; at < indices.length; at++) {
    if (indices[at] !== numbers[at])
      throw badIndex(name, numbers, at, `a whole number from 0 to ${MAX_INDEX}`);
  }
  return indices;
}

/** Another thread could change shared indices between their check and their use. */
function unshared(indices: Int32Array): Int32Array {
  return types.isSharedArrayBuffer(indices.buffer) ? new Int32Array(indices) : indices;
}

/** The row of each entry of compressed rows, or the column of each entry of compressed columns. */
function expanded(name: string, pointers: Int32Array, indicesName: string, indices: Int32Array): Int32Array {
  const rowPtr = unshared(pointers);
  expectPointers(name, rowPtr, indicesName, indices.length);
  return rowIndices({ rows: rowPtr.length - 1, rowPtr, colIdx: indices });
}
