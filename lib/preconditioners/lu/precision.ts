/** `precision: 'auto'`: where factors in single precision are worth a try, and whether they have worked. */
import type { CsrData } from '../../linalg/sparse/csr-data';
import { completeMap, type Factorisation } from './multifrontal';
import { availableBytes } from '../../system/memory';
import { Space } from '../../linalg/space';
import type { LuEstimate } from './costs';

/** The further steps that a solve takes with them, over the few solves that a factorisation serves at least. */
const EXTRA_STEPS = 12;

/** The most of an error that a step of iterative refinement may leave. */
const MAX_CONTRACTION = 0.3;

export function isWorthTrying(double: LuEstimate, single: LuEstimate): boolean {
  const saved = double.costs.refresh - single.costs.refresh;
  return (
    saved > EXTRA_STEPS * single.costs.apply || (double.bytes > 2 ** 26 && double.bytes > availableBytes())
  );
}

/** Two steps of the power method on I − M⁻¹A estimate how fast refinement converges (Higham, ASNA, ch. 12). */
export function hasWorked(matrix: CsrData, { factors, pivots }: Factorisation, threads: number): boolean {
  if (pivots.nulls > 0) return false;
  const space = new Space(matrix.rows, matrix.isComplex, threads);
  const block = space.allocate(3);
  const [error, residual, correction] = [0, 1, 2].map((at) => space.column(block, at));
  // The scales stand in for a vector with no structure in common with the rounding errors.
  space.write({ isComplex: false, data: factors.colScale }, error);
  let before = 0;
  for (let step = 0; step < 2; step++) {
    space.normalise(error);
    before = space.norm(error);
    space.multiply(matrix, error, residual);
    completeMap(factors, space).apply(residual, correction);
    space.mix([error, correction], [1, -1], error);
  }
  return space.norm(error) <= MAX_CONTRACTION * before;
}
