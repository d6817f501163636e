/** Whether right-hand sides that are known together are solved as a block, and how many at a time. */
import type { BlockPlan } from '../engine/panel';
import type { BlockQuery } from '../engine/solve-many';
import {
  BLOCK_WIDTH,
  blockStepCost,
  blockSteps,
  blockVectors,
  cycleFor,
  MOST_GCRO_STEPS,
  REFINEMENT_VECTORS,
  SUBSTITUTION_WIDTH,
} from '../framework/blocks/costs';
import { TUNING } from './constants';
import { workPerProduct } from './costs';

/** Equal panels, each as wide as the vectors of its columns have room for. 0 if there would be no panel. */
function widthOf({ columns, room, steps }: BlockQuery, vectors: number): number {
  // Where a solve is nearly all substitution, the widest panel that the factors take is best.
  const most = Math.min(
    steps < TUNING.fewSteps ? SUBSTITUTION_WIDTH : BLOCK_WIDTH,
    Math.floor(room / vectors),
  );
  return Math.min(most, columns) <= 1 ? 0 : Math.ceil(columns / Math.ceil(columns / most));
}

export function chooseBlock(query: BlockQuery): BlockPlan | undefined {
  const { properties, steps, apply, isExact, hasGuesses } = query;
  const restart = cycleFor(steps);
  const maxSteps = Math.ceil(TUNING.growth * steps + TUNING.firstSteps);
  // Earlier solutions cost a panel about what a step with its factors does, and seldom spare one.
  const plan = { guesses: !isExact, restart, maxSteps };
  if (isExact && steps <= TUNING.fewSteps) {
    const [method, width] = [
      steps === 1 && !hasGuesses ? 'substitution' : 'refinement',
      widthOf(query, REFINEMENT_VECTORS),
    ] as const;
    return width > 0 ? { ...plan, method, width } : undefined;
  }

  const method = query.method.blockForm;
  // A longer solve restarts, and gains more from renewing the recycled vectors than from a block.
  if (!method || (method === 'gcro' && steps > MOST_GCRO_STEPS)) return undefined;
  const width = widthOf(query, blockVectors(method, restart));
  if (width === 0) return undefined;
  const step = blockStepCost(method, width, steps, { ...properties, ...query });
  const inTurn =
    steps *
    workPerProduct(properties, apply, { method: query.method, sizes: { restart: steps, recycle: 0 } }, steps);
  // Each residual is recomputed once more after a block.
  return blockSteps(steps) * step + properties.product < inTurn ? { ...plan, method, width } : undefined;
}
