/** The permutations and scalings under which a matrix is factored: see native/kernels/factors/arrangement.hpp. */
import { addon } from '../addon';
import type { CsrData } from '../csr-data';
import { bundled } from './bundle';

/** B(i, j) = rowScale[r]·A(r, c)·colScale[c], with r = rowOrder[i] and c = colOrder[j]. */
export interface Arrangement {
  readonly rowOrder: Int32Array;
  readonly colOrder: Int32Array;
  readonly rowScale: Float64Array;
  readonly colScale: Float64Array;
}

/** What the pattern of B + Bᵀ says about a complete factorisation with pivots on the diagonal. */
export interface Fill {
  /** A minimum-degree order, regrouped into the independent parts between `bounds`. */
  readonly order: Int32Array;
  readonly bounds: Int32Array;
  /** Of one triangle. */
  readonly entries: number;
  /** Multiply-adds of LU; Cholesky takes half. */
  readonly updates: number;
  /** The entries that the busiest thread of a triangular solve meets. */
  readonly span: number;
}

const native = addon<{
  scaleByDiagonal(matrix: CsrData, limit: number, out: Arrangement): boolean;
  matchAndScale(matrix: CsrData, out: Arrangement): number;
  findOrder(matrix: CsrData, arrangement: Arrangement, byMinimumDegree: boolean): Int32Array;
  analyseFill(matrix: CsrData, arrangement: Arrangement, threads: number): Fill;
  applyOrder(arrangement: Arrangement, order: Int32Array): void;
}>();

export interface Balance {
  readonly arrangement: Arrangement;
  /** False if rows and columns are scaled alike and stay in place, so that B is Hermitian if A is. */
  readonly matched: boolean;
  /** A row that no permutation gives a nonzero diagonal entry, or -1. */
  readonly badRow: number;
}

/** Gives B a diagonal of order 1 and no entry above `limit`, moving rows only if scaling alone cannot. */
export function balance(matrix: CsrData, limit: number): Balance {
  const { rows } = matrix;
  const arrangement = bundled(({ integers, scalars }) => ({
    rowOrder: integers(rows),
    colOrder: integers(rows),
    rowScale: scalars(rows, false),
    colScale: scalars(rows, false),
  }));
  const matched = !native.scaleByDiagonal(matrix, limit, arrangement);
  return { arrangement, matched, badRow: matched ? native.matchAndScale(matrix, arrangement) : -1 };
}

/** An order for the rows and columns of a matrix that has only been balanced. */
export function findOrder(matrix: CsrData, arrangement: Arrangement, method: 'rcm' | 'amd'): Int32Array {
  return native.findOrder(matrix, arrangement, method === 'amd');
}

/** For a matrix that has only been balanced. */
export function analyseFill(matrix: CsrData, arrangement: Arrangement, threads: number): Fill {
  return native.analyseFill(matrix, arrangement, threads);
}

/** Permutes the rows and the columns of B alike, in place. */
export function applyOrder(arrangement: Arrangement, order: Int32Array): void {
  native.applyOrder(arrangement, order);
}
