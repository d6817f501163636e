/** The counted work of one Krylov step. */
import type { MatrixProperties } from '../engine/matrix-properties';
import type { Method } from '../framework/task';
import { CALL_COST, sweepCost } from '../linalg/sparse/costs';
import { TUNING } from './constants';
import type { ChosenPlan } from './method';

/** @param apply the work of the preconditioner */
export function stepCost(
  { product, doubles, threads }: MatrixProperties,
  apply: number,
  method: Method,
  { restart, recycle }: Method['defaults'],
): number {
  const { products, vectors, cubed } = method.work({ restart, recycle }, apply > 0);
  const sweeps = 4 * CALL_COST + sweepCost(doubles, vectors, threads);
  return products * (product + apply) + sweeps + TUNING.eigenproblemWork * cubed;
}

/** For a run of `plan` that took `steps`, which may be fewer than a cycle. */
export function costOfStep(
  properties: MatrixProperties,
  plan: ChosenPlan,
  steps: number,
  recycle = plan.settings.recycle,
): number {
  const restart = Math.min(plan.settings.restart, steps);
  return stepCost(properties, plan.preconditioner.apply, plan.method, { restart, recycle });
}
