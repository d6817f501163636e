import { invalid, misuse, RekrylovError } from '../../errors';
import { prepareAssembly } from './assembler';
import { analyseCsr, type CsrData, csrFromTriplets, diagonalEntries, rowIndices } from './csr-data';
import {
  type CscInput,
  type CsrInput,
  readCsc,
  readCsr,
  readDense,
  readTriplets,
  type TripletInput,
  type TripletPattern,
} from './csr-input';
import { type ForeignMatrix, isForeignMatrix, readForeignMatrix } from './foreign-matrix';
import { sharedCopy } from '../../system/memory';
import { type Complex, expectScalar } from '../scalar';
import { Space } from '../space';
import {
  checkedVector,
  copyInto,
  expectLength,
  lengthOf,
  promotedTo,
  type RealArray,
  toVector,
  toVectorData,
  type Vector,
  type VectorData,
  type VectorLike,
  type ComplexVector,
} from '../vectors';

export interface Assembler {
  /** The matrix with one value for each triplet. Duplicates are summed, and the pattern is shared. */
  assemble(values: VectorLike): CsrMatrix;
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
      throw misuse('use CsrMatrix.fromCsr, fromTriplets or fromDense');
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
    return wrapCsr(readCsr(input));
  }

  /** From zero-based compressed columns. Rows may come in any order; duplicates are summed. */
  static fromCsc(input: CscInput): CsrMatrix {
    return wrapCsr(readCsc(input));
  }

  /** From zero-based (row, column, value) triplets in any order; duplicates are summed. */
  static fromTriplets(input: TripletInput): CsrMatrix {
    return wrapCsr(readTriplets(input));
  }

  /**
   * From an array of rows, each an array of numbers or a ComplexVector; zeros are not stored. It also converts a
   * matrix of mathjs or ml-matrix.
   */
  static fromDense(rows: readonly VectorLike[] | ForeignMatrix): CsrMatrix {
    if (isForeignMatrix(rows)) return wrapCsr(readForeignMatrix('rows', rows));
    if (!Array.isArray(rows)) throw invalid('fromDense', 'an array of rows', rows);
    return wrapCsr(readDense(rows));
  }

  /** Sorts the positions of triplets once, for a sequence of matrices that differ only in their values. */
  static assembler(pattern: TripletPattern): Assembler {
    const assemble = prepareAssembly(pattern);
    return { assemble: (values) => wrapCsr(assemble(values)) };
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
    const copy = sharedCopy(given.data);
    return wrapCsr(analyseCsr({ ...csrDataOf(this), isComplex: given.isComplex, values: copy }));
  }

  /** factor·A. */
  scale(factor: number | Complex): CsrMatrix {
    return this.withValues(toVector(scaledValues(csrDataOf(this), expectScalar('factor', factor))));
  }

  /** A + factor·other, such as K.add(M, σ). */
  add(other: CsrMatrix | ForeignMatrix, factor: number | Complex = 1): CsrMatrix {
    const [a, b] = [csrDataOf(this), csrDataOf(other, 'other')];
    if (a.rows !== b.rows || a.cols !== b.cols) {
      throw new RekrylovError(
        'ERR_SIZE_MISMATCH',
        `other: expected a ${a.rows} × ${a.cols} matrix, received ${b.rows} × ${b.cols}`,
      );
    }
    const added = scaledValues(b, expectScalar('factor', factor));
    const nnz = this.nnz + b.colIdx.length;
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

  /** Aᵀ. Complex entries are not conjugated. */
  transpose(): CsrMatrix {
    const a = csrDataOf(this);
    const values = { isComplex: a.isComplex, data: a.values };
    return wrapCsr(csrFromTriplets(a.cols, a.rows, a.colIdx, rowIndices(a), values));
  }

  /** The entries (i, i), with zeros for those that are not stored. */
  diagonal(): Vector {
    return toVector(diagonalEntries(csrDataOf(this)));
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
  if (data !== undefined) return data;
  if (isForeignMatrix(matrix)) return readForeignMatrix(name, matrix);
  throw invalid(name, 'a CsrMatrix', matrix);
}

/** @internal Whether csrDataOf takes `value`. */
export function isMatrix(value: unknown): value is CsrMatrix | ForeignMatrix {
  return value instanceof CsrMatrix || isForeignMatrix(value);
}

function scaledValues({ isComplex, values }: CsrData, { re, im }: Complex): VectorData {
  if (im === 0) return { isComplex, data: values.map((value) => re * value) };
  const from = promotedTo(true, { isComplex, data: values });
  const data = from.map((value, at) => re * value + (at % 2 === 0 ? -im * from[at + 1] : im * from[at - 1]));
  return { isComplex: true, data };
}
