/** Whether right-hand sides that are known together are solved as a block, and how many at a time. */
import type { BlockPlan } from '../engine/panel';
import type { BlockQuery } from '../engine/solve-many';
import {
  BLOCK_WIDTH,
  blockStepCost,
  blockSteps,
  blockVectors,
  MOST_GCRO_STEPS,
} from '../framework/blocks/costs';
import { TUNING } from './constants';
import { workPerProduct } from './costs';

/** The block form, if any, of the method that solved the first right-hand side. */
function blockFormOf({ method, steps, isExact, hasGuesses }: BlockQuery): BlockPlan['method'] | undefined {
  if (isExact && steps === 1 && !hasGuesses) return 'substitution';
  // A longer solve restarts, and gains more from renewing the recycled vectors than from a block.
  return method.blockForm === 'gcro' && steps > MOST_GCRO_STEPS ? undefined : method.blockForm;
}

export function chooseBlock(query: BlockQuery): BlockPlan | undefined {
  const { properties, steps, apply, columns, room } = query;
  const method = blockFormOf(query);
  if (!method) return undefined;
  const restart = Math.min(steps + 2, MOST_GCRO_STEPS);
  // Where a solve is nearly all substitution, the widest panel that the factors take is best.
  const most = Math.min(
    BLOCK_WIDTH * (steps < TUNING.fewSteps ? 2 : 1),
    Math.floor(room / (method === 'substitution' ? 2 : blockVectors(method, restart))),
  );
  if (Math.min(most, columns) < 2) return undefined;
  const width = Math.ceil(columns / Math.ceil(columns / most));
  // Earlier solutions cost a panel about what a step with its factors does, and seldom spare one.
  const guesses = !query.isExact;
  const plan = {
    method,
    guesses,
    width,
    restart,
    maxSteps: Math.ceil(TUNING.growth * steps + TUNING.firstSteps),
  };
  if (method === 'substitution') return plan;

  const step = blockStepCost(method, width, steps, { ...properties, ...query });
  const inTurn =
    steps *
    workPerProduct(properties, apply, { method: query.method, sizes: { restart: steps, recycle: 0 } }, steps);
  // Each residual is recomputed once more after a block.
  return blockSteps(steps) * step + properties.product < inTurn ? plan : undefined;
}
