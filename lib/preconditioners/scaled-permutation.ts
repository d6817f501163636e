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
  scaleByDiagonal(matrix: CsrData, limit: number, out: ScaledPermutation): boolean;
  matchAndScale(matrix: CsrData, removesUnits: boolean, out: ScaledPermutation): number;
  findOrder(matrix: CsrData, permutation: ScaledPermutation, byMinimumDegree: boolean): Int32Array;
  scaleSaddlePoint(matrix: CsrData, limit: number, out: ScaledPermutation): boolean;
  keepRowsInPlace(size: number, alike: boolean, permutation: ScaledPermutation): void;
  patternSymmetry(matrix: CsrData): number;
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
  const matched = !native.scaleByDiagonal(matrix, limit, permutation);
  return { permutation, matched, badRow: matched ? native.matchAndScale(matrix, false, permutation) : -1 };
}

/** With a pattern this symmetric, moving rows adds more fill than pivoting within the fronts does. */
const NEARLY_SYMMETRIC = 0.8;

/**
 * The same for a factorisation that pivots, and so needs no large diagonal. The columns stay in place. If
 * `isSymmetric` the rows do too, and are scaled like them.
 */
export function equilibrate(matrix: CsrData, limit: number, isSymmetric: boolean): ScaledPermutation {
  const permutation = inOneBuffer((allocator) => emptyPermutation(matrix.rows, allocator));
  if (native.scaleByDiagonal(matrix, limit, permutation)) return permutation;
  const staysInPlace = isSymmetric || native.patternSymmetry(matrix) >= NEARLY_SYMMETRIC;
  if (staysInPlace && native.scaleSaddlePoint(matrix, limit, permutation)) return permutation;
  native.matchAndScale(matrix, true, permutation);
  if (staysInPlace) native.keepRowsInPlace(matrix.rows, isSymmetric, permutation);
  return permutation;
}

/** Orders the rows and columns of a B that has only been balanced, alike and in place. */
export function reorder(matrix: CsrData, permutation: ScaledPermutation, method: 'rcm' | 'amd'): void {
  native.applyOrder(permutation, native.findOrder(matrix, permutation, method === 'amd'));
}
