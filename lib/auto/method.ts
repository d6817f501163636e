/** The Krylov method for a given preconditioner, and whether it recycles. */
import { bytesNeeded } from '../engine/memory-estimate';
import { type Plan, planFor, type Problem } from '../engine/plan';
import { onAllRanks } from '../linalg/distributed/rank-rows';
import type { Method } from '../framework/task';
import { availableBytes } from '../system/memory';
import { spareBytes } from '../linalg/workspace';
import { type MethodName, methods } from '../methods';
import { TUNING } from './constants';
import type { Context } from './context';
import { stepCost } from './costs';
import type { InUse } from './preconditioner';

/** Classes of method. Each is more expensive than the one before, and fails on fewer systems. */
export enum Stage {
  Definite,
  Hermitian,
  General,
  Deflated,
  LongRestart,
}

export interface MethodChoice {
  readonly stage: Stage;
  readonly method: MethodName;
  /** Those that the caller has given go first. */
  readonly sizes?: Partial<Method['defaults']>;
  readonly reason: string;
}

export interface ChosenPlan extends Plan {
  readonly preconditioner: InUse;
  /** Undefined for a method that the caller named. */
  readonly stage?: Stage;
}

const SCHWARZ_NAMES = /^(ilu0|ic0|(fuller )?ilut|lu)$/;

/** The first method that applies, from stage `from` on. */
export function chooseMethod(
  { settings, properties, statistics, isLast, together }: Context,
  preconditioner: InUse,
  from = Stage.Definite,
): MethodChoice {
  const { recycle, subspace, updateSubspace, rangeRestricted, flexible } = settings;
  const hasVectors = (subspace?.length ?? 0) > 0;
  const wanted = recycle === undefined ? hasVectors || undefined : recycle > 0;
  const record = statistics.recycling[preconditioner.name];
  const hasNotPaid = record !== undefined && record.solves >= 2 && record.saved < 0;
  const costOf = (method: MethodName, vectors: number): number =>
    stepCost(properties, preconditioner.apply, methods[method], {
      restart: TUNING.restart,
      recycle: vectors,
    });

  if (rangeRestricted || (hasVectors && !updateSubspace)) {
    return {
      stage: Stage.LongRestart,
      method: 'r3gmres',
      reason: 'the subspace is fixed or the range restricted',
    };
  }

  // Schwarz has no coarse level. Its slow modes, a few for each rank, are what the recycled space learns.
  const isOneLevel = properties.ranks > 1 && SCHWARZ_NAMES.test(preconditioner.name);
  const isDirect = preconditioner.steps < TUNING.fewSteps;
  if (
    from <= Stage.Hermitian &&
    !isDirect &&
    preconditioner.definite &&
    !flexible &&
    properties.hermitian()
  ) {
    const isDefinite =
      from === Stage.Definite &&
      !statistics.indefinite &&
      properties.diagonal() === 'positive' &&
      !properties.hasConstraint();
    const [plain, deflated] = isDefinite
      ? (['cg', 'deflated-cg'] as const)
      : (['minres', 'deflated-minres'] as const);
    // Right-hand sides that are known together start as a block, which finds the same modes.
    const steps =
      statistics.steps[preconditioner.name] ??
      (isOneLevel && together.count === 1 ? preconditioner.steps : 0);
    const isLong = steps >= (isOneLevel ? TUNING.minStepsOfSchwarz : TUNING.minStepsToDeflate);
    const isAffordable = (vectors: number): boolean =>
      costOf(deflated, vectors) <= (1 + TUNING.maxDeflationOverhead) * costOf(plain, 0);
    const vectors =
      isOneLevel && isAffordable(TUNING.coarseVectors) ? TUNING.coarseVectors : TUNING.deflatedVectors;
    const recycles = wanted ?? (isLong && !isLast && !hasNotPaid && isAffordable(vectors));
    const kind = isDefinite ? 'Hermitian and looks definite' : 'Hermitian';
    return {
      stage: isDefinite ? Stage.Definite : Stage.Hermitian,
      method: recycles ? deflated : plain,
      sizes: { recycle: vectors },
      reason: `the matrix is ${kind}; ${recyclingReason(recycles, wanted)}`,
    };
  }

  const mayRecycle = wanted !== false && updateSubspace;
  if (from === Stage.LongRestart) {
    const method = mayRecycle ? 'gcrodr' : 'gmres';
    return {
      stage: Stage.LongRestart,
      method,
      sizes: { restart: TUNING.longRestart },
      reason: 'shorter cycles made too little progress',
    };
  }
  // Within one cycle, GMRES is optimal and an eigenproblem costs more than it saves.
  const fewest = hasNotPaid
    ? 2 * TUNING.restart
    : isOneLevel && !isLast
      ? TUNING.minStepsOfSchwarz
      : TUNING.restart;
  const isLong = from === Stage.Deflated || preconditioner.steps > fewest;
  const recycles = mayRecycle && (wanted ?? isLong);
  const k = recycle ?? methods.gcrodr.defaults.recycle;
  const recycler = costOf('gmres-sdr', k) < TUNING.sketchUnder * costOf('gcrodr', k) ? 'gmres-sdr' : 'gcrodr';
  const kind = isDirect ? 'a few steps should do' : 'the matrix or the preconditioner may not be Hermitian';
  return {
    stage: recycles || !mayRecycle ? Stage.Deflated : Stage.General,
    method: recycles ? recycler : 'gmres',
    sizes: { restart: TUNING.restart },
    reason: `${kind}; ${recyclingReason(recycles, wanted)}`,
  };
}

function recyclingReason(recycles: boolean, wanted?: boolean): string {
  if (wanted !== undefined) return `recycling is ${recycles ? 'on' : 'off'}, as asked`;
  return recycles ? 'the solves are long enough for recycling to pay' : 'recycling would not pay';
}

/** The sizes that the caller left open are halved, to a restart of 5, until the vectors take half of the memory at most. */
export function planWithinMemory(
  problem: Problem,
  method: Method,
  preconditioned: boolean,
  sizes: MethodChoice['sizes'],
): Plan {
  const { restart, recycle } = { ...method.defaults, ...sizes };
  const plan = planFor(problem, method, preconditioned, { restart, recycle });
  const bytes = bytesNeeded(problem, plan);
  // Asking the system costs more than a small solve.
  const isAvailable = bytes <= 2 ** 26 || 2 * bytes <= availableBytes() + spareBytes();
  const fits = isAvailable && 2 * bytes <= (problem.settings.maxMemory ?? Infinity);
  if (onAllRanks(problem.space.communicator, fits) || restart < 10) return plan;
  return planWithinMemory(problem, method, preconditioned, {
    restart: restart >> 1,
    recycle: (recycle + 1) >> 1,
  });
}
