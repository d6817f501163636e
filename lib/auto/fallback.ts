/** What to change when a run is too slow or has failed. */
import { type ConvergenceRate, NEVER } from '../engine/convergence-rate';
import type { Run } from '../engine/plan';
import type { Reuse } from '../engine/settings';
import type { Candidate } from './candidates';
import { TUNING } from './constants';
import type { Context } from './context';
import { costOfStep } from './costs';
import { type ChosenPlan, Stage } from './method';
import { cheapestCandidate, type Query } from './preconditioner';
import { cheaperRenewal, multigridTrial, priceOf } from './reuse';

/** Renew the preconditioner, take another, or go on with the methods from `stage`. */
export interface Fallback {
  readonly renew?: Reuse;
  readonly candidate?: Candidate;
  readonly stage?: Stage;
  /** Whether the preconditioner that is left did converge, and may be gone back to. */
  readonly wasSlow?: boolean;
}

type Rate = Pick<ConvergenceRate, 'steps' | 'remaining' | 'share' | 'standardSteps'>;

/** During a run: a change that would finish sooner than going on at this rate. */
export function fallbackIfSlow(context: Context, plan: ChosenPlan, rate: Rate): Fallback | undefined {
  const { steps } = rate;
  // No rate can be told from under three steps, and the longer a run, the less one step changes it.
  if (steps < 3 || (steps > 16 && steps % 4 !== 0)) return undefined;
  const { remaining, share } = rate;
  const { stage, method, preconditioner, settings } = plan;
  const cost = costOfStep(context.properties, plan, steps);
  const outdatedWork =
    cost * Math.min(TUNING.outdatedSlowdown * remaining, steps / TUNING.patienceBeforeRenewal);
  const renew = renewal(context, plan, outdatedWork, cost * share);
  const { entry } = context.cache;
  const trial = renew && entry && multigridTrial(context, entry, renew);
  if (renew) return trial ? { candidate: trial, wasSlow: true } : { renew };
  // One that converges as it did on earlier systems is judged between systems.
  const isAsUsual =
    context.cache.reuse === 'kept' && steps <= TUNING.usualSteps * preconditioner.steps * share;
  // CG has plateaus that end by themselves, and is not given up for a preconditioner that would rule it out.
  const definite = method.needs !== 'any' && stage !== Stage.Hermitian;
  const query = {
    solves: 1,
    maxWork: cost * Math.min(remaining, steps / TUNING.patienceBeforeSwitch),
    stepsNow: rate.standardSteps,
    definite,
  };
  const candidate = isAsUsual ? undefined : fasterCandidate(context, plan, query);
  if (candidate) return { candidate, wasSlow: true };
  // At a restart nothing is lost by a change of method.
  if (stage === Stage.General && steps >= settings.restart && remaining > settings.restart)
    return { stage: Stage.Deflated };
  const isStalling = steps >= 20 * settings.restart && remaining > 4 * steps;
  return stage === Stage.Deflated && isStalling ? longerRestart(context) : undefined;
}

/** What the best x of a failed run shows, where the preconditioner was chosen here. */
export function diagnose(
  { settings, cache, properties }: Context,
  { norms }: Run,
): { isInconsistent: boolean; isNullVector: boolean } {
  const isPoor =
    norms &&
    settings.preconditioner === 'auto' &&
    cache.entry &&
    norms.residual > TUNING.poorResidual * norms.initial;
  if (!isPoor) return { isInconsistent: false, isNullVector: false };
  return {
    isInconsistent: cache.entry.name === 'lu' && cache.isCurrent && properties.ranks === 1,
    isNullVector: norms.product > TUNING.nullVectorOver * norms.initial,
  };
}

/** After a stagnation, a breakdown or an overflow. `work` is that of all runs on this system so far. */
export function fallbackAfterFailure(
  context: Context,
  plan: ChosenPlan,
  run: Run,
  work: number,
): Fallback | undefined {
  const { reason, norms, rate } = run;
  const { stage } = plan;
  const cost = costOfStep(context.properties, plan, rate.steps);
  const isAttained =
    norms && !diagnose(context, run).isNullVector && norms.residual <= TUNING.attainable * norms.product;
  const maxWork = isAttained ? 3 * work : Math.max(TUNING.maxFallbackSteps * cost, TUNING.maxFallbackWork);
  const renew = renewal(context, plan, maxWork, cost);
  if (renew) return { renew };
  if (reason === 'indefinite' && stage === undefined) return undefined;
  if (reason !== 'stagnated' && stage !== undefined && stage < Stage.General) return { stage: Stage.General };
  const query = { solves: 1, maxWork, stepsNow: NEVER };
  const candidate = isAttained
    ? fasterCandidate(context, plan, query)
    : (cheapestCandidate(context, query) ??
      context
        .candidates()
        .find(({ name }) => name === 'none' && (context.tried.get(name) ?? 'slow') === 'slow'));
  if (candidate) return { candidate, wasSlow: isAttained };
  if (isAttained || stage === undefined || stage === Stage.LongRestart) return undefined;
  if (stage === Stage.Deflated) return longerRestart(context);
  return { stage: stage === Stage.Definite ? Stage.Hermitian : Stage.Deflated };
}

/** A refresh or a rebuild, if the preconditioner is outdated and the solve would then take under `maxWork`. */
function renewal(context: Context, plan: ChosenPlan, maxWork: number, stepCost: number): Reuse | undefined {
  const { entry, isCurrent, reuse } = context.cache;
  if (
    !entry ||
    context.settings.reuse !== 'auto' ||
    (isCurrent && (reuse !== 'refreshed' || entry.name === 'lu'))
  )
    return undefined;
  const how = isCurrent ? 'rebuild' : cheaperRenewal(context, entry);
  const steps = entry.usage.builtSteps ?? plan.preconditioner.steps;
  return priceOf(entry, how) + steps * stepCost < maxWork ? how : undefined;
}

/** Only where the kind of preconditioner is to blame and not its age, and it has not been gone back to already. */
function fasterCandidate(context: Context, plan: ChosenPlan, query: Query): Candidate | undefined {
  const { cache, settings, tried } = context;
  const isOutdated = !cache.isCurrent || (settings.reuse === 'keep' && cache.reuse === 'kept');
  return isOutdated || tried.get(plan.preconditioner.name) === 'resumed'
    ? undefined
    : cheapestCandidate(context, query);
}

const longerRestart = ({ settings }: Context): Fallback | undefined =>
  settings.restart === undefined ? { stage: Stage.LongRestart } : undefined;
