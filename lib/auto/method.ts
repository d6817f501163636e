/** The Krylov method for a given preconditioner, and whether it recycles. */
import { type MethodName, methods } from '../methods';
import type { Settings } from '../api/options';
import { type Sizes, stepCost } from './costs';
import type { Lessons } from './statistics';
import type { MatrixProperties } from './matrix-properties';

/** Each stage is dearer than the one before, and fails on fewer systems. */
export enum Stage {
  Definite,
  Hermitian,
  General,
  Deflated,
  Wide,
}

export interface MethodChoice {
  readonly stage: Stage;
  readonly method: MethodName;
  /** Those that the caller has given go first. */
  readonly sizes?: Partial<Sizes>;
  readonly reason: string;
}

/** What the choice depends on, of a preconditioner. */
export interface Aid {
  readonly name: string;
  readonly definite: boolean;
  readonly apply: number;
  /** Expected in a standard solve. */
  readonly steps: number;
}

export const RESTART = 40;
const WIDE_RESTART = 200;

/** Under this, a short recurrence saves less than it takes to find out that the matrix is Hermitian. */
const FEW_STEPS = 4;

/** Deflation seldom saves more than a share of the steps, so it may add no more than this to each. */
const MOST_OVERHEAD = 0.4;

/** With fewer steps, a short recurrence has not seen enough of the spectrum to deflate. */
const FEWEST_STEPS_TO_DEFLATE = 70;

/** Most of the gain comes from the first few vectors, and each adds to every step. */
const DEFLATED_VECTORS = 10;

/** The first method that applies, from stage `from` on. */
export function chooseMethod(
  settings: Pick<Settings, 'recycle' | 'subspace' | 'updateSubspace' | 'rangeRestricted' | 'flexible'>,
  {
    profile,
    aid,
    lessons,
    isLast,
  }: { profile: MatrixProperties; aid: Aid; lessons: Lessons; isLast: boolean },
  from = Stage.Definite,
): MethodChoice {
  const { recycle, subspace, updateSubspace, rangeRestricted, flexible } = settings;
  const hasVectors = (subspace?.length ?? 0) > 0;
  const wanted = recycle === undefined ? hasVectors || undefined : recycle > 0;
  const record = lessons.recycling[aid.name];
  const hasLost = record !== undefined && record.solves >= 2 && record.saved < 0;
  const costOf = (method: MethodName, vectors: number): number =>
    stepCost(profile, aid.apply, methods[method], { restart: RESTART, recycle: vectors });

  if (rangeRestricted || (hasVectors && !updateSubspace)) {
    return { stage: Stage.Wide, method: 'r3gmres', reason: 'the subspace is fixed or the range restricted' };
  }

  const isDirect = aid.steps < FEW_STEPS;
  if (from <= Stage.Hermitian && !isDirect && aid.definite && !flexible && profile.hermitian) {
    const isDefinite = from === Stage.Definite && !lessons.indefinite && profile.diagonal === 'positive';
    const [plain, deflated] = isDefinite
      ? (['cg', 'deflated-cg'] as const)
      : (['minres', 'deflated-minres'] as const);
    const isLong = (lessons.steps[aid.name] ?? 0) >= FEWEST_STEPS_TO_DEFLATE;
    const recycles =
      wanted ??
      (isLong &&
        !isLast &&
        !hasLost &&
        costOf(deflated, DEFLATED_VECTORS) <= (1 + MOST_OVERHEAD) * costOf(plain, 0));
    const kind = isDefinite ? 'Hermitian and looks definite' : 'Hermitian';
    return {
      stage: isDefinite ? Stage.Definite : Stage.Hermitian,
      method: recycles ? deflated : plain,
      sizes: { recycle: DEFLATED_VECTORS },
      reason: `the matrix is ${kind}; ${recyclingReason(recycles, wanted)}`,
    };
  }

  const mayRecycle = wanted !== false && updateSubspace;
  if (from === Stage.Wide) {
    const method = mayRecycle ? 'gcrodr' : 'gmres';
    return {
      stage: Stage.Wide,
      method,
      sizes: { restart: WIDE_RESTART },
      reason: 'shorter cycles made too little progress',
    };
  }
  // Within one cycle, GMRES is optimal and an eigenproblem costs more than it saves.
  const isLong = from === Stage.Deflated || aid.steps > (hasLost ? 2 : 1) * RESTART;
  const recycles = mayRecycle && (wanted ?? isLong);
  const k = recycle ?? methods.gcrodr.defaults.recycle;
  const recycler = costOf('gmres-sdr', k) < 0.8 * costOf('gcrodr', k) ? 'gmres-sdr' : 'gcrodr';
  const kind = isDirect ? 'a few steps should do' : 'the matrix or the preconditioner may not be Hermitian';
  return {
    stage: recycles || !mayRecycle ? Stage.Deflated : Stage.General,
    method: recycles ? recycler : 'gmres',
    sizes: { restart: RESTART },
    reason: `${kind}; ${recyclingReason(recycles, wanted)}`,
  };
}

function recyclingReason(recycles: boolean, wanted?: boolean): string {
  if (wanted !== undefined) return `recycling is ${recycles ? 'on' : 'off'}, as asked`;
  return recycles ? 'the solves are long enough for recycling to pay' : 'recycling would not pay';
}
