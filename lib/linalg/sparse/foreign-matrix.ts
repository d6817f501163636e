/** The matrices of mathjs and ml-matrix. They are recognised by their shape, and read by their public methods. */
import { isRecord } from '../../checks';
import { invalid } from '../../errors';
import type { CsrData } from './csr-data';
import { readCsc, readDense } from './csr-input';
import { ComplexVector, type Vector } from '../vectors';

interface MathjsMatrix {
  storage(): string;
  size(): number[];
  toJSON(): unknown;
}

interface MlMatrix {
  readonly rows: number;
  readonly columns: number;
  to2DArray(): number[][];
}

/** A sparse or dense matrix of mathjs, or a matrix or view of ml-matrix. */
export type ForeignMatrix = MathjsMatrix | MlMatrix;

const hasMethods = (value: unknown, ...names: string[]): boolean =>
  isRecord(value) && names.every((name) => typeof value[name] === 'function');

const isMathjs = (value: unknown): value is MathjsMatrix => hasMethods(value, 'storage', 'size', 'toJSON');

export function isForeignMatrix(value: unknown): value is ForeignMatrix {
  return isMathjs(value) || (hasMethods(value, 'to2DArray') && 'columns' in (value as object));
}

/** Converts anew at every call, since these matrices can change. */
export function readForeignMatrix(name: string, matrix: ForeignMatrix): CsrData {
  if (!isMathjs(matrix)) return readDense(expectArray(name, matrix.to2DArray()), name);
  // toJSON copies nothing. A sparse matrix has compressed columns.
  const { size, data, values, index, ptr } = Object(matrix.toJSON()) as Record<string, unknown>;
  if (!Array.isArray(size) || size.length !== 2) throw invalid(`${name}.size()`, 'two dimensions', size);
  if (ptr === undefined) {
    const rows = Array.from(expectArray(name, data), (row, i) => readEntries(`${name}[${i}]`, row));
    return readDense(rows, name);
  }
  const [rows, cols] = size as unknown[];
  return readCsc({ rows, cols, colPtr: ptr, rowIdx: index, values: readEntries(`${name}.values`, values) });
}

function expectArray(name: string, value: unknown): unknown[] {
  if (!Array.isArray(value)) throw invalid(name, 'an array of entries', value);
  return value;
}

/** Entries of mathjs. Its BigNumber, Fraction and bigint are rounded to doubles. */
function readEntries(name: string, value: unknown): Vector {
  const entries = expectArray(name, value);
  const re = new Float64Array(entries.length);
  let im: Float64Array | undefined;
  for (let at = 0; at < re.length; at++) {
    const entry = entries[at];
    if (typeof entry === 'number') {
      re[at] = entry;
    } else if (isRecord(entry) && typeof entry.re === 'number' && typeof entry.im === 'number') {
      re[at] = entry.re;
      (im ??= new Float64Array(re.length))[at] = entry.im;
    } else if (typeof entry === 'bigint' || (isRecord(entry) && (entry.isBigNumber || entry.isFraction))) {
      re[at] = Number(entry);
    } else {
      throw invalid(`${name}[${at}]`, 'a real or complex number', entry);
    }
  }
  return im ? ComplexVector.from(re, im) : re;
}
