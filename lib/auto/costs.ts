/** The counted work of one Krylov step. */
import type { MatrixProperties } from '../engine/matrix-properties';
import type { Method } from '../framework/task';
import { CALL_COST, sweepCost } from '../linalg/sparse/costs';
import { methods } from '../methods';
import { TUNING } from './constants';
import type { ChosenPlan } from './method';

/** @param apply the work of the preconditioner */
export function stepCost(
  { product, doubles, threads }: MatrixProperties,
  apply: number,
  method: Method,
  { restart, recycle }: Method['defaults'],
): number {
  const sweeps = (columns: number): number => 4 * CALL_COST + sweepCost(doubles, columns, threads);
  const cycle = Math.max(1, restart);
  // Each cycle combines m + k vectors into k, at several times the speed of a sweep.
  const update =
    recycle > 0
      ? (TUNING.eigenproblemWork * (cycle + recycle) ** 3 + sweeps(((cycle + recycle) * recycle) / 3)) / cycle
      : 0;
  // A short recurrence stops updating its subspace after a few solves.
  if (method.hermitian) return product + apply + sweeps(8 + (apply > 0 ? 3 : 2) * recycle);
  return product + apply + sweeps(method === methods['gmres-sdr'] ? 16 : 6 + cycle + 2 * recycle) + update;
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
