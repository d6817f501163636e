/**
 * The choice of preconditioner: the least  set-up + this solve + systems to come × (solve + renewals).  Steps that
 * have not been observed are hoped to be few, so whatever could win gets a trial, and its rate then decides.
 */
import { TRIAL_COST } from '../linalg/sparse/costs';
import type { Recipe } from '../preconditioners';
import { candidateInUse, isEasy, isListed, rankOf } from './candidates';
import { LIMITS, STRENGTH, TUNING } from './constants';
import type { Candidate, Context } from './context';
import { type Offer, offerOf, renewalsOf } from './offers';
import { inDoublePrecision } from './precision';
import { hasRun, hasSolved, isCounted, recordCosts, recordOf, wasStoppedLately } from './records';
import { horizon } from './sequence';

/** The work for the rest of this solve, and for each system to come. */
export type Outlook = Pick<Offer, 'now' | 'perSystem'>;

export interface Query {
  /** With nothing to go on with; between two systems, for any or only back to a proven one; during a slow run; after a failed one. */
  readonly moment: 'start' | 'between' | 'return' | 'run' | 'failure';
  /** The share of a standard solve that is left of this one. */
  readonly share: number;
  /** That of going on as now. */
  readonly staying?: Outlook;
  /** Whether the run is to turn to recycling after its first cycle, which may do what more fill would. */
  readonly awaitsRecycling?: boolean;
}

/** Trials that lose may take a share of all the work. That bounds the regret by this share and one trial. */
const mayTry = ({ statistics: { lost, spent } }: Context): boolean => lost <= TUNING.trialShare * spent;

/** Factors whose cost has been counted are no trial. */
const isSafe = (context: Context, { isExact, name }: Candidate): boolean =>
  !!isExact && isCounted(context, name);

/** After a failure only a stronger one can help, and its set-up must not be out of all proportion. */
const mayRecover = (context: Context, { candidate, setUp }: Offer): boolean =>
  rankOf(candidate) > context.attempts.failedRank &&
  setUp <= Math.max(LIMITS.recovery, context.attempts.work / TUNING.patience ** 2);

/** The end of a run tells far more than its rate, so one that can end for a share of a set-up may. */
const mostSetUp = ({ moment, staying }: Query): number =>
  moment === 'run' && staying ? staying.now / TUNING.probeShare : Infinity;

/** Whether an offer may be taken up now, if it is the best. */
function isOpen(context: Context, query: Query, offer: Offer, all: readonly Offer[]): boolean {
  const { moment, staying } = query;
  const { attempts, statistics, properties } = context;
  const { name, strength, costs, steps } = offer.candidate;
  if (name === attempts.standby?.name) return true;
  if (moment === 'failure') return mayRecover(context, offer);
  // A set-up that was refused is tried again once the sequence has grown.
  if (TUNING.growth * (recordOf(context, name).refusedAt ?? 0) > statistics.systems) return false;
  const paysAtOnce = !!staying && offer.now < TUNING.margin * staying.now;
  // One that has been left in this solve is gone back to once at most.
  const times = attempts.taken.get(name) ?? 0;
  if (times > 0 && !(times === 1 && paysAtOnce)) return false;
  if (moment === 'return' && !hasSolved(context, name)) return false;
  if ((moment === 'between' || moment === 'return') && !mayTry(context) && !isSafe(context, offer.candidate))
    return false;
  if (moment === 'start' && statistics.systems > 1 && !offer.candidate.isExact) {
    if (hasRun(context, name) ? wasStoppedLately(context, name) : !mayTry(context)) return false;
  }
  if (strength === undefined) return true;
  // The levels of fill are tried in order, and compared on whole solves unless one is too slow to finish.
  const isBelow = ({ candidate: other }: Offer): boolean =>
    other.strength !== undefined &&
    other.strength > STRENGTH.diagonal &&
    other.strength < strength &&
    !hasRun(context, other.name);
  if (all.some((other) => isBelow(other) && !recordOf(context, other.candidate.name).refusedAt)) return false;
  const inUse = candidateInUse(context);
  const waits = query.awaitsRecycling && inUse.strength !== undefined;
  if (moment === 'run' && rankOf(inUse) > STRENGTH.diagonal && (!paysAtOnce || waits)) return false;
  // The steps of a single level cannot be foreseen. At first, and in a run, it gets a bounded share of the price of one whose steps can.
  const foreseen = all.filter(({ candidate }) => candidate.strength === undefined).map(({ now }) => now);
  const probe =
    (moment === 'run' ? attempts.work : 0) +
    (isEasy(properties) ? 0 : TRIAL_COST) +
    offer.setUp +
    Math.min(steps, TUNING.plainSteps) * (properties.product + costs.apply);
  return (statistics.systems > 1 && moment !== 'run') || probe <= TUNING.probeShare * Math.min(...foreseen);
}

/** Undefined if staying is best, or nothing is left to try. */
export function bestChange(context: Context, query: Query, hasOrdered = false): Candidate | undefined {
  const { attempts, cache, needsDefinite } = context;
  const { share, staying } = query;
  const offers = [...context.candidates(), ...(query.moment === 'between' ? inDoublePrecision(context) : [])]
    .filter(
      ({ name, definite }) =>
        name !== cache.entry?.name && !attempts.failed.has(name) && (definite || !needsDefinite),
    )
    .flatMap((candidate) => offerOf(context, candidate, share) ?? []);
  const systems = horizon(
    context,
    staying?.perSystem ?? Math.min(...offers.map(({ perSystem }) => perSystem)),
  );
  const totalOf = ({ now, perSystem }: Outlook): number => now + systems * perSystem;
  // Once one hope has failed, another must promise clearly less than factors that are counted.
  const weighed = (offer: Offer): number =>
    totalOf(offer) * (query.moment === 'run' && isSafe(context, offer.candidate) ? TUNING.margin : 1);
  const [best, second] = offers
    .filter((offer) => isOpen(context, query, offer, offers))
    .sort((a, b) => weighed(a) - weighed(b));
  const limit = staying ? TUNING.margin * totalOf(staying) : Infinity;
  if (!best || totalOf(best) >= limit) return undefined;
  const { name, isExact } = best.candidate;
  if (best.setUp > mostSetUp(query) && name !== attempts.standby?.name) return undefined;
  if (!isExact || !isListed(context, name) || attempts.ordered.has(name) || name === attempts.standby?.name)
    return best.candidate;

  // An ordering that was stopped would only be stopped again.
  if (hasOrdered) {
    attempts.failed.add(name);
    return bestChange(context, query, true);
  }
  const { builds, refreshes } = renewalsOf(context, best.candidate);
  const rival = Math.min(limit, second ? totalOf(second) : Infinity);
  order(
    context,
    best,
    Math.min(rival / (1 + systems * (builds + refreshes)), mostSetUp(query)),
    rival - TUNING.hope * totalOf(best),
  );
  return bestChange(context, query, true);
}

/**
 * A complete factorisation is ordered once its estimate wins, and must then win again by its count. The ordering stops
 * when the factors are sure to take far over `mostWork`, or it would itself take over `mostOrdering`. Its work counts as lost until the factors are built.
 */
function order(context: Context, { candidate, setUp }: Offer, mostWork: number, mostOrdering: number): void {
  const { attempts, properties, statistics } = context;
  const { name, recipe } = candidate;
  const costs = properties.countedCosts(
    recipe as Recipe,
    Math.max(mostWork, setUp / TUNING.hope),
    mostOrdering,
  );
  if (!costs) {
    attempts.failed.add(name);
    recordOf(context, name).refusedAt = statistics.systems;
    return;
  }
  // Only a lower bound has no cost of application. It may be the ordering, and not the factors, that has passed its limit.
  const isStopped = costs.apply === 0;
  const byOrdering = {
    ...candidate.costs,
    build: candidate.costs.refresh + mostOrdering / TUNING.hope,
    apply: 0,
  };
  recordCosts(context, name, isStopped && byOrdering.build < costs.build ? byOrdering : costs);
  const { build, refresh } = isStopped ? candidate.costs : costs;
  const work = build - refresh;
  if (!isStopped) attempts.ordered.set(name, work);
  attempts.work += work;
  statistics.spent += work;
  statistics.lost += work;
}
