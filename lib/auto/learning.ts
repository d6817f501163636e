/** What a run adds to the statistics that later choices rest on. */
import type { Run } from '../engine/plan';
import { candidateInUse } from './candidates';
import { TUNING } from './constants';
import type { Context, Iteration } from './context';
import { productsPerStep, workPerProduct } from './costs';
import { projectedProducts } from './course';
import { meanWith, observationAfter, recordOf, standardSteps } from './records';
import { recordLifetime, recordUse } from './reuse';

/** @param isRenewed whether the run was stopped for a renewal, and so says nothing of the kind of preconditioner */
export function recordRun(context: Context, iteration: Iteration, run: Run, isRenewed: boolean): void {
  const { statistics, attempts, properties, cache } = context;
  const { reason, recycled, rate, corrections = 0 } = run;
  const candidate = candidateInUse(context);
  const taken = productsPerStep(iteration) * (rate.steps + corrections);
  const perProduct = workPerProduct(properties, candidate.costs.apply, iteration, taken);
  const hasConverged = reason === 'converged';
  // Exact factors take their one step, however little is left to do.
  const share = candidate.isExact && taken <= 1 ? 1 : rate.share;
  // Of a stopped run: between what it has shown, and what its rate points to.
  const shown = projectedProducts(iteration, rate);
  const pointed = projectedProducts(iteration, rate, TUNING.patience ** 2);
  const steps = standardSteps(context, hasConverged ? taken : Math.sqrt(shown * pointed), share);
  attempts.work += (taken + 1) * perProduct;
  statistics.spent += (taken + 1) * perProduct;
  if (!attempts.hasEndedRun)
    statistics.share = meanWith(statistics.share, statistics.systems - 1, Math.min(1, rate.share));
  attempts.share ??= rate.share;
  attempts.products += taken;
  if (reason === 'indefinite' && iteration.method.needs === 'definite') statistics.indefinite = true;
  // A run that the caller's limit cut short, or that had the wrong method, says little of the preconditioner.
  const hasBrokenDown = reason === 'breakdown' && iteration.way === 'short';
  if (reason !== 'converged' && reason !== 'too-slow' && reason !== 'stagnated' && !hasBrokenDown) return;

  recordUse(context, { hasConverged, taken, steps, share: Math.min(1, share), perProduct });
  if (!hasConverged && !cache.isCurrent && cache.entry) return recordLifetime(context, cache.entry, true);
  if (isRenewed) return;
  // A method that recycles has nothing to recycle in its first solve.
  const way = iteration.way === 'recycling' && recycled === 0 ? 'plain' : iteration.way;
  const record = recordOf(context, candidate.name);
  const seen = observationAfter(context, candidate, way, steps, hasConverged);
  const isLowerBound = way !== iteration.way && record[way] !== undefined && iteration.method.needs === 'any';
  record[way] = isLowerBound ? { ...seen, steps: Math.max(seen.steps, record[way]?.steps ?? 0) } : seen;
}
