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
import { inParallel } from '../linalg/sparse/costs';
import type { Candidate } from './candidates';
import { TUNING } from './constants';
import type { Context } from './context';
import { cheapestCandidate } from './preconditioner';

export const priceOf = ({ costs }: CachedPreconditioner, how: Reuse): number =>
  ({ keep: 0, refresh: costs.refresh, rebuild: costs.build })[how];

/** A refresh, until the old structure has cost more than a build would add. */
export function cheaperRenewal({ cache }: Context, { usage, costs, name }: CachedPreconditioner): Reuse {
  // The structure of LU does not age.
  return (name === 'lu' || usage.refreshExcess <= costs.build - costs.refresh) && cache.canRefresh()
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
  const isDue = (how: Reuse): boolean =>
    priceOf(old, how) <= Math.max(saving, TUNING.negligibleRenewal * count * work);
  if (context.cache.isCurrent || !isDue('refresh')) return 'keep';
  // Where a refresh is possible, a rebuild is chosen only once its further cost has been made up for.
  const how = cheaperRenewal(context, old);
  return isDue(how) || context.cache.canRefresh() ? how : 'keep';
}

/**
 * Another kind that would clearly cost less than going on by `how`. It is sought before each renewal, and each
 * time that the number of solves has doubled. As many solves are expected to follow as have gone before.
 */
export function chooseReplacement(
  context: Context,
  old: CachedPreconditioner,
  how: Reuse,
): Candidate | undefined {
  const { solves } = old.usage;
  // Factors that need no renewal leave another kind nothing to gain.
  if (solves === 0 || (how === 'keep' && (old.name === 'lu' || (solves & (solves - 1)) !== 0)))
    return undefined;
  // The renewals that follow a rebuild are refreshes, as they would be for another kind.
  const once = how === 'rebuild' && context.cache.canRefresh() ? old.costs.build - old.costs.refresh : 0;
  const staying = workOfStaying(old, how) - once * (1 - 1 / TUNING.expectedRenewals);
  // No set-up is cheaper than a few products. Factors, or a kind that needs no renewal, give way only to a costly one.
  const { product, entries, threads } = context.properties;
  const least =
    how === 'keep' || old.name === 'lu'
      ? inParallel(TUNING.leastReplacement * entries, threads)
      : 30 * product;
  if (TUNING.switchUnder * staying < least) return undefined;
  const query = { solves, rounds: how === 'keep' ? 1 : TUNING.expectedRenewals };
  return (
    cheapestCandidate(context, { ...query, maxWork: TUNING.switchUnder * staying }) ??
    multigridTrial(context, old, how)
  );
}

const workOfStaying = (old: CachedPreconditioner, how: Reuse): number =>
  priceOf(old, how) + old.usage.solves * (old.usage.work - old.usage.excess);

/** Factors that served one solve are not worth renewing, so any gain will do for a first try of multigrid. */
export function multigridTrial(
  context: Context,
  old: CachedPreconditioner,
  how: Reuse,
): Candidate | undefined {
  if (old.name !== 'lu' || old.usage.solves !== 1 || 'amg' in context.statistics.steps) return undefined;
  const query = { solves: 1, rounds: TUNING.expectedRenewals, maxWork: workOfStaying(old, how) };
  const trial = cheapestCandidate(context, query);
  return trial?.name === 'amg' ? trial : undefined;
}
