/** What a preconditioner is expected to take: for its set-up, for this solve, and for each system to come. */
import type { CachedPreconditioner } from '../engine/state';
import { candidateOf } from './candidates';
import { TUNING } from './constants';
import type { Candidate, Context } from './context';
import { bestIteration, workOfSolve } from './method';
import { costsOf, isCounted, recordOf } from './records';
import { newMatrixShare, newSizeShare } from './sequence';

/** The share of a set-up that a system to come is expected to take. */
export function renewalsOf(context: Context, { name }: Candidate): { builds: number; refreshes: number } {
  const { statistics, settings } = context;
  const [changed, resized] = [newMatrixShare(context), newSizeShare(context)];
  const observed = recordOf(context, name).renewals ?? TUNING.renewals;
  const renewed =
    changed * (1 - resized) * { auto: observed, keep: 0, refresh: 1, rebuild: 1 }[settings.reuse];
  return statistics.hasNewPatterns || settings.reuse === 'rebuild'
    ? { builds: changed * resized + renewed, refreshes: 0 }
    : { builds: changed * resized, refreshes: renewed };
}

/** Of a system to come, renewals included. */
export function workPerSystem(
  context: Context,
  candidate: Candidate,
  iteration = bestIteration(context, candidate, true),
): number {
  if (!iteration) return Infinity;
  const { builds, refreshes } = renewalsOf(context, candidate);
  const { build, refresh } = candidate.costs;
  // Exact factors that are kept for another matrix are no longer exact.
  const outdated = candidate.isExact ? newMatrixShare(context) - builds - refreshes : 0;
  const steps = Math.max(iteration.steps, outdated * TUNING.fewSteps);
  const solve = workOfSolve(context, candidate, { ...iteration, steps }, context.statistics.share);
  return solve + builds * build + refreshes * refresh;
}

export interface Offer {
  readonly candidate: Candidate;
  readonly setUp: number;
  /** With the set-up. */
  readonly now: number;
  readonly perSystem: number;
}

/** @param share of a standard solve, that is left of this one */
export function offerOf(context: Context, given: Candidate, share: number): Offer | undefined {
  const { attempts, key } = context;
  const standby = attempts.standby?.name === given.name ? attempts.standby : undefined;
  const candidate = standby ? candidateOf(context, standby) : { ...given, costs: costsOf(context, given) };
  const iteration = bestIteration(context, candidate, true);
  if (!iteration) return undefined;
  const { build, refresh } = candidate.costs;
  // The order of complete factors is kept once it has been found.
  const setUp = standby
    ? priceOfReturn(context, standby, key)
    : attempts.ordered.has(given.name) ||
        (given.isExact && isCounted(context, given.name) && context.statistics.resized === 0)
      ? refresh
      : build;
  const now = setUp + workOfSolve(context, candidate, iteration, share);
  return { candidate, setUp, now, perSystem: workPerSystem(context, candidate, iteration) };
}

function priceOfReturn(context: Context, standby: CachedPreconditioner, key: string): number {
  const { renewals = TUNING.renewals } = recordOf(context, standby.name);
  return standby.key === key ? 0 : renewals * standby.costs.refresh;
}
