import { expectInteger } from '../../checks';
import { invalid, misuse, RekrylovError } from '../../errors';
import { prepareAssembly } from './assembler';
import {
  analyseCsr,
  type CsrData,
  csrFromTriplets,
  diagonalEntries,
  MAX_INDEX,
  rowIndices,
} from './csr-data';
import {
  type CscInput,
  type CsrInput,
  type IndexArray,
  readCsc,
  readCsr,
  readDense,
  readTriplets,
  type TripletInput,
  type TripletPattern,
} from './csr-input';
import { type ForeignMatrix, isForeignMatrix, readForeignMatrix } from './foreign-matrix';
import { evaluate, linearCombination, type Operand } from './linear-combination';
import { identityMatrix, matrixProduct, submatrixOf } from './matrix-product';
import { sharedCopy } from '../../system/memory';
import { complex, type Complex, expectScalar, expectScalars, type Scalars } from '../scalar';
import type { VectorFor } from '../scalar-types';
import { Space } from '../space';
import {
  checkedVector,
  expectLength,
  lengthOf,
  promotedTo,
  toVector,
  toVectorData,
  type Vector,
  type VectorLike,
} from '../vectors';

type MatrixFor<Types extends readonly unknown[]> = CsrMatrix<VectorFor<Types>>;

export interface Assembler {
  /** The matrix with one value for each triplet. Duplicates are summed, and the pattern is shared. */
  assemble<Values extends VectorLike>(values: Values): MatrixFor<[Values]>;
}

export interface CsrOutput<V extends Vector = Vector> {
  rows: number;
  cols: number;
  rowPtr: Int32Array;
  colIdx: Int32Array;
  values: V;
}

const building = Symbol('building');
const storage = new WeakMap<object, Operand>();

/**
 * An immutable sparse matrix. It copies what it is given, and checks it once. V is Float64Array for one that is known
 * to be real, and ComplexVector for one that is known to be complex.
 */
export class CsrMatrix<V extends Vector = Vector> {
  readonly rows: number;
  readonly cols: number;
  /** The number of stored entries. */
  readonly nnz: number;
  readonly isComplex: boolean;

  /** @internal */
  constructor(token: symbol, data: Operand) {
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
  static fromCsr<Values extends VectorLike>(input: CsrInput<Values>): MatrixFor<[Values]> {
    return wrapCsr(readCsr(input));
  }

  /** From zero-based compressed columns. Rows may come in any order; duplicates are summed. */
  static fromCsc<Values extends VectorLike>(input: CscInput<Values>): MatrixFor<[Values]> {
    return wrapCsr(readCsc(input));
  }

  /** From zero-based (row, column, value) triplets in any order; duplicates are summed. */
  static fromTriplets<Values extends VectorLike>(input: TripletInput<Values>): MatrixFor<[Values]> {
    return wrapCsr(readTriplets(input));
  }

  /**
   * From an array of rows, each an array of numbers or a ComplexVector; zeros are not stored. It also converts a
   * matrix of mathjs or ml-matrix.
   */
  static fromDense<Rows extends readonly VectorLike[] | ForeignMatrix>(rows: Rows): MatrixFor<[Rows]> {
    if (isForeignMatrix(rows)) return wrapCsr(readForeignMatrix('rows', rows));
    if (!Array.isArray(rows)) throw invalid('fromDense', 'an array of rows', rows);
    return wrapCsr(readDense(rows));
  }

  /** Sorts the positions of triplets once, for a sequence of matrices that differ only in their values. */
  static assembler(pattern: TripletPattern): Assembler {
    const assemble = prepareAssembly(pattern);
    return { assemble: (values) => wrapCsr(assemble(values)) };
  }

  /** The n × n identity. */
  static identity(n: number): CsrMatrix<Float64Array> {
    return wrapCsr(identityMatrix(expectInteger('n', n, 0, MAX_INDEX)));
  }

  /**
   * Σ factors[i]·terms[i]. The result remembers its terms, and a solver that meets them again with other factors
   * keeps one basis for all such matrices.
   */
  static combine<Terms extends readonly (CsrMatrix | ForeignMatrix)[], Factors extends Scalars>(
    terms: Terms,
    factors: Factors,
  ): MatrixFor<[Terms, Factors]> {
    if (!Array.isArray(terms) || terms.length === 0)
      throw invalid('terms', 'an array of at least one matrix', terms);
    const scalars = expectScalars('factors', factors);
    expectLength('factors', scalars.length, terms.length);
    const operands = Array.from(terms, (term, i) => operandOf(term, `terms[${i}]`));
    operands.forEach((operand, i) => expectShape(`terms[${i}]`, operand, operands[0]));
    return wrapCsr(linearCombination(operands, scalars));
  }

  /** A·x for a vector, or A·B for a matrix. The result is complex if either is. */
  multiply<Other extends CsrMatrix | ForeignMatrix>(B: Other): MatrixFor<[Other, V]>;
  multiply<X extends VectorLike>(x: X): VectorFor<[X, V]>;
  multiply(x: VectorLike | CsrMatrix | ForeignMatrix): Vector | CsrMatrix {
    const data = csrDataOf(this);
    if (isMatrix(x)) {
      const other = csrDataOf(x, 'B');
      expectShape('B', other, { rows: data.cols, cols: other.cols });
      return wrapCsr(matrixProduct(data, other));
    }
    const given = checkedVector('x', x, data.cols);
    const isComplex = data.isComplex || given.isComplex;
    const space = new Space(data.rows, isComplex);
    const y = new Float64Array(space.stride);
    space.multiply(data, promotedTo(isComplex, given), y);
    return toVector(space.read(y));
  }

  /** A matrix that shares this one's pattern, with new values in the order of toCsr(). */
  withValues<Values extends VectorLike>(values: Values): MatrixFor<[Values]> {
    const given = toVectorData('values', values);
    expectLength('values', lengthOf(given), this.nnz);
    const copy = sharedCopy(given.data);
    return wrapCsr(analyseCsr({ ...csrDataOf(this), isComplex: given.isComplex, values: copy }));
  }

  /** factor·A. */
  scale<Factor extends number | Complex>(factor: Factor): MatrixFor<[Factor, V]> {
    return wrapCsr(linearCombination([operandOf(this)], [expectScalar('factor', factor)]));
  }

  /** A + factor·other, such as K.add(M, σ). */
  add<Other extends CsrMatrix | ForeignMatrix, Factor extends number | Complex = number>(
    other: Other,
    factor: Factor = 1 as Factor,
  ): MatrixFor<[Other, Factor, V]> {
    const [a, b] = [operandOf(this), operandOf(other, 'other')];
    expectShape('other', b, a);
    return wrapCsr(linearCombination([a, b], [complex(1), expectScalar('factor', factor)]));
  }

  /** The entries in the listed rows and columns, in that order. An index may be repeated. */
  submatrix(rows: IndexArray, cols: IndexArray): CsrMatrix<V> {
    return wrapCsr(submatrixOf(csrDataOf(this), rows, cols));
  }

  /** Aᵀ. Complex entries are not conjugated. */
  transpose(): CsrMatrix<V> {
    const a = csrDataOf(this);
    const values = { isComplex: a.isComplex, data: a.values };
    return wrapCsr(csrFromTriplets(a.cols, a.rows, a.colIdx, rowIndices(a), values));
  }

  /** The entries (i, i), with zeros for those that are not stored. */
  diagonal(): V {
    return toVector(diagonalEntries(csrDataOf(this))) as V;
  }

  /** Copies of the compressed rows, with sorted columns. */
  toCsr(): CsrOutput<V> {
    const { rows, cols, isComplex, rowPtr, colIdx, values } = csrDataOf(this);
    return {
      rows,
      cols,
      rowPtr: rowPtr.slice(),
      colIdx: colIdx.slice(),
      values: toVector({ isComplex, data: values.slice() }) as V,
    };
  }
}

/** @internal The caller answers for V. */
export function wrapCsr<V extends Vector = Vector>(data: Operand): CsrMatrix<V> {
  return new CsrMatrix(building, data);
}

/** @internal */
export function csrDataOf(matrix: unknown, name = 'matrix'): CsrData {
  return evaluate(operandOf(matrix, name));
}

/** @internal As csrDataOf, but a linear combination stays one. */
export function operandOf(matrix: unknown, name = 'matrix'): Operand {
  const data = storage.get(matrix as object);
  if (data !== undefined) return data;
  if (isForeignMatrix(matrix)) return readForeignMatrix(name, matrix);
  throw invalid(name, 'a CsrMatrix', matrix);
}

/** @internal Whether csrDataOf takes `value`. */
export function isMatrix(value: unknown): value is CsrMatrix | ForeignMatrix {
  return value instanceof CsrMatrix || isForeignMatrix(value);
}

type Shape = Pick<CsrData, 'rows' | 'cols'>;

function expectShape(name: string, given: Shape, { rows, cols }: Shape): void {
  if (given.rows === rows && given.cols === cols) return;
  throw new RekrylovError(
    'ERR_SIZE_MISMATCH',
    `${name}: expected a ${rows} × ${cols} matrix, received ${given.rows} × ${given.cols}`,
  );
}
