/** The condition number in the 1-norm, as LAPACK's xGECON estimates it. */
import { Space } from '../../linalg/space';
import type { CsrData } from '../../linalg/sparse/csr-data';
import { addon } from '../../system/addon';
import type { ScaledPermutation } from '../scaled-permutation';
import type { Factored } from './factor';
import { completeMap } from './factors';

const native = addon<{
  oneNorm(matrix: CsrData, scales?: ScaledPermutation): number;
  estimateOneNorm(
    size: number,
    isComplex: boolean,
    x: Float64Array,
    apply: (isAdjoint: boolean) => void,
  ): number;
}>();

/** Of the matrix, or of the scaled one. */
export const { oneNorm } = native;

export function estimateCondition({ source, factors, pivots }: Factored, threads: number): number {
  if (pivots.nulls.length > 0) return Infinity;
  const space = new Space(source.rows, source.isComplex, threads);
  const x = space.allocate(1);
  const apply = (isAdjoint: boolean): void =>
    completeMap(factors, space, isAdjoint && 'conjugate').apply(x, x);
  return oneNorm(source) * native.estimateOneNorm(source.rows, source.isComplex, x, apply);
}
