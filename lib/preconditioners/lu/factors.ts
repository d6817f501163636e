/** What is done with complete factors, from whichever path they come. */
import type { LinearMap } from '../../linalg/operators';
import type { Blocks, Space } from '../../linalg/space';
import type { CsrData } from '../../linalg/sparse/csr-data';
import { addon } from '../../system/addon';
import type { LeftLookingArrays, LeftLookingFactors } from './left-looking';
import type { FrontalFactors } from './multifrontal';
import type { Determinant, Pivots } from './pivots';

export type CompleteFactors = FrontalFactors | LeftLookingFactors;

export interface Factorisation {
  readonly factors: CompleteFactors;
  readonly pivots: Pivots;
}

/** A, Aᵀ or Aᴴ. */
export type Transpose = boolean | 'conjugate';

type Solve<F> = (factors: F, operation: number, layout: Float64Array, x: Blocks, y: Blocks) => void;

type Refine<F> = (
  factors: F,
  operation: number,
  b: Float64Array,
  x: Float64Array,
  r: Float64Array,
  out: Float64Array,
  rowPtr: Int32Array,
  colIdx: Int32Array,
  values: Float64Array,
  threads?: number,
) => void;

const native = addon<{
  solveFronts: Solve<FrontalFactors>;
  solveLeftLooking: Solve<LeftLookingArrays>;
  refineFronts: Refine<FrontalFactors>;
  refineLeftLooking: Refine<LeftLookingArrays>;
  determinantOfFronts(factors: FrontalFactors): Determinant;
  determinantOfLeftLooking(arrays: LeftLookingArrays): Determinant;
}>();

const operationOf = (transpose: Transpose): number => (transpose === 'conjugate' ? 2 : transpose ? 1 : 0);

/** y = A⁻¹x, A⁻ᵀx or A⁻ᴴx. */
export function completeMap(
  factors: CompleteFactors,
  { layout }: Space,
  transpose: Transpose = false,
): LinearMap {
  const operation = operationOf(transpose);
  const apply = (x: Blocks, y: Blocks): void =>
    factors.path === 'fronts'
      ? native.solveFronts(factors, operation, layout, x, y)
      : native.solveLeftLooking(factors.arrays, operation, layout, x, y);
  return { apply, applyMany: apply };
}

export const determinantOf = (factors: CompleteFactors): Determinant =>
  factors.path === 'fronts'
    ? native.determinantOfFronts(factors)
    : native.determinantOfLeftLooking(factors.arrays);

/** See RefinementStep in native/kernels/factors/complete.hpp. */
export interface RefinementStep {
  readonly correction: number;
  readonly solution: number;
  readonly residual: number;
  readonly rightHandSide: number;
  readonly equilibrated: number;
  readonly componentwise: number;
  readonly normwise: number;
}

/** A system and its iterate. The vectors have no padding, and are complex if the matrix is. */
export interface Refinement {
  readonly matrix: CsrData;
  readonly transpose: Transpose;
  readonly threads: number;
  readonly b: Float64Array;
  readonly x: Float64Array;
  /** b − A·x. */
  readonly r: Float64Array;
}

const measured = new Float64Array(7);

/** x += M⁻¹r, and r is computed again. */
export function refineOnce(
  factors: CompleteFactors,
  { matrix, transpose, threads, b, x, r }: Refinement,
): RefinementStep {
  const operation = operationOf(transpose);
  const { rowPtr, colIdx, values } = matrix;
  if (factors.path === 'fronts')
    native.refineFronts(factors, operation, b, x, r, measured, rowPtr, colIdx, values, threads);
  else native.refineLeftLooking(factors.arrays, operation, b, x, r, measured, rowPtr, colIdx, values);
  return {
    correction: measured[0],
    solution: measured[1],
    residual: measured[2],
    rightHandSide: measured[3],
    equilibrated: measured[4],
    componentwise: measured[5],
    normwise: measured[6],
  };
}

/** Steps until the backward error is within `goal`, or a step fails to halve it, as LAPACK's xGERFS does. */
export function refine(
  factors: CompleteFactors,
  system: Refinement,
  goal: number,
  mostSteps: number,
): RefinementStep {
  let step = refineOnce(factors, system);
  for (let count = 1; count < mostSteps && step.componentwise > goal; count++) {
    const before = step;
    step = refineOnce(factors, system);
    const gains =
      step.componentwise < before.componentwise / 2 ||
      (step.normwise > goal && step.normwise < before.normwise / 2);
    if (!gains) break;
  }
  return step;
}
