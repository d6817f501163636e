/** Factors in single precision or with static pivots: where they are worth a try, and whether they have worked. */
import { Space } from '../../linalg/space';
import { productCost, sweepCost } from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';
import { availableBytes } from '../../system/memory';
import type { Analysis } from './analysis';
import { estimateFrom, uncachedShare } from './costs';
import { completeMap, refine } from './factors';
import type { FrontalFactorisation } from './multifrontal';

/** The further steps that a solve takes with them, over the few solves that a factorisation serves at least. */
const EXTRA_STEPS = 12;

/** Those that are won back where a step reads the factors from memory, and so takes half as long. */
const STEPS_WON_BACK = 7;

/** The passes over a vector that refinement adds for each column of a block. */
const EXTRA_SWEEPS = 60;

/** The most of an error that a step of iterative refinement may leave. */
const MAX_CONTRACTION = 0.3;

/** Static pivots have worked if so many steps of refinement reach this backward error. */
const [REPAIR_STEPS, REPAIRED] = [5, 1e-11];

/** For `precision: 'auto'`. */
export function triesSingle(matrix: CsrData, analysis: Analysis, columns = 1): boolean {
  if (!analysis.symbolic.elimination.tree) return false;
  const [double, single] = [false, true].map((isSingle) => estimateFrom(matrix, analysis, isSingle));
  const saved = double.costs.refresh - single.costs.refresh;
  const steps = EXTRA_STEPS - STEPS_WON_BACK * uncachedShare(single.bytes);
  const { threads } = analysis.symbolic;
  // In a block the substitutions cost about the same in either precision, but the further products and sweeps do not.
  const perColumn =
    productCost(matrix, threads) + sweepCost(matrix.rows * (matrix.isComplex ? 2 : 1), EXTRA_SWEEPS, threads);
  return (
    saved > steps * single.costs.apply + (columns - 1) * perColumn ||
    (double.bytes > 2 ** 26 && double.bytes > availableBytes())
  );
}

/** Two steps of the power method on I − M⁻¹A estimate how fast refinement converges (Higham, ASNA, ch. 12). */
export function contracts(
  matrix: CsrData,
  { factors, pivots }: FrontalFactorisation,
  threads: number,
): boolean {
  if (pivots.nulls.length > 0) return false;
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

/** It judges by the residual of a consistent system, so a singular matrix can pass. */
export function isRepairable(matrix: CsrData, { factors }: FrontalFactorisation, threads: number): boolean {
  const space = new Space(matrix.rows, matrix.isComplex, threads);
  const columns = space.split(space.allocate(3));
  space.write({ isComplex: false, data: factors.colScale }, columns[2]);
  space.multiply(matrix, columns[2], columns[0]);
  const [b, x, r] = columns.map((column) => space.entries(column).data);
  r.set(b);
  const step = refine(factors, { matrix, transpose: false, threads, b, x, r }, REPAIRED, REPAIR_STEPS);
  return Number.isFinite(step.residual) && step.componentwise <= REPAIRED;
}
