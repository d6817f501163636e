/** What a run adds to the statistics that later choices rest on. */
import type { Run } from '../engine/plan';
import type { Usage } from '../engine/state';
import { TUNING } from './constants';
import type { Context } from './context';
import { costOfStep } from './costs';
import { type ChosenPlan, Stage } from './method';

export function recordRun(context: Context, plan: ChosenPlan, { reason, recycled, rate }: Run): void {
  const { statistics, cache, properties } = context;
  if (reason === 'indefinite' && plan.stage === Stage.Definite) statistics.indefinite = true;
  // A run that was cut short by the caller, or by the wrong method, says little of the preconditioner.
  if (reason !== 'converged' && reason !== 'too-slow' && reason !== 'stagnated') return;

  const [steps, cost] = [rate.standardSteps, costOfStep(properties, plan, rate.steps)];
  if (cache.entry?.usage.totalExcess === 0) {
    const { usage, costs } = cache.entry;
    const extra = Math.max(0, steps - (usage.freshSteps ?? steps)) * Math.min(1, rate.share) * cost;
    // A run that was given up has not saved the renewal, and has lost its steps besides.
    const lost = reason === 'converged' ? extra : Math.max(extra, costs.refresh + rate.steps * cost);
    // A run that would never have ended counts as a few renewals.
    if (!cache.isCurrent) usage.firstExcess = Math.min(lost, 3 * costs.refresh);
    else if (usage.solves === 0) usage.firstExcess &&= TUNING.lossMemory * usage.firstExcess;
  }
  if (cache.entry && reason === 'converged') {
    const { usage } = cache.entry;
    usage.builtSteps ??= steps;
    usage.freshSteps ??= steps;
    usage.solves++;
    usage.lastKey = context.key;
    // After a good guess, a solve is only a share of a standard one.
    const share = Math.min(1, rate.share);
    usage.work = steps * share * cost;
    usage.excess = cache.isCurrent
      ? 0
      : Math.max(0, steps * share - Math.max(1, usage.freshSteps * share)) * cost;
    usage.totalExcess += usage.excess;
    usage.refreshExcess += Math.max(0, usage.freshSteps - usage.builtSteps) * cost;
  }
  const { name } = plan.preconditioner;
  const plainSteps = statistics.steps[name];
  if (plainSteps === undefined || (recycled === 0 && cache.isCurrent)) {
    statistics.steps[name] = steps;
  } else if (recycled > 0 && reason === 'converged') {
    const record = (statistics.recycling[name] ??= { saved: 0, solves: 0 });
    record.saved += plainSteps * costOfStep(properties, plan, rate.steps, 0) - steps * cost;
    record.solves++;
  }
}

/**
 * A correction counts only if it had to renew the preconditioner. The extra steps that the old one had cost then
 * carry over, so that the next matrix still gets the renewal that was due.
 */
export function recordCorrection(context: Context, plan: ChosenPlan, run: Run, earlier?: Usage): void {
  const { entry, reuse } = context.cache;
  if (reuse === 'kept') return;
  recordRun(context, plan, run);
  if (entry && earlier) entry.usage.totalExcess = earlier.totalExcess + earlier.excess;
}
