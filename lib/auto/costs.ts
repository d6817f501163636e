/** The counted work of one Krylov step. */
import type { Method } from '../framework/task';
import { CALL_COST, sweepCost } from '../linalg/costs';
import { methods } from '../methods';
import type { MatrixProperties } from './matrix-properties';

export interface Sizes {
  /** The steps between restarts that are really taken. */
  readonly restart: number;
  readonly recycle: number;
}

/** An eigenproblem of order m + k takes about this times (m + k)³. */
const EIGENPROBLEM_COST = 20;

/** @param apply the work of the preconditioner */
export function stepCost(
  profile: MatrixProperties,
  apply: number,
  method: Method,
  { restart, recycle }: Sizes,
): number {
  const { product, doubles, threads } = profile;
  const sweeps = (columns: number): number => 4 * CALL_COST + sweepCost(doubles, columns, threads);
  const cycle = Math.max(1, restart);
  // Each cycle combines m + k vectors into k, at several times the speed of a sweep.
  const learning =
    recycle > 0
      ? (EIGENPROBLEM_COST * (cycle + recycle) ** 3 + sweeps(((cycle + recycle) * recycle) / 3)) / cycle
      : 0;
  // A short recurrence stops learning after a few solves.
  if (method.hermitian) return product + apply + sweeps(8 + (apply > 0 ? 3 : 2) * recycle);
  return product + apply + sweeps(method === methods['gmres-sdr'] ? 16 : 6 + cycle + 2 * recycle) + learning;
}
