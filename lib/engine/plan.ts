/** A method with its sizes, fitted to the system and to the memory. */
import type { Method, MethodSettings } from '../framework/task';
import { availableBytes } from '../linalg/memory';
import type { Space } from '../linalg/space';
import { spareBytes } from '../linalg/workspace';
import { bytesNeeded, type Plan } from './memory-estimate';
import type { Settings } from '../api/options';

export interface MethodPlan extends Plan {
  readonly method: Method;
  readonly settings: MethodSettings;
}

/** Sizes that 'auto' is free to choose shrink no further than this. */
const SHORTEST_RESTART = 5;

/** Smaller plans are not worth asking the system about. */
const SURELY_AVAILABLE = 2 ** 26;

export class Planner {
  constructor(
    readonly settings: Settings,
    readonly space: Space,
    readonly maxIterations: number | undefined,
    readonly isLast: boolean,
  ) {}

  /** The caller's sizes go before `sizes`. */
  plan(method: Method, preconditioned: boolean, sizes: Method['defaults'] = method.defaults): MethodPlan {
    const { space, maxIterations, isLast } = this;
    const { updateSubspace, rangeRestricted, seed, subspace, warmStart, ...given } = this.settings;
    const fixed = updateSubspace ? undefined : subspace?.length;
    const recycle = Math.min(
      method.defaults.recycle === 0 ? 0 : (fixed ?? given.recycle ?? sizes.recycle),
      space.globalSize,
    );
    const restart = Math.min(given.restart ?? sizes.restart, space.globalSize);
    const settings = { restart, recycle, updateSubspace, rangeRestricted, seed, isLast };
    return { space, method, settings, preconditioned, maxIterations, warmStart };
  }

  /** The sizes that the caller left open are halved until the vectors leave half of the memory to the preconditioner. */
  planWithin(method: Method, preconditioned: boolean, sizes: Partial<Method['defaults']> = {}): MethodPlan {
    const { maxMemory = Infinity } = this.settings;
    for (
      let { restart, recycle } = { ...method.defaults, ...sizes };
      ;
      [restart, recycle] = [restart >> 1, (recycle + 1) >> 1]
    ) {
      const plan = this.plan(method, preconditioned, { restart, recycle });
      const bytes = bytesNeeded(plan);
      const isTooLarge =
        2 * bytes > maxMemory || (bytes > SURELY_AVAILABLE && 2 * bytes > availableBytes() + spareBytes());
      if (this.space.communicator.max(isTooLarge ? 1 : 0) === 0 || restart < 2 * SHORTEST_RESTART)
        return plan;
    }
  }
}
