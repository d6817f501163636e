/** Sizes that fit the memory. */
import { bytesNeeded } from '../engine/memory-estimate';
import { type Plan, planFor, type Problem } from '../engine/plan';
import type { Method, Sizes } from '../framework/task';
import { onAllRanks } from '../linalg/distributed/rank-rows';
import { spareBytes } from '../linalg/workspace';
import { availableBytes } from '../system/memory';
import { LIMITS, TUNING } from './constants';

/** The sizes that the caller left open are halved until the vectors fit, or a cycle would be too short to tell a rate. */
export function planWithinMemory(
  problem: Problem,
  method: Method,
  preconditioned: boolean,
  sizes: Sizes,
): Plan {
  const { restart, recycle } = sizes;
  const plan = planFor(problem, method, preconditioned, sizes);
  const wanted = bytesNeeded(problem, plan) / LIMITS.vectors;
  const fits =
    wanted <= Math.min(availableBytes(wanted) + spareBytes(), problem.settings.maxMemory ?? Infinity);
  if (onAllRanks(problem.space.communicator, fits) || restart < TUNING.firstSteps) return plan;
  return planWithinMemory(problem, method, preconditioned, {
    restart: restart >> 1,
    recycle: (recycle + 1) >> 1,
  });
}
