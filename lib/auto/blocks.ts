/** Whether right-hand sides that are known together are solved as a block, and how many at a time. */
import type { BlockPlan } from '../engine/panel';
import type { BlockQuery } from '../engine/solve-many';
import { CALL_COST, sweepCost } from '../linalg/sparse/costs';
import { TUNING } from './constants';
import { stepCost } from './costs';

/** The block form, if any, of the method that solved the first right-hand side. */
function blockFormOf({ method, steps }: BlockQuery): BlockPlan['method'] | undefined {
  // A longer solve restarts, and gains more from renewing the recycled vectors than from a block.
  return method.blockForm === 'gcro' && steps > TUNING.maxBlockSteps ? undefined : method.blockForm;
}

export function chooseBlock(query: BlockQuery): BlockPlan | undefined {
  const { properties, steps, apply, columns, room, sharesPreconditioner, sharesProduct } = query;
  const method = blockFormOf(query);
  if (!method) return undefined;
  const restart = Math.min(steps + 2, TUNING.maxBlockSteps);
  const vectorsPerColumn = 4 + (method === 'cg' ? 3 : 2 * restart);
  // Where a solve is nearly all substitution, the widest panel that the factors take is best.
  const most = Math.min(
    TUNING.blockWidth * (steps < TUNING.fewSteps ? 2 : 1),
    Math.floor(room / vectorsPerColumn),
  );
  if (Math.min(most, columns) < 2) return undefined;
  const width = Math.ceil(columns / Math.ceil(columns / most));

  const shareOf = (isShared: boolean, least: number): number => (isShared ? least + 1 / width : 1);
  const sweeps = method === 'cg' ? 14 + width : 10 + (steps / 2) * (2 + width / 2);
  const step =
    shareOf(sharesProduct, TUNING.panelProductShare) * properties.product +
    shareOf(sharesPreconditioner, TUNING.panelApplyShare) * apply +
    4 * CALL_COST +
    sweepCost(properties.doubles, sweeps, properties.threads);
  const blockSteps = steps > TUNING.restart ? TUNING.longBlockSteps * steps : steps;
  const inTurn = steps * stepCost(properties, apply, query.method, { restart: steps, recycle: 0 });
  // Each residual is recomputed once more after a block.
  if (blockSteps * step + properties.product >= inTurn) return undefined;
  return { method, width, restart, maxSteps: 2 * steps + 10 };
}
