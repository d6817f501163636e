/** Transfers to the auxiliary spaces of edge elements and saddle points. See native/kernels/multigrid/auxiliary.hpp. */
import { addon } from '../../../system/addon';
import {
  allocateCsr,
  analyseCsr,
  type CsrArrays,
  type CsrData,
  withoutAnalysis,
} from '../../../linalg/sparse/csr-data';
import { lengthOf, type VectorData } from '../../../linalg/vectors';
import { sharedDoubles } from '../../../system/memory';
import { type Allocate, galerkinProduct } from './levels';

export interface MarkedRows {
  /** 1 for each row that is marked. */
  readonly marks: Uint8Array;
  readonly count: number;
}

const native = addon<{
  multigridEdgeTransfer(
    a: CsrData,
    gradient: CsrData,
    axis: Float64Array | undefined,
    values: Float64Array,
    threads: number,
  ): void;
  multigridConstraints(a: CsrData, marks: Uint8Array, threads: number): number;
  multigridNonzeros(x: Float64Array, isComplex: boolean, marks: Uint8Array): number;
  multigridInjection(marks: Uint8Array, mark: boolean, allocate: Allocate): CsrArrays;
  multigridConstraintExtension(a: CsrData, marks: Uint8Array, allocate: Allocate): CsrArrays;
  multigridUnsmoothedRows(
    a: CsrData,
    roots: Float64Array,
    x: Float64Array,
    threshold: number,
    marks: Uint8Array,
    threads: number,
  ): number;
  multigridScaleDiagonal(a: CsrData, factor: number, values: Float64Array): void;
  multigridStack(matrices: readonly CsrData[], isDiagonal: boolean, allocate: Allocate): CsrArrays;
}>();

/** The gradient, or with an axis the interpolation of that component of a nodal field. Edges that A fixes get zero. */
export function edgeTransfer(
  a: CsrData,
  gradient: CsrArrays,
  axis: Float64Array | undefined,
  threads: number,
): CsrData {
  const values = sharedDoubles(gradient.colIdx.length);
  native.multigridEdgeTransfer(a, withoutAnalysis(gradient), axis, values, threads);
  return withoutAnalysis({ ...gradient, values });
}

/** The rows whose diagonal entry is zero or tiny, or has the sign that fewer rows have. */
export function findConstraints(a: CsrData, threads: number): MarkedRows {
  const marks = new Uint8Array(a.rows);
  return { marks, count: native.multigridConstraints(a, marks, threads) };
}

export function markNonzeros(vector: VectorData): MarkedRows {
  const marks = new Uint8Array(lengthOf(vector));
  return { marks, count: native.multigridNonzeros(vector.data, vector.isComplex, marks) };
}

/** Matrices of one scalar type, one under the other or along a block diagonal. Zero entries are left out. */
export function stacked(matrices: readonly CsrData[], isDiagonal: boolean): CsrData {
  const rows = matrices.reduce((total, matrix) => total + matrix.rows, 0);
  const allocate: Allocate = (cols, nnz) => allocateCsr(rows, cols, nnz, matrices[0].isComplex);
  return withoutAnalysis(native.multigridStack(matrices, isDiagonal, allocate));
}

const rowsFor =
  (marks: Uint8Array): Allocate =>
  (cols, nnz) =>
    allocateCsr(marks.length, cols, nnz, false);

/** The columns of the identity for the marked unknowns, or for the others. */
export function injection({ marks }: MarkedRows, isMarked: boolean): CsrData {
  return withoutAnalysis(native.multigridInjection(marks, isMarked, rowsFor(marks)));
}

/** For A = [K G; B C] in any numbering, the real part of [−diag(K)⁻¹·G; I]. */
export function constraintExtension(a: CsrData, { marks }: MarkedRows): CsrData {
  return withoutAnalysis(native.multigridConstraintExtension(a, marks, rowsFor(marks)));
}

/** The rows around which x, what a smoother has left of a randomError, has over `threshold` of its mean square. */
export function markUnsmoothedRows(
  a: CsrData,
  roots: Float64Array,
  x: Float64Array,
  threshold: number,
  threads: number,
): MarkedRows {
  const marks = new Uint8Array(a.rows);
  return { marks, count: native.multigridUnsmoothedRows(a, roots, x, threshold, marks, threads) };
}

export function withScaledDiagonal(a: CsrData, factor: number, threads: number): CsrData {
  const values = sharedDoubles(a.values.length);
  values.set(a.values);
  native.multigridScaleDiagonal(a, factor, values);
  return analyseCsr({ ...a, values }, threads);
}

/** R·A·P for an R and a P that only select rows and columns. Without one of them, all are kept. */
export function submatrix(
  a: CsrData,
  r: CsrData | undefined,
  p: CsrData | undefined,
  threads: number,
): CsrData {
  const identity = (size: number): CsrData => injection({ marks: new Uint8Array(size), count: 0 }, false);
  return galerkinProduct(r ?? identity(a.rows), a, p ?? identity(a.cols), Infinity, threads) as CsrData;
}
