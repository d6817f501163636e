/**
 * The choice of preconditioner: the least  set-up + this solve + systems to come × (solve + renewals).  Steps that
 * have not been observed are hoped to be few, so whatever could win gets a trial, and its rate then decides.
 */
import type { CachedPreconditioner } from '../engine/state';
import { candidateInUse, candidateOf } from './candidates';
import { TUNING } from './constants';
import type { Candidate, Context } from './context';
import { bestIteration, workOfSolve } from './method';
import { costsOf, hasRun, recordCosts, recordOf } from './records';
import { horizon, newMatrixShare, newSizeShare } from './sequence';

/** Stands for the costs of a factorisation that does not exist or does not fit. */
const OUT_OF_REACH = { build: 1e30, refresh: 1e30, apply: 0 };

/** The share of a set-up that a system to come is expected to take. */
function renewalsOf(context: Context, { name }: Candidate): { builds: number; refreshes: number } {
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

/** What it would take to go on as now. */
export interface Staying {
  /** For the rest of this solve, and for each system to come. */
  readonly now: number;
  readonly perSystem: number;
}

export interface Query {
  /** The share of a standard solve that is left of this one. */
  readonly share: number;
  /** Undefined if there is no going on: before the first set-up, and after a failure. */
  readonly staying?: Staying;
  /** The most for a set-up. If the best costs more, there is no change yet. */
  readonly mostSetUp?: number;
  /** Whether the trials so far leave room for one that is not needed to finish this solve. */
  readonly mayTry?: boolean;
}

interface Offer {
  readonly candidate: Candidate;
  readonly setUp: number;
  /** With the set-up. */
  readonly now: number;
  readonly perSystem: number;
}

function offerOf(context: Context, given: Candidate, share: number): Offer | undefined {
  const { attempts, key } = context;
  const standby = attempts.standby?.name === given.name ? attempts.standby : undefined;
  const candidate = standby ? candidateOf(context, standby) : { ...given, costs: costsOf(context, given) };
  const iteration = bestIteration(context, candidate, true);
  if (!iteration) return undefined;
  const { build, refresh } = candidate.costs;
  const setUp = standby
    ? priceOfReturn(context, standby, key)
    : attempts.ordered.has(given.name)
      ? refresh
      : build;
  const now = setUp + workOfSolve(context, candidate, iteration, share);
  return { candidate, setUp, now, perSystem: workPerSystem(context, candidate, iteration) };
}

function priceOfReturn(context: Context, standby: CachedPreconditioner, key: string): number {
  const { renewals = TUNING.renewals } = recordOf(context, standby.name);
  return standby.key === key ? 0 : renewals * standby.costs.refresh;
}

/** Whether an offer may be taken up now, if it is the best. */
function isOpen(
  context: Context,
  { staying, mayTry = true, mostSetUp }: Query,
  offer: Offer,
  all: readonly Offer[],
): boolean {
  const { attempts, statistics, properties, cache } = context;
  const { name, strength, costs } = offer.candidate;
  if (name === attempts.standby?.name || attempts.failed.has(cache.entry?.name ?? '')) return true;
  const paysAtOnce = !!staying && offer.now < TUNING.margin * staying.now;
  // One that has been left in this solve is gone back to once at most.
  const times = attempts.taken.get(name) ?? 0;
  if (times > 0 || !mayTry) return times < 2 && paysAtOnce;
  if (strength === undefined) return true;
  // The levels of fill are tried in order, and compared on whole solves unless one is too slow to finish.
  const isUntried = ({ candidate: other }: Offer): boolean =>
    other.strength !== undefined && other.strength > 1 && !hasRun(context, other.name);
  if (all.some((other) => isUntried(other) && (other.candidate.strength as number) < strength)) return false;
  const isInRun = !!staying && mostSetUp !== undefined;
  if (isInRun && (candidateInUse(context).strength ?? 0) > 1 && !paysAtOnce) return false;
  // The steps of a single level cannot be foreseen. At first it gets a bounded share of the price of one whose steps can.
  const foreseen = all.filter(({ candidate }) => candidate.strength === undefined).map(({ now }) => now);
  const probe = offer.setUp + TUNING.firstSteps * (properties.product + costs.apply);
  return statistics.systems > 1 || probe <= TUNING.probeShare * Math.min(...foreseen);
}

/** Undefined if staying is best, or nothing is left to try. A complete factorisation is ordered only once it wins. */
export function bestChange(context: Context, query: Query): Candidate | undefined {
  const { attempts, cache, needsDefinite, properties } = context;
  const { share, staying, mostSetUp = Infinity } = query;
  const offers = context
    .candidates()
    .filter(
      ({ name, definite }) =>
        name !== cache.entry?.name && !attempts.failed.has(name) && (definite || !needsDefinite),
    )
    .flatMap((candidate) => offerOf(context, candidate, share) ?? [])
    .filter(({ setUp }) => setUp < OUT_OF_REACH.refresh);
  const systems = horizon(
    context,
    staying?.perSystem ?? Math.min(...offers.map(({ perSystem }) => perSystem)),
  );
  const totalOf = ({ now, perSystem }: Staying): number => now + systems * perSystem;

  const [best, second] = offers
    .filter((offer) => isOpen(context, query, offer, offers))
    .sort((a, b) => totalOf(a) - totalOf(b));
  const limit = staying ? TUNING.margin * totalOf(staying) : Infinity;
  if (!best || totalOf(best) >= limit || best.setUp > mostSetUp) return undefined;
  const { name, recipe, isExact } = best.candidate;
  if (!isExact || !recipe || attempts.ordered.has(name) || name === attempts.standby?.name)
    return best.candidate;

  // The ordering may stop once the factors are sure to cost more than they could save.
  const { builds, refreshes } = renewalsOf(context, best.candidate);
  const rivals = offers.filter((offer) => offer !== best && (staying ? offer === second : true));
  const mostWork = Math.min(limit, ...rivals.map(totalOf)) / (1 + systems * (builds + refreshes));
  const costs =
    properties.countedCosts(recipe, Math.max(mostWork, best.setUp / TUNING.probeShare)) ?? OUT_OF_REACH;
  recordCosts(context, name, costs);
  if (costs.apply > 0) {
    attempts.ordered.add(name);
    attempts.work += costs.build - costs.refresh;
  }
  return bestChange(context, query);
}
