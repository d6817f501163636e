/** The Krylov method for a given preconditioner, and whether it recycles. */
import type { Way } from '../engine/statistics';
import type { Method } from '../framework/task';
import { methods } from '../methods';
import { workOfCarrying } from '../recycling/costs';
import { lacksCoarseLevel } from './candidates';
import { TUNING } from './constants';
import type { Candidate, Context, Iteration } from './context';
import { workPerProduct } from './costs';
import { expectedSteps, hasSolved, recordOf } from './records';
import { newMatrixShare } from './sequence';

const recycledVectors = (): number => Math.ceil(TUNING.recycledShare * TUNING.restart);

/** Those of CG and MINRES. */
export const deflatedVectors = (): number => Math.ceil(TUNING.recycledShare * recycledVectors());

/** Of a solve that is this share of a standard one. */
export function workOfSolve(
  context: Context,
  candidate: Candidate,
  iteration: Iteration,
  share: number,
): number {
  const steps = Math.max(1, iteration.steps * share);
  const { properties } = context;
  const { recycle } = iteration.sizes;
  const carrying = recycle && newMatrixShare(context) * workOfCarrying(properties, recycle);
  return steps * workPerProduct(properties, candidate.costs.apply, iteration, steps) + carrying;
}

/** Undefined where CG and MINRES do not apply. A few steps of GMRES cost less than the test for symmetry. */
function hermitianMethods(
  context: Context,
  candidate: Candidate,
  steps: number,
): [Method, Method] | undefined {
  const { settings, properties, statistics, attempts } = context;
  if (!candidate.definite || settings.flexible || steps < TUNING.fewSteps || !properties.hermitian())
    return undefined;
  const isDefinite =
    !statistics.indefinite &&
    // The discrepancy principle needs a residual that falls steadily.
    !settings.tolerances.noiseNorm &&
    properties.diagonal() === 'positive' &&
    !properties.hasConstraint();
  const pairs: [Method, Method][] = [
    [methods.cg, methods['deflated-cg']],
    [methods.minres, methods['deflated-minres']],
  ];
  return pairs
    .slice(isDefinite ? 0 : 1)
    .find((pair) => !pair.some((method) => attempts.failedMethods.has(method)));
}

/** One for each way that the settings allow, whether or not it has failed. */
function iterationsFor(context: Context, candidate: Candidate): Iteration[] {
  const { settings, properties, method: named } = context;
  const { recycle, subspace, updateSubspace, rangeRestricted, flexible, tolerances } = settings;
  const by = (way: Way, method: Method, held = 0, restart = TUNING.restart): Iteration => ({
    way,
    method,
    sizes: {
      restart: settings.restart ?? restart,
      recycle: method.defaults.recycle && (recycle ?? held),
    },
    steps: expectedSteps(context, candidate, way),
  });
  const hasVectors = (subspace?.length ?? 0) > 0;
  const only = named ?? (rangeRestricted || (hasVectors && !updateSubspace) ? methods.r3gmres : undefined);
  if (only) return [by('plain', only, only.defaults.recycle, only.defaults.restart)];

  const vectors = recycledVectors();
  const wanted = recycle === undefined ? hasVectors || undefined : recycle > 0;
  const plain = by('plain', methods.gmres);
  const pair = hermitianMethods(context, candidate, plain.steps);
  if (pair) {
    const [without, recycled] = [
      { ...plain, method: pair[0] },
      by(
        'recycling',
        pair[1],
        lacksCoarseLevel(context, candidate) ? vectors : deflatedVectors(),
        pair[1].defaults.restart,
      ),
    ];
    return wanted === undefined && !context.isLast && hasSolved(context, candidate.name)
      ? [without, recycled]
      : [wanted ? recycled : without];
  }
  if (wanted === undefined && plain.steps < TUNING.fewSteps && context.attempts.failedMethods.size === 0)
    return [plain];
  const [exact, sketched] = [methods.gcrodr, methods['gmres-sdr']].map((method) =>
    by('recycling', method, vectors),
  );
  const workOf = (iteration: Iteration): number =>
    workPerProduct(properties, candidate.costs.apply, iteration, Infinity);
  // The sketch takes a few more steps.
  const isSketched =
    workOf(sketched) < TUNING.margin * workOf(exact) && context.attempts.failedMethods.size === 0;
  const recycled = isSketched ? sketched : exact;
  if (wanted && updateSubspace) return [recycled];
  const short = flexible || tolerances.noiseNorm ? [] : [by('short', methods.bicgstab)];
  // Within one cycle, only a later system can gain from recycling.
  const mayRecycle =
    wanted !== false &&
    updateSubspace &&
    (plain.steps > plain.sizes.restart
      ? hasSolved(context, candidate.name) ||
        context.attempts.projected.has(candidate.name) ||
        context.supposed?.name === candidate.name
      : !context.isLast && hasSolved(context, candidate.name));
  return [plain, ...short, ...(mayRecycle ? [recycled] : [])];
}

/**
 * The one with the least work. One that has not been observed must promise a clear gain, and for `isProven` it is not
 * counted on if it recycles. Undefined if all have failed.
 */
export function bestIteration(
  context: Context,
  candidate: Candidate,
  isProven = false,
): Iteration | undefined {
  const { statistics, attempts, cache } = context;
  const record = recordOf(context, candidate.name);
  const all = iterationsFor(context, candidate);
  const isInUse = candidate.name === (cache.entry?.name ?? candidate.name);
  let best: { iteration: Iteration; work: number } | undefined;
  for (const iteration of all) {
    const isSeen = record[iteration.way] !== undefined || iteration === all[0];
    if (isInUse && attempts.failedMethods.has(iteration.method)) continue;
    if (isProven && !isSeen && iteration.way === 'recycling') continue;
    const work = workOfSolve(context, candidate, iteration, statistics.share) / (isSeen ? 1 : TUNING.margin);
    if (!best || work < best.work) best = { iteration, work };
  }
  return best?.iteration;
}

/** The last resort, where short cycles have stalled. Undefined if the caller has fixed the method or the restart. */
export function longCycles(context: Context, { sizes, steps }: Iteration): Iteration | undefined {
  const { settings, method: named } = context;
  const { restart, recycle, updateSubspace, rangeRestricted } = settings;
  if (named || restart !== undefined || rangeRestricted || sizes.restart >= TUNING.longRestart)
    return undefined;
  const vectors = updateSubspace ? (recycle ?? recycledVectors()) : 0;
  const [way, method] =
    vectors > 0 ? (['recycling', methods.gcrodr] as const) : (['plain', methods.gmres] as const);
  return { way, method, sizes: { restart: TUNING.longRestart, recycle: vectors }, steps };
}
