/** Sizes that fit the memory. */
import { bytesNeeded } from '../engine/memory-estimate';
import { type Plan, planFor, type Problem } from '../engine/plan';
import type { Method, Sizes } from '../framework/task';
import { onAllRanks } from '../linalg/distributed/rank-rows';
import { spareBytes } from '../linalg/workspace';
import { availableBytes } from '../system/memory';

/** A shorter cycle than half of this would hardly converge. */
const LEAST_TO_HALVE = 10;

/** The sizes that the caller left open are halved until the vectors take half of the memory at most. */
export function planWithinMemory(
  problem: Problem,
  method: Method,
  preconditioned: boolean,
  sizes: Sizes,
): Plan {
  const { restart, recycle } = sizes;
  const plan = planFor(problem, method, preconditioned, sizes);
  const wanted = 2 * bytesNeeded(problem, plan);
  const fits =
    wanted <= Math.min(availableBytes(wanted) + spareBytes(), problem.settings.maxMemory ?? Infinity);
  if (onAllRanks(problem.space.communicator, fits) || restart < LEAST_TO_HALVE) return plan;
  return planWithinMemory(problem, method, preconditioned, {
    restart: restart >> 1,
    recycle: (recycle + 1) >> 1,
  });
}
