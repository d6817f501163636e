/**
 * `warmStart: 'auto'`. Guesses from earlier solutions keep a balance of the work that they have saved and cost,
 * and pause while it is negative. A small share of every solve is credited to it, so that they are tried again.
 */
import { stepsFromZero } from '../engine/convergence-rate';
import type { Solved } from '../engine/plan';
import type { CachedPreconditioner } from '../engine/state';
import type { WarmStartRecord } from '../engine/statistics';
import { workOfGuess, workPerSolution } from '../recycling/costs';
import { LEAST_DEPTH, vectorsFor, type WarmStart } from '../recycling/earlier-solutions';
import { candidateOf } from './candidates';
import { TUNING } from './constants';
import type { Context } from './context';
import { meanOfTwo } from './records';

/** @param room the most vectors that may be held */
export function chooseWarmStart(
  context: Context,
  room: number,
  cached?: CachedPreconditioner,
): WarmStart | undefined {
  const { properties, statistics, together, key } = context;
  const columns = together.isLast ? 1 : together.count;
  const record = statistics.warmStart;
  if (
    (together.isLast && together.count === 1) ||
    (record && (record.balance < 0 || TUNING.margin * record.coldSteps < 1))
  )
    return undefined;
  const perVector = workPerSolution(properties, record?.key !== key);
  const affordable = record
    ? (TUNING.trialShare * record.coldWork + TUNING.probeShare * record.saved) / perVector
    : 0;
  let depth = Math.max(
    LEAST_DEPTH,
    Math.min(Math.floor(affordable), TUNING.guessDepth),
    Math.min(columns, TUNING.growth * TUNING.guessDepth),
  );
  while (depth > 0 && vectorsFor(depth) > room) depth >>= 1;
  if (depth === 0) return undefined;
  // What a preconditioner has found of a nearby matrix spares a pass over this one. Either norm is safe.
  const isKnown = record && cached && (!cached.definite || candidateOf(context, cached).isExact);
  const isDefinite = isKnown
    ? cached.definite
    : !statistics.indefinite &&
      properties.hermitian() &&
      properties.diagonal() === 'positive' &&
      !properties.hasConstraint();
  return {
    depth,
    norm: isDefinite ? 'energy' : 'residual',
    testsRelation: true,
    keepsAll: columns > 1,
  };
}

/** After a solve that has converged. `stepWork` is the work of one of its steps, if it took any. */
export function recordWarmStart(
  { properties, statistics, together, key }: Context,
  solved: Solved,
  stepWork?: number,
): void {
  const { steps, initial, final, target, guess } = solved;
  const old = statistics.warmStart;
  const coldSteps =
    steps > 0 && initial > final
      ? Math.max(1, Math.ceil(stepsFromZero(steps, initial, final, target)))
      : old?.coldSteps;
  if (coldSteps === undefined) return;
  const perStep = stepWork ?? (old ? old.coldWork / old.coldSteps : 0);
  const coldWork = coldSteps * perStep;
  const saved = guess && initial < 1 ? Math.max(0, coldSteps - steps) * perStep : 0;
  const spent = guess ? workOfGuess(properties, guess) : 0;
  statistics.spent += spent;
  const balance =
    (old?.balance ?? TUNING.probeShare * coldWork) +
    saved -
    spent / together.count +
    TUNING.hope * TUNING.trialShare * coldWork;
  const mean = (now: number, name: keyof Omit<WarmStartRecord, 'key'>): number =>
    meanOfTwo(old?.[name] ?? now, now);
  statistics.warmStart = {
    key,
    coldSteps: mean(coldSteps, 'coldSteps'),
    coldWork: mean(coldWork, 'coldWork'),
    saved: mean(saved, 'saved'),
    balance: Math.min(balance, coldWork),
  };
}
