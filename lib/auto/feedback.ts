/**
 * When recycled vectors join the near-nullspace of multigrid. They are the errors that its cycle is slowest to reduce.
 * Deflation removes just those vectors, while a hierarchy that carries one removes all that locally look like it.
 * This is adaptive smoothed aggregation (Brezina and others, SISC 25, 2004), with the sequence for its test solves.
 */
import type { CachedPreconditioner } from '../engine/state';
import { methods } from '../methods';
import { traitsOf } from '../preconditioners';
import { LIMITS, TUNING } from './constants';
import type { Context } from './context';
import { workPerProduct } from './costs';
import { deflatedVectors } from './method';
import { recordOf } from './records';

/** Rebuild with the first `kept` of the vectors that were fed back before, and `added` new ones. */
export interface Feedback {
  readonly kept: number;
  readonly added: number;
  /** Of a solve with the present hierarchy, by CG and by deflated CG. */
  readonly work: number;
  readonly deflatedWork: number;
}

export function chooseFeedback(context: Context, entry: CachedPreconditioner): Feedback | undefined {
  const { settings, properties, statistics } = context;
  const { name, preconditioner, definite, costs, usage, fedBack = [] } = entry;
  const [{ feedback: last }, { plain, recycling }] = [statistics, recordOf(context, name)];
  const isOpen = settings.method === 'auto' && settings.recycle === undefined && !settings.subspace;
  if (!isOpen || !traitsOf(preconditioner.recipe).takesVectors || !plain || last?.hasFailed) return undefined;
  const workOf = (steps: number, recycle: number): number =>
    steps *
    workPerProduct(properties, costs.apply, { method: methods.cg, sizes: { restart: 0, recycle } }, steps);
  const work = workOf(plain.steps, 0);
  // Only a hierarchy that takes far more steps than a sound one can be lacking a vector.
  const isLong = plain.steps >= TUNING.growth * TUNING.plainSteps;
  // The vectors must beat deflation, unless solves are still long enough to have both.
  if (last && last.kept < fedBack.length && work > (isLong ? TUNING.margin * last.work : last.deflatedWork))
    return { ...last, added: 0 };

  if (
    !isLong ||
    !recycling ||
    !definite ||
    properties.isComplex ||
    TUNING.growth * costs.build > usage.solves * work
  )
    return undefined;
  const deflatedWork = Math.min(work, workOf(recycling.steps, deflatedVectors()));
  const byRows = Math.round(properties.entries / properties.doubles / TUNING.entriesPerMode);
  const most = properties.structure() === 'scalar' ? LIMITS.fedBack - 1 : LIMITS.fedToSystem;
  const added = Math.max(1, Math.min(byRows, most));
  return fedBack.length + added <= LIMITS.fedBack
    ? { kept: fedBack.length, added, work, deflatedWork }
    : undefined;
}

export function recordFeedback(
  { statistics }: Context,
  { name }: CachedPreconditioner,
  { added, ...before }: Feedback,
  isBuilt: boolean,
): void {
  statistics.feedback = { ...before, hasFailed: !isBuilt || added === 0 };
  // What was observed is of the hierarchy before.
  if (isBuilt) delete statistics.candidates[name];
}
