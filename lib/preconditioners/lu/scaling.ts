/** The scales under which a matrix is factored, and which entries are meant to be its pivots. */
import type { CsrData } from '../../linalg/sparse/csr-data';
import { addon } from '../../system/addon';
import { sharedIntegers } from '../../system/memory';
import { inOneBuffer } from '../../system/one-buffer';
import { emptyPermutation, type ScaledPermutation } from '../scaled-permutation';

const native = addon<{
  scaleByDiagonal(matrix: CsrData, limit: number, out: ScaledPermutation, threads: number): boolean;
  scaleSaddlePoint(matrix: CsrData, limit: number, out: ScaledPermutation, threads: number): boolean;
  matchAndScale(matrix: CsrData, removesUnits: boolean, out: ScaledPermutation): number;
  pairWeakDiagonals(matrix: CsrData, matched: ScaledPermutation, weak: number, partners: Int32Array): void;
  scaleQuickly(
    matrix: CsrData,
    alike: boolean,
    out: ScaledPermutation,
    weak: number,
    partners: Int32Array,
  ): boolean;
  keepRowsInPlace(size: number, alike: boolean, permutation: ScaledPermutation): void;
  patternSymmetry(matrix: CsrData): number;
}>();

/** Scaling by the diagonal will do unless it leaves an entry above this. */
const MAX_OFF_DIAGONAL = 100;

/** With a pattern this symmetric, moving rows may add more fill than pivoting within the fronts does. */
const NEARLY_SYMMETRIC = 0.8;

/** With rows this long, a constraint is eliminated together with unknowns that it binds, and needs no partner. */
const LONG_ROW = 12;

/** A scaled diagonal entry below this is ordered beside a partner. */
const WEAK_DIAGONAL = 0.01;

/** The columns stay in place. So do the rows of a symmetric matrix, which are scaled like them. */
export interface Scaling {
  readonly permutation: ScaledPermutation;
  /**
   * If scaling by the diagonal would not do, the unknown with which each is meant to form a pivot of order 2, or
   * itself. The rows of an unsymmetric matrix have then been moved, to put large entries on the diagonal.
   */
  readonly partners?: Int32Array;
  /** Whether zeros on the diagonal are left without partners, for the fronts to deal with. */
  readonly needsFronts?: boolean;
  /** Whether the units of A may have misled it, so that a small pivot says little. */
  readonly isDoubtful?: boolean;
}

export const isNearlySymmetric = (matrix: CsrData): boolean =>
  native.patternSymmetry(matrix) >= NEARLY_SYMMETRIC;

/** Makes the entries of order 1. If `isCareful`, by a matching of largest product where the diagonal is weak. */
export function scale(matrix: CsrData, isSymmetric: boolean, isCareful: boolean, threads = 1): Scaling {
  const { rows, colIdx } = matrix;
  const permutation = inOneBuffer((allocator) => emptyPermutation(rows, allocator));
  if (native.scaleByDiagonal(matrix, MAX_OFF_DIAGONAL, permutation, threads)) return { permutation };
  const needsNoPartners =
    !isCareful && colIdx.length >= LONG_ROW * rows && (isSymmetric || isNearlySymmetric(matrix));
  if (needsNoPartners && native.scaleSaddlePoint(matrix, MAX_OFF_DIAGONAL, permutation, threads))
    return { permutation, needsFronts: true };
  const partners = sharedIntegers(rows);
  if (!isCareful)
    return {
      permutation,
      partners,
      isDoubtful: native.scaleQuickly(matrix, isSymmetric, permutation, WEAK_DIAGONAL, partners),
    };
  native.matchAndScale(matrix, true, permutation);
  native.pairWeakDiagonals(matrix, permutation, WEAK_DIAGONAL, partners);
  if (isSymmetric) native.keepRowsInPlace(rows, true, permutation);
  return { permutation, partners };
}
