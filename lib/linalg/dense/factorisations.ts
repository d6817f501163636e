/** Factorisations of small dense matrices, whose entries must be finite. None changes its input. */
import { addon } from '../../system/addon';
import * as dense from './matrix';
import type { Dense } from './matrix';
import { type Complex, complex, modulus } from '../scalar';

type Data = Float64Array;

type Reduced = [isComplex: boolean, n: number, a: Data, reflectors: Data, scales: Data, values: Data];

const native = addon<{
  denseSolveTriangular(
    isComplex: boolean,
    fromRight: boolean,
    n: number,
    r: Data,
    rows: number,
    b: Data,
  ): void;
  denseQr(isComplex: boolean, rows: number, a: Data, n: number, r: Data, formQ: boolean): void;
  denseCholesky(isComplex: boolean, n: number, a: Data): number;
  densePivotedCholesky(isComplex: boolean, n: number, a: Data, tolerance: number, order: Int32Array): number;
  denseUnpivotedLu(isComplex: boolean, n: number, a: Data, floor: number): void;
  denseLeastSquares(isComplex: boolean, rows: number, a: Data, bRows: number, b: Data, rcond: number): void;
  denseEigenvalues(...spectrum: Reduced): number;
  denseEigenvectors(...all: [...Reduced, wanted: Int32Array, rows: number, vectors: Data]): number;
  denseHermitianEigen(isComplex: boolean, n: number, a: Data, values: Data): number;
}>();

function solveTriangular(r: Dense, b: Dense, fromRight: boolean): Dense {
  const x = dense.copy(b);
  if (x.data.length > 0) native.denseSolveTriangular(r.isComplex, fromRight, r.rows, r.data, x.rows, x.data);
  return x;
}

/** r⁻¹·b, reading only the upper triangle of r. */
export const solveUpper = (r: Dense, b: Dense): Dense => solveTriangular(r, b, false);

/** b·r⁻¹, reading only the upper triangle of r. */
export const divideByUpper = (b: Dense, r: Dense): Dense => solveTriangular(r, b, true);

function householder(a: Dense, formQ: boolean): { q: Dense; r: Dense } {
  const q = dense.copy(a);
  const r = dense.zeros(a.cols, a.cols, a.isComplex);
  if (a.cols > 0) native.denseQr(a.isComplex, q.rows, q.data, r.rows, r.data, formQ);
  return { q, r };
}

/** The thin factorisation a = q·r, for rows >= cols. */
export const qr = (a: Dense): { q: Dense; r: Dense } => householder(a, true);

/** The r of a = q·r, for rows >= cols. */
export const triangularFactor = (a: Dense): Dense => householder(a, false).r;

/** Whether each column of an upper triangular r is at more than this sine to those before it. */
export function isRegular(r: Dense, leastSine: number): boolean {
  return dense.columnNorms(r).every((size, i) => modulus(dense.at(r, i, i)) > leastSine * size);
}

/** The upper triangular r with a = rᴴ·r, or undefined if `a` is not positive definite. */
export function cholesky(a: Dense): Dense | undefined {
  const r = dense.copy(a);
  return a.rows === 0 || native.denseCholesky(a.isComplex, r.rows, r.data) ? r : undefined;
}

/**
 * For the Gram matrix XᴴX of some vectors X: coefficients T such that X·T is an orthonormal basis of their span.
 * A vector is dropped if it is zero, or if the squared sine of its angle to the others is `tolerance` or less.
 * Any inner product will do. `factor` has X ≈ (X·T)·factor.
 */
export function orthonormaliser(gram: Dense, tolerance: number): { basis: Dense; factor: Dense } {
  const { rows: n, isComplex } = gram;
  const norms = dense.realDiagonal(gram).map((square) => Math.sqrt(Math.max(square, 0)));
  const scales = norms.map((size) => (size > 0 ? 1 / size : 0));
  const r = dense.rescaled(gram, scales, scales);
  const order = new Int32Array(n);
  const rank = n > 0 ? native.densePivotedCholesky(isComplex, n, r.data, tolerance, order) : 0;
  const chosen = dense.zeros(n, rank, isComplex);
  const position = new Array<number>(n).fill(0);
  order.forEach((column, i) => {
    if (i < rank) dense.set(chosen, column, i, scales[column]);
    position[column] = i;
  });
  return {
    basis: divideByUpper(chosen, dense.part(r, 0, 0, rank, rank)),
    factor: dense.rescaled(dense.pickColumns(dense.part(r, 0, 0, rank, n), position), undefined, norms),
  };
}

/** L (unit diagonal) and U in one matrix, without row exchanges. A pivot below `floor` is raised to it. */
export function unpivotedLu(a: Dense, floor: number): Dense {
  const lu = dense.copy(a);
  if (a.rows > 0) native.denseUnpivotedLu(a.isComplex, lu.rows, lu.data, floor);
  return lu;
}

/** The x of least norm that minimises ‖a·x − b‖, leaving out directions with a condition above 1/rcond. */
export function leastSquares(a: Dense, b: Dense, rcond: number): Dense {
  if (a.data.length === 0 || b.cols === 0) return dense.zeros(a.cols, b.cols, a.isComplex);
  const x = dense.zeros(Math.max(a.rows, a.cols), b.cols, a.isComplex);
  dense.place(x, 0, 0, b);
  native.denseLeastSquares(a.isComplex, a.rows, dense.copy(a).data, x.rows, x.data, rcond);
  return dense.part(x, 0, 0, a.cols, b.cols);
}

/** The same, leaving out directions in which `a` is smaller than `floor`. */
export function leastSquaresAbove(a: Dense, b: Dense, floor: number): Dense {
  const largest = dense.columnNorms(a).reduce((most, size) => Math.max(most, size), 0);
  return largest > floor ? leastSquares(a, b, floor / largest) : dense.zeros(a.cols, b.cols, a.isComplex);
}

export interface Spectrum {
  /** In a real matrix a conjugate pair is adjacent, positive imaginary part first. */
  readonly values: Complex[];
  /**
   * An eigenvector for each of these distinct indices into `values`. A conjugate pair must be chosen whole, and
   * gets the real and the imaginary part of one vector. Undefined if the iteration fails.
   */
  vectors(chosen: readonly number[]): Dense | undefined;
}

/** Undefined if the iteration fails. */
export function eigen(a: Dense): Spectrum | undefined {
  const { rows: n, isComplex } = a;
  const [reflectors, scales, parts] = [isComplex, false, true].map((wide) => dense.zeros(n, 1, wide).data);
  const reduced: Reduced = [isComplex, n, dense.copy(a).data, reflectors, scales, parts];
  if (n > 0 && !native.denseEigenvalues(...reduced)) return undefined;
  return {
    values: Array.from({ length: n }, (_, i) => complex(parts[2 * i], parts[2 * i + 1])),
    vectors(chosen) {
      const inOrder = dense.zeros(n, chosen.length, isComplex);
      const wanted = new Int32Array(n);
      for (const index of chosen) wanted[index] = 1;
      if (chosen.length > 0 && !native.denseEigenvectors(...reduced, wanted, n, inOrder.data))
        return undefined;
      const sorted = chosen.toSorted((i, j) => i - j);
      return dense.pickColumns(
        inOrder,
        chosen.map((index) => sorted.indexOf(index)),
      );
    },
  };
}

/** Ascending eigenvalues and orthonormal eigenvectors from the upper triangle, or undefined on failure. */
export function hermitianEigen(a: Dense): { values: number[]; vectors: Dense } | undefined {
  const values = new Float64Array(a.rows);
  const vectors = dense.copy(a);
  if (a.rows > 0 && !native.denseHermitianEigen(a.isComplex, a.rows, vectors.data, values)) return undefined;
  return { values: Array.from(values), vectors };
}

/**
 * Rayleigh-Ritz: the `count` least λ of H·x = λ·G·x, with their x. Directions in which G is singular to rounding are
 * left out. Undefined if that leaves too few.
 */
export function lowestRitzPairs(
  H: Dense,
  G: Dense,
  count: number,
): { values: number[]; vectors: Dense } | undefined {
  const { basis } = orthonormaliser(G, 1e-12);
  const ritz = basis.cols >= count && hermitianEigen(dense.adjointTimes(basis, dense.times(H, basis)));
  if (!ritz) return undefined;
  return {
    values: ritz.values.slice(0, count),
    vectors: dense.times(basis, dense.part(ritz.vectors, 0, 0, basis.cols, count)),
  };
}
