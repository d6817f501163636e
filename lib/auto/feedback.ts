/**
 * When recycled vectors join the near-nullspace of multigrid. They are the errors that its cycle is slowest to reduce.
 * Deflation removes just those vectors, while a hierarchy that carries one removes all that locally look like it.
 * This is adaptive smoothed aggregation (Brezina and others, SISC 25, 2004), with the sequence for its test solves.
 */
import type { CachedPreconditioner } from '../engine/state';
import { methods } from '../methods';
import { TUNING } from './constants';
import type { Context } from './context';
import { stepCost } from './costs';

/** Rebuild with the first `kept` of the vectors that were fed back before, and `added` new ones. */
export interface Feedback {
  readonly kept: number;
  readonly added: number;
  /** Of a solve with the present hierarchy, by CG and by deflated CG. */
  readonly work: number;
  readonly deflatedWork: number;
}

export function chooseFeedback(
  { settings, properties, statistics }: Context,
  { name, definite, costs, usage, fedBack = [] }: CachedPreconditioner,
): Feedback | undefined {
  const { feedback: last, steps } = statistics;
  const isOpen = settings.method === 'auto' && settings.recycle === undefined && !settings.subspace;
  if (!isOpen || name !== 'amg' || steps.amg === undefined || last?.hasFailed) return undefined;
  const work = steps.amg * stepCost(properties, costs.apply, methods.cg, methods.cg.defaults);
  const isLong = steps.amg >= TUNING.minStepsToDeflate;
  // The vectors must beat deflation, unless solves are still long enough to have both.
  if (
    last &&
    last.kept < fedBack.length &&
    work > (isLong ? TUNING.feedbackUnder * last.work : last.deflatedWork)
  )
    return { ...last, added: 0 };

  const record = statistics.recycling.amg;
  if (!isLong || !record || !definite || properties.isComplex || 2 * costs.build > usage.solves * work)
    return undefined;
  const deflatedWork = work - Math.max(0, record.saved / record.solves);
  const byRows = Math.round(properties.entries / properties.doubles / TUNING.entriesPerMode);
  const added = Math.max(1, Math.min(byRows, properties.structure() === 'scalar' ? 5 : 2));
  return fedBack.length + added <= TUNING.maxFedBack
    ? { kept: fedBack.length, added, work, deflatedWork }
    : undefined;
}

export function recordFeedback(
  { statistics }: Context,
  { added, ...before }: Feedback,
  isBuilt: boolean,
): void {
  statistics.feedback = { ...before, hasFailed: !isBuilt || added === 0 };
  if (!isBuilt) return;
  // These are of the hierarchy before.
  delete statistics.steps.amg;
  delete statistics.recycling.amg;
}
