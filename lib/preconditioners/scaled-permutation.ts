/** The permutations and scalings under which a matrix is factored: see native/kernels/factors/scaled_permutation.hpp. */
import { addon } from '../system/addon';
import type { CsrData } from '../linalg/sparse/csr-data';
import { inOneBuffer, type Allocator } from '../system/one-buffer';

/** B(i, j) = rowScale[r]·A(r, c)·colScale[c], with r = rowOrder[i] and c = colOrder[j]. */
export interface ScaledPermutation {
  readonly rowOrder: Int32Array;
  readonly colOrder: Int32Array;
  readonly rowScale: Float64Array;
  readonly colScale: Float64Array;
}

const native = addon<{
  scaleByDiagonal(matrix: CsrData, limit: number, out: ScaledPermutation, threads: number): boolean;
  matchAndScale(matrix: CsrData, removesUnits: boolean, out: ScaledPermutation): number;
  findOrder(matrix: CsrData, permutation: ScaledPermutation, byMinimumDegree: boolean): Int32Array;
  applyOrder(permutation: ScaledPermutation, order: Int32Array): void;
}>();

export interface Balance {
  readonly permutation: ScaledPermutation;
  /** False if rows and columns are scaled alike and stay in place, so that B is Hermitian if A is. */
  readonly matched: boolean;
  /** A row that no permutation gives a nonzero diagonal entry, or -1. */
  readonly badRow: number;
}

export function emptyPermutation(rows: number, { integers, scalars }: Allocator): ScaledPermutation {
  return {
    rowOrder: integers(rows),
    colOrder: integers(rows),
    rowScale: scalars(rows, false),
    colScale: scalars(rows, false),
  };
}

/** Gives B a diagonal of order 1 and no entry above `limit`, moving rows only if scaling alone cannot. */
export function balance(matrix: CsrData, limit: number): Balance {
  const permutation = inOneBuffer((allocator) => emptyPermutation(matrix.rows, allocator));
  const matched = !native.scaleByDiagonal(matrix, limit, permutation, 1);
  return { permutation, matched, badRow: matched ? native.matchAndScale(matrix, false, permutation) : -1 };
}

/** Orders the rows and columns of a B that has only been balanced, alike and in place. */
export function reorder(matrix: CsrData, permutation: ScaledPermutation, method: 'rcm' | 'amd'): void {
  native.applyOrder(permutation, native.findOrder(matrix, permutation, method === 'amd'));
}
