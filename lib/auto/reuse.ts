/**
 * When a preconditioner that was made for an earlier matrix is renewed. Keeping it costs extra steps.
 *
 * While the matrix drifts, it is renewed once the next solve would lose more than the mean of those since the last
 * renewal, the price included: the classical rule of replacement, which is optimal if the losses grow. Once the matrix
 * has stopped changing, a renewal ends the losses, and is made when they add up to its price: the break-even rule of
 * the ski-rental problem, which never costs over twice the optimum.
 */
import type { Reuse } from '../engine/settings';
import type { CachedPreconditioner } from '../engine/state';
import { traitsOf } from '../preconditioners';
import { TUNING } from './constants';
import type { Context } from './context';
import { meanOfTwo, recordOf, weightOf } from './records';

export const priceOf = ({ costs }: CachedPreconditioner, how: Reuse): number =>
  ({ keep: 0, refresh: costs.refresh, rebuild: costs.build })[how];

const refreshesFully = ({ preconditioner }: CachedPreconditioner): boolean =>
  !!traitsOf(preconditioner.recipe).refreshesFully;

/** A refresh, until the old structure has cost more than a build would add. */
function cheaperRenewal({ cache, statistics }: Context, entry: CachedPreconditioner): Reuse {
  const { usage, costs } = entry;
  statistics.hasNewPatterns = !cache.canRefresh();
  return (refreshesFully(entry) || usage.refreshExcess <= costs.build - costs.refresh) && cache.canRefresh()
    ? 'refresh'
    : 'rebuild';
}

/** Before a solve. It is taken to lose as much as the last one did. */
export function chooseReuse(context: Context, old: CachedPreconditioner): Reuse {
  const { totalExcess, work, solves, firstExcess = 0, lastKey } = old.usage;
  const { count } = context.together;
  const next = count * (totalExcess > 0 ? old.usage.excess : firstExcess);
  const isDrifting = lastKey !== undefined && lastKey !== context.key && count === 1;
  const saving = isDrifting && totalExcess > 0 ? (solves + 1) * next - totalExcess : totalExcess + next;
  // A price within the margin is not worth the risk of keeping.
  const isDue = (how: Reuse): boolean =>
    priceOf(old, how) <= Math.max(saving, (1 - TUNING.margin) * count * work);
  if (context.cache.isCurrent || !isDue('refresh')) return 'keep';
  // Where a refresh is possible, a rebuild is chosen only once its further cost has been made up for.
  const how = cheaperRenewal(context, old);
  return isDue(how) || context.cache.canRefresh() ? how : 'keep';
}

/** During a solve: how the preconditioner could be brought up to date. Undefined if it is, or if that is not open. */
export function possibleRenewal(context: Context): Reuse | undefined {
  const { entry, isCurrent, reuse } = context.cache;
  if (!entry || context.settings.reuse !== 'auto') return undefined;
  if (!isCurrent) return cheaperRenewal(context, entry);
  return reuse === 'refreshed' && !refreshesFully(entry) ? 'rebuild' : undefined;
}

/** Before a renewal, and after each solve with another matrix than its own: how many matrices one set-up serves. */
export function recordLifetime(
  context: Context,
  { name, usage }: CachedPreconditioner,
  hasEnded: boolean,
): void {
  const record = recordOf(context, name);
  const share = 1 / Math.max(1, (usage.matrices ?? 1) + Number(!hasEnded));
  if (!hasEnded) record.renewals = Math.min(record.renewals ?? TUNING.renewals, share);
  else record.renewals = record.renewals === undefined ? share : meanOfTwo(record.renewals, share);
}

/** A run, with the products of a standard solve at its rate, the share of one that it set out to do, and their price. */
export interface Use {
  readonly hasConverged: boolean;
  readonly taken: number;
  readonly steps: number;
  readonly share: number;
  readonly perProduct: number;
}

/** What the age of the preconditioner in use has cost this run. */
export function recordUse(context: Context, { hasConverged, taken, steps, share, perProduct }: Use): void {
  const { entry, isCurrent } = context.cache;
  if (!entry) return;
  const [{ usage, costs }, { isExact }] = [entry, traitsOf(entry.preconditioner.recipe)];
  if (usage.totalExcess === 0) {
    const extra = Math.max(0, steps - (usage.freshSteps ?? steps)) * share * perProduct;
    // A run that was given up has not saved the renewal, and has lost its steps besides.
    const excess = hasConverged ? extra : costs.refresh + taken * perProduct;
    // Complete factors that serve save nearly all the work of a system, and so one failure does not end the tries.
    if (!isCurrent) usage.firstExcess = isExact ? meanOfTwo(usage.firstExcess ?? 0, excess) : excess;
    else if (usage.solves === 0 && usage.firstExcess)
      usage.firstExcess *= weightOf(context.statistics, context.statistics.systems - 1);
  }
  if (!hasConverged) return;
  usage.builtSteps ??= steps;
  usage.freshSteps ??= steps;
  usage.solves++;
  if (usage.lastKey !== context.key) usage.matrices = (usage.matrices ?? 0) + 1;
  usage.lastKey = context.key;
  usage.work = steps * share * perProduct;
  usage.excess = isCurrent
    ? 0
    : Math.max(0, steps * share - Math.max(1, usage.freshSteps * share)) * perProduct;
  usage.totalExcess += usage.excess;
  usage.refreshExcess += Math.max(0, usage.freshSteps - usage.builtSteps) * perProduct;
  if (!isCurrent) recordLifetime(context, entry, false);
}
