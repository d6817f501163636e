/** When to change course: between two systems, during a run that is slow, and after one that has failed. */
import type { ConvergenceRate } from '../engine/convergence-rate';
import type { Reuse } from '../engine/settings';
import type { CachedPreconditioner } from '../engine/state';
import type { StopReason } from '../framework/task';
import { TRIAL_COST } from '../linalg/sparse/costs';
import { candidateInUse, candidateOf, NONE, rankOf } from './candidates';
import { bestChange, type Query } from './change';
import { STRENGTH, TUNING } from './constants';
import type { Candidate, Context, Iteration } from './context';
import { productsPerStep, workPerProduct } from './costs';
import { bestIteration, longCycles, workOfSolve } from './method';
import { workPerSystem } from './offers';
import { hasSolved, observationAfter, recordOf, standardSteps } from './records';
import { possibleRenewal, priceOf, recordLifetime } from './reuse';

/** Renew the preconditioner, take another, or iterate in another way. */
export interface Change {
  readonly renew?: Reuse;
  readonly candidate?: Candidate;
  readonly iteration?: Iteration;
}

export type Rate = Pick<ConvergenceRate, 'steps' | 'remaining' | 'share'>;

/** Untried alternatives are weighed twice while the work grows by `growth`, and only once that is far more than weighing takes. */
export function isReviewDue(
  { statistics: { spent, reviewedAt }, properties }: Context,
  price: number,
): boolean {
  return (
    spent + price >=
    Math.max(Math.sqrt(TUNING.growth) * reviewedAt, reviewedAt + TUNING.productsPerSolve * properties.product)
  );
}

/** The records of proven rivals stand still, so they are weighed again only once `candidate` has become dearer. */
function mayReturn(context: Context, candidate: Candidate): boolean {
  const { candidates, weighedWork = 0 } = context.statistics;
  const hasRival = Object.keys(candidates).some(
    (name) => name !== candidate.name && hasSolved(context, name),
  );
  return (
    hasRival &&
    Math.sqrt(TUNING.margin) * workPerSystem(context, candidate) > Math.max(weighedWork, TRIAL_COST)
  );
}

/** Another kind that would clearly cost less than going on with `old` by `how`. */
export function changeBetweenSystems(
  context: Context,
  old: CachedPreconditioner,
  how: Reuse,
): Candidate | undefined {
  const { statistics } = context;
  const price = priceOf(old, how);
  const isDue = isReviewDue(context, price);
  const candidate = candidateOf(context, old);
  if (context.settings.preconditioner !== 'auto' || !(isDue || mayReturn(context, candidate)))
    return undefined;
  // Recycling needs no set-up, so until it has had its trial another must beat what is hoped of it.
  const hoped = bestIteration(context, candidate) as Iteration;
  const isLearning = hoped.way === 'recycling' && (recordOf(context, old.name).recycling?.solves ?? 0) <= 1;
  if (isDue && !isLearning) statistics.reviewedAt = statistics.spent;
  const iteration = isLearning ? hoped : (bestIteration(context, candidate, true) as Iteration);
  const { share } = statistics;
  const now = price + workOfSolve(context, candidate, iteration, share);
  const perSystem = (statistics.weighedWork = workPerSystem(context, candidate, iteration));
  return bestChange(context, { moment: isDue ? 'between' : 'return', share, staying: { now, perSystem } });
}

/**
 * After a trial has solved a system: the work that it lost, unless it has clearly beaten the earlier preconditioner.
 * Exact factors need only be ahead, since their steps hardly vary.
 */
export function lossOfTrial(context: Context, standby: CachedPreconditioner): number | undefined {
  const [tried, earlier] = [candidateInUse(context), candidateOf(context, standby)].map((candidate) =>
    workPerSystem(context, candidate),
  );
  const margin = candidateInUse(context).isExact ? 1 : TUNING.margin;
  return margin * earlier < tried ? Math.max(0, context.attempts.work - earlier) : undefined;
}

/** The products of the whole run. A short run cannot show that far more are needed than it has taken. */
export const projectedProducts = (
  iteration: Iteration,
  { steps, remaining }: Rate,
  patience = TUNING.patience,
): number => productsPerStep(iteration) * (steps + Math.min(remaining, steps / patience));

/**
 * The work of steps before a new preconditioner is judged: a share of its set-up, which a change would throw away. In a
 * trial it is also a share of the earlier one's work for a system, since a single level may start slowly and end fast.
 */
function allowanceOf(context: Context, candidate: Candidate): number {
  const { standby } = context.attempts;
  const earlier =
    standby && rankOf(candidate) > STRENGTH.diagonal
      ? workPerSystem(context, candidateOf(context, standby))
      : 0;
  return Math.max(TUNING.probeShare * candidate.costs.build, TUNING.hope * earlier);
}

/** During a run: a change that would cost clearly less than going on at this rate. */
export function changeIfSlow(context: Context, iteration: Iteration, rate: Rate): Change | undefined {
  const { properties, cache } = context;
  const candidate = candidateInUse(context);
  const taken = productsPerStep(iteration) * rate.steps;
  const perProduct = workPerProduct(properties, candidate.costs.apply, iteration, taken);
  const projected = projectedProducts(iteration, rate);
  const workLeft = perProduct * (projected - taken);

  const [renew, { entry }] = [possibleRenewal(context), cache];
  if (renew && entry) {
    const fresh = perProduct * rate.share * (entry.usage.builtSteps ?? iteration.steps);
    const now = priceOf(entry, renew) + fresh;
    // One that has served other matrices has shown that its start is slower than its end.
    const patience = entry.usage.totalExcess > 0 ? TUNING.probeShare : TUNING.patience;
    // A rate that keeps falling promises an end that does not come.
    const left = Math.max(
      perProduct * (projectedProducts(iteration, rate, patience) - taken),
      perProduct * (taken - iteration.steps * rate.share),
    );
    const lostByOthers =
      perProduct * taken > fresh ? (context.together.count - 1) * (perProduct * taken + left - fresh) : 0;
    if (now < left + lostByOthers) {
      const other = isReviewDue(context, now)
        ? changeForRenewal(context, entry, { now, share: rate.share })
        : undefined;
      return other ? { candidate: other } : { renew };
    }
  }
  // One that converges about as it did on earlier systems is judged between systems.
  const { attempts } = context;
  const isProven =
    hasSolved(context, candidate.name) &&
    !attempts.standby &&
    (!attempts.taken.has(candidate.name) || !attempts.hasEndedRun);
  const usual = iteration.steps * rate.share;
  const earned = isProven ? usual / TUNING.margin ** 2 : allowanceOf(context, candidate) / perProduct;
  if (taken < Math.max(earned, TUNING.firstSteps)) return undefined;

  const seen = observationAfter(
    context,
    candidate,
    iteration.way,
    standardSteps(context, projected, rate.share),
    false,
  );
  // Before its first solve, a method that recycles has no vectors from earlier systems.
  const way = iteration.way === 'recycling' && !hasSolved(context, candidate.name) ? 'plain' : iteration.way;
  const record = { ...recordOf(context, candidate.name), [way]: seen };
  const supposing = { ...context, supposed: { name: candidate.name, record } };
  const rest = { now: workLeft, share: rate.share * (1 - taken / projected) };
  // An outdated preconditioner is slow through its age, not its kind.
  if (cache.isCurrent && !(context.settings.reuse === 'keep' && cache.reuse === 'kept')) {
    if (!isProven) attempts.projected.set(candidate.name, projectedProducts(iteration, rate, 0) / rate.share);
    const awaitsRecycling =
      iteration.way !== 'recycling' &&
      taken < TUNING.growth * iteration.sizes.restart &&
      bestIteration(supposing, candidate)?.way === 'recycling';
    // One slow solve says little of those to come, and the others would find it harder too.
    const alone = { ...supposing, together: { count: 1, isLast: true } };
    const other = isProven
      ? changeFrom(alone, 'run', candidate, { ...rest, share: rest.share * Math.sqrt(projected / usual) })
      : changeFrom(supposing, 'run', candidate, rest, awaitsRecycling);
    if (other) return { candidate: other };
  }
  const other = changeOfMethod(supposing, iteration, rate, rest);
  return other && { iteration: other };
}

/** The work that is left of this solve without a change, and the share of a standard solve that a change would have to do. */
interface Rest {
  readonly now: number;
  readonly share: number;
}

function changeFrom(
  context: Context,
  moment: Query['moment'],
  candidate: Candidate,
  { now, share }: Rest,
  awaitsRecycling = false,
): Candidate | undefined {
  return bestChange(context, {
    moment,
    share,
    awaitsRecycling,
    staying: { now, perSystem: workPerSystem(context, candidate) },
  });
}

/** The renewal shows how long `entry` lasts. */
function changeForRenewal(context: Context, entry: CachedPreconditioner, rest: Rest): Candidate | undefined {
  const record = { ...recordOf(context, entry.name) };
  const supposing = { ...context, supposed: { name: entry.name, record } };
  recordLifetime(supposing, entry, true);
  context.statistics.reviewedAt = context.statistics.spent;
  return changeFrom(supposing, 'between', candidateOf(context, entry), rest);
}

/** After a cycle, a change of method loses nothing that a restart would keep. */
function changeOfMethod(
  context: Context,
  iteration: Iteration,
  rate: Rate,
  rest: Rest,
): Iteration | undefined {
  const [{ restart }, taken] = [iteration.sizes, productsPerStep(iteration) * rate.steps];
  if (iteration.method.needs !== 'any' || taken < restart || restart >= TUNING.longRestart) return undefined;
  const candidate = candidateInUse(context);
  const other = bestIteration(context, candidate);
  if (
    other &&
    other.way !== iteration.way &&
    iteration.way !== 'recycling' &&
    workOfSolve(context, candidate, other, rest.share) < TUNING.margin * rest.now
  )
    return other;
  const isStalling = TUNING.patience * taken > restart && TUNING.probeShare * rate.remaining > rate.steps;
  return isStalling ? longCycles(context, iteration) : undefined;
}

/** After a stagnation, a breakdown or an overflow. The cheapest remedy comes first. */
export function changeAfterFailure(
  context: Context,
  iteration: Iteration,
  reason: StopReason,
): Change | undefined {
  const { attempts, settings, method: named } = context;
  const renew = possibleRenewal(context);
  if (renew) return { renew };
  if (reason === 'indefinite' && named) return undefined;
  const candidate = candidateInUse(context);
  attempts.failedMethods.add(iteration.method);
  const other = bestIteration(context, candidate);
  // A short recurrence can fail where GMRES would not.
  const isFragile = iteration.way === 'short' || (iteration.method.needs !== 'any' && reason !== 'stagnated');
  if (other && isFragile) return { iteration: other };
  attempts.failed.add(candidate.name);
  attempts.failedRank = Math.max(attempts.failedRank, rankOf(candidate));
  const stronger = bestChange(context, { moment: 'failure', share: 1 });
  if (stronger) return { candidate: stronger };
  // An inexact preconditioner can be worse than none.
  if (settings.preconditioner === 'auto' && !attempts.failed.has(NONE.name) && attempts.failedRank < Infinity)
    return { candidate: NONE };
  const last = other ?? longCycles(context, iteration);
  return last && { iteration: last };
}
