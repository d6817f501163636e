/** Complete factors that are too sparse for fronts: see native/kernels/left_looking/. */
import type { CsrData } from '../../linalg/sparse/csr-data';
import { addon } from '../../system/addon';
import { sharedDoubles, sharedIntegers } from '../../system/memory';
import type { ScaledPermutation } from '../scaled-permutation';
import type { Failure, Pivots } from './pivots';

/** See LeftLookingFactors in factors.hpp. */
export type LeftLookingArrays = readonly [pattern: Int32Array, scales: Float64Array, values: Float64Array];

export interface LeftLookingFactors {
  readonly path: 'left-looking';
  readonly size: number;
  readonly isComplex: boolean;
  readonly arrays: LeftLookingArrays;
}

/** See LeftLookingPlan in factors.hpp. */
export interface LeftLookingPlan {
  readonly order: Int32Array;
  readonly blockStart: Int32Array;
  readonly partners?: Int32Array;
  readonly threshold: number;
  readonly mayBeSemidefinite: boolean;
  readonly mostEntries: number;
  readonly mostUpdates: number;
}

export interface LeftLookingPivots extends Pivots {
  /** As a share of the largest entry in its row of the scaled matrix. */
  readonly leastPivot: number;
  /** The multiply-adds that the factorisation took. */
  readonly updates: number;
}

const native = addon<{
  factoriseLeftLooking(
    matrix: CsrData,
    permutation: ScaledPermutation,
    plan: LeftLookingPlan,
    allocate: (integers: number, doubles: number) => LeftLookingArrays,
  ): LeftLookingPivots | Failure;
  refactoriseLeftLooking(
    arrays: LeftLookingArrays,
    mostGrowth: number,
    rowPtr: Int32Array,
    colIdx: Int32Array,
    values: Float64Array,
  ): number;
  classifyPivots(arrays: LeftLookingArrays): number;
}>();

export function factoriseLeftLooking(
  matrix: CsrData,
  permutation: ScaledPermutation,
  plan: LeftLookingPlan,
): { factors: LeftLookingFactors; pivots: LeftLookingPivots } | Failure {
  const { rows: size, isComplex } = matrix;
  let arrays!: LeftLookingArrays;
  const pivots = native.factoriseLeftLooking(
    matrix,
    permutation,
    plan,
    (integers, doubles) =>
      (arrays = [sharedIntegers(integers), sharedDoubles(2 * size), sharedDoubles(doubles)]),
  );
  return typeof pivots === 'string'
    ? pivots
    : { factors: { path: 'left-looking', size, isComplex, arrays }, pivots };
}

/** Room for a refactorisation: the same pivots and scales, with values of its own. */
export function withFreshValues({ path, size, isComplex, arrays }: LeftLookingFactors): LeftLookingFactors {
  return { path, size, isComplex, arrays: [arrays[0], arrays[1], sharedDoubles(arrays[2].length)] };
}

/**
 * Overwrites the values, for a matrix of the same pattern and scalar type. Returns the least pivot, or 0 if an entry
 * of U exceeds `mostGrowth`.
 */
export const refactorise = ({ arrays }: LeftLookingFactors, matrix: CsrData, mostGrowth: number): number =>
  native.refactoriseLeftLooking(arrays, mostGrowth, matrix.rowPtr, matrix.colIdx, matrix.values);

/** If so, and if A is Hermitian, these are its factors L·D·Lᴴ. */
export const keepsDiagonal = ({ arrays }: LeftLookingFactors): boolean => native.classifyPivots(arrays) > 0;

export const hasPositiveDiagonal = ({ arrays }: LeftLookingFactors): boolean =>
  native.classifyPivots(arrays) > 1;
