/** The permutations and scalings under which a matrix is factored: see native/kernels/factors/arrangement.hpp. */
import { addon } from '../addon';
import type { CsrData } from '../csr-data';
import { bundled, type Allocator } from './bundle';

/** B(i, j) = rowScale[r]·A(r, c)·colScale[c], with r = rowOrder[i] and c = colOrder[j]. */
export interface Arrangement {
  readonly rowOrder: Int32Array;
  readonly colOrder: Int32Array;
  readonly rowScale: Float64Array;
  readonly colScale: Float64Array;
}

const native = addon<{
  scaleByDiagonal(matrix: CsrData, limit: number, out: Arrangement): boolean;
  matchAndScale(matrix: CsrData, removesUnits: boolean, out: Arrangement): number;
  findOrder(matrix: CsrData, arrangement: Arrangement, byMinimumDegree: boolean): Int32Array;
  scaleSaddlePoint(matrix: CsrData, limit: number, out: Arrangement): boolean;
  keepRowsInPlace(size: number, alike: boolean, arrangement: Arrangement): void;
  patternSymmetry(matrix: CsrData): number;
  applyOrder(arrangement: Arrangement, order: Int32Array): void;
}>();

export interface Balance {
  readonly arrangement: Arrangement;
  /** False if rows and columns are scaled alike and stay in place, so that B is Hermitian if A is. */
  readonly matched: boolean;
  /** A row that no permutation gives a nonzero diagonal entry, or -1. */
  readonly badRow: number;
}

export function emptyArrangement(rows: number, { integers, scalars }: Allocator): Arrangement {
  return {
    rowOrder: integers(rows),
    colOrder: integers(rows),
    rowScale: scalars(rows, false),
    colScale: scalars(rows, false),
  };
}

/** Gives B a diagonal of order 1 and no entry above `limit`, moving rows only if scaling alone cannot. */
export function balance(matrix: CsrData, limit: number): Balance {
  const arrangement = bundled((allocator) => emptyArrangement(matrix.rows, allocator));
  const matched = !native.scaleByDiagonal(matrix, limit, arrangement);
  return { arrangement, matched, badRow: matched ? native.matchAndScale(matrix, false, arrangement) : -1 };
}

/** With a pattern this symmetric, moving rows adds more fill than pivoting within the fronts does. */
const NEARLY_SYMMETRIC = 0.8;

/**
 * The same for a factorisation that pivots, and so needs no large diagonal. The columns stay in place. If
 * `isSymmetric` the rows do too, and are scaled like them.
 */
export function equilibrate(matrix: CsrData, limit: number, isSymmetric: boolean): Arrangement {
  const arrangement = bundled((allocator) => emptyArrangement(matrix.rows, allocator));
  if (native.scaleByDiagonal(matrix, limit, arrangement)) return arrangement;
  const staysInPlace = isSymmetric || native.patternSymmetry(matrix) >= NEARLY_SYMMETRIC;
  if (staysInPlace && native.scaleSaddlePoint(matrix, limit, arrangement)) return arrangement;
  native.matchAndScale(matrix, true, arrangement);
  if (staysInPlace) native.keepRowsInPlace(matrix.rows, isSymmetric, arrangement);
  return arrangement;
}

/** Orders the rows and columns of a B that has only been balanced, alike and in place. */
export function reorder(matrix: CsrData, arrangement: Arrangement, method: 'rcm' | 'amd'): void {
  native.applyOrder(arrangement, native.findOrder(matrix, arrangement, method === 'amd'));
}
