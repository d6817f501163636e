/** The preconditioners that suit a matrix. Which of them is best is found by trying: see change.ts. */
import { STANDARD_DEPTH } from '../engine/convergence-rate';
import type { MatrixProperties } from '../engine/matrix-properties';
import { preconditionerName } from '../engine/settings';
import type { CachedPreconditioner } from '../engine/state';
import { CALLBACK_COST } from '../linalg/sparse/costs';
import type { RowStatistics } from '../linalg/sparse/row-statistics';
import { type PreconditionerOptions, readRecipe, type Recipe, traitsOf } from '../preconditioners';
import type { Need } from '../preconditioners/kind';
import { LIMITS, STRENGTH, TUNING } from './constants';
import type { Candidate, Context } from './context';

interface Entry {
  readonly name: string;
  readonly options: PreconditionerOptions;
  readonly strength?: number;
  /** Whether another entry is its form for a Hermitian matrix. */
  readonly hasHermitianForm?: boolean;
}

/** A level pays only if its steps cost less than it saves, so a set-up with far more entries is stopped. */
const boundOn = (level: number): { fill?: number } =>
  level > 0 ? { fill: TUNING.growth ** (level + 1) } : {};

/** In the matrix's own order, ILU(0) of a triangular matrix is that matrix, and needs no analysis. */
const SUBSTITUTION: Entry = { name: 'ilu0', options: { type: 'ilu0' }, strength: STRENGTH.substitution };

const ENTRIES: readonly Entry[] = [
  { name: 'jacobi', options: { type: 'jacobi' }, strength: STRENGTH.diagonal },
  SUBSTITUTION,
  ...STRENGTH.levelsOfFill.flatMap((strength, level): Entry[] => [
    { name: `ic(${level})`, options: { type: 'ic', level, ...boundOn(level) }, strength },
    {
      name: `ilu(${level})`,
      options: { type: 'ilu', level, ...boundOn(level) },
      strength,
      hasHermitianForm: true,
    },
  ]),
  { name: 'ilut', options: { type: 'ilut' }, strength: STRENGTH.threshold },
  {
    name: 'fuller ilut',
    options: { type: 'ilut', ...LIMITS.fullest, ordering: 'amd' },
    strength: STRENGTH.fullest,
  },
  { name: 'amg', options: { type: 'amg' } },
  { name: 'ams', options: { type: 'ams' } },
  { name: 'schur', options: { type: 'schur' } },
  { name: 'cpr', options: { type: 'cpr' } },
  { name: 'lu', options: { type: 'lu', precision: 'auto' }, strength: STRENGTH.fullest },
];

export const optionsOf = (name: string): PreconditionerOptions =>
  (ENTRIES.find((entry) => entry.name === name) as Entry).options;

let recipes: Recipe[] | undefined;

const FREE = { build: 0, refresh: 0, apply: 0 };

export const NONE: Candidate = {
  name: 'none',
  definite: true,
  strength: STRENGTH.none,
  steps: TUNING.plainSteps,
  costs: FREE,
};

export function candidatesFor(properties: MatrixProperties): Candidate[] {
  recipes ??= ENTRIES.map(({ options }) => readRecipe('preconditioner', options));
  // With a negative diagonal, the inexact kinds are built for −A.
  const isDefinite = ['positive', 'negative'].includes(properties.diagonal()) && properties.hermitian();
  const meets: Record<Need, () => boolean> = {
    diagonal: () => properties.diagonal() !== 'zero',
    hermitian: () => isDefinite,
    mesh: () => properties.structure() === 'edges',
    constraints: () => isSaddlePoint(properties) && !meets.nodes(),
    nodes: () => !properties.hermitian() && !properties.isComplex && properties.hasNodes(),
  };
  return recipes.flatMap((recipe, at): Candidate[] => {
    const [{ name, strength, hasHermitianForm }, traits] = [ENTRIES[at], traitsOf(recipe)];
    if (ENTRIES[at] === SUBSTITUTION && !properties.seemsTriangular()) return [];
    if ((hasHermitianForm && isDefinite) || !traits.needs.every((need) => meets[need]())) return [];
    // The diagonal of a saddle point is no guide to its constraints.
    if (strength === STRENGTH.diagonal && meets.constraints()) return [];
    const steps = traits.isMultilevel
      ? multilevelSteps(properties, traits.needs, isDefinite)
      : singleLevelSteps(properties, strength, isDefinite);
    if (steps === undefined) return [];
    const isExact = traits.isExact && properties.ranks === 1;
    const definite =
      !!traits.isDefinite && isDefinite && (!traits.isExact || properties.diagonal() === 'positive');
    const costs = properties.estimate(recipe);
    return [
      {
        name,
        recipe,
        definite,
        isExact,
        strength: isExact ? undefined : strength,
        steps: isExact ? 1 : steps,
        costs,
      },
    ];
  });
}

const isDiffusive = ({ rowStatistics }: MatrixProperties): boolean =>
  rowStatistics().positive < TUNING.diffusiveUnder;

/** A rank's diagonal block may hold constraints without the unknowns that they constrain. */
function isSaddlePoint(properties: MatrixProperties): boolean {
  const { ranks, isComplex, diagonal, constraints } = properties;
  if (ranks > 1 || isComplex) return false;
  const isSampleSound = isDiffusive(properties) || properties.rowStatistics().weak === 0;
  if (isSampleSound && ['positive', 'negative'].includes(diagonal())) return false;
  return constraints() > 0 && 2 * constraints() < 1;
}

/** The Chebyshev bound on Jacobi's steps, for rows whose off-diagonal entries have the mean share of their size. */
function stepsByDominance({ offDiagonal }: RowStatistics): number {
  return 2 * offDiagonal < 1 ? STANDARD_DEPTH / Math.acosh((1 - offDiagonal) / offDiagonal) : Infinity;
}

/** Whether that bound makes Jacobi safe to start with. */
export const isDominant = (rows: RowStatistics): boolean => stepsByDominance(rows) < TUNING.plainSteps;

/** Whether Jacobi or a substitution is sure to take few steps. */
export const isEasy = (matrix: Pick<MatrixProperties, 'rowStatistics' | 'seemsTriangular'>): boolean =>
  isDominant(matrix.rowStatistics()) || matrix.seemsTriangular();

/** A diagonal that does not dominate is a sign of many steps, except in a mass matrix. With convection, ILU may still be exact. */
function singleLevelSteps(
  properties: MatrixProperties,
  strength: number = STRENGTH.diagonal,
  isDefinite: boolean,
): number {
  const { firstSteps, plainSteps, patience, hope } = TUNING;
  // Without pivoting between nodes, a diagonal of both signs or with zeros is the hard case.
  const diagonal = properties.diagonal();
  const isIndefinite = diagonal === 'zero' || (diagonal === 'nonzero' && !properties.isComplex);
  if (isIndefinite && !properties.hasNodes()) return plainSteps;
  if (isDefinite ? !isDiffusive(properties) : strength > STRENGTH.diagonal) return firstSteps;
  return Math.max(
    firstSteps,
    Math.min(stepsByDominance(properties.rowStatistics()), plainSteps / patience) *
      hope ** (strength - STRENGTH.diagonal),
  );
}

/** Undefined where aggregation has nothing to go on: it needs the couplings of diffusion, or nodes of a definite matrix. */
function multilevelSteps(
  properties: MatrixProperties,
  needs: readonly Need[],
  isDefinite: boolean,
): number | undefined {
  if (needs.includes('nodes')) return TUNING.firstSteps;
  if (needs.includes('mesh') || needs.includes('constraints')) return TUNING.plainSteps;
  const { positive, skew } = properties.rowStatistics();
  if (isDiffusive(properties) && !properties.hasHints())
    return TUNING.firstSteps + skew * (TUNING.plainSteps - TUNING.firstSteps);
  if (!isDiffusive(properties) && !isDefinite) return undefined;
  const structure = properties.structure();
  if (structure === 'edges') return undefined;
  if (isDiffusive(properties)) return structure === 'scalar' ? TUNING.firstSteps : TUNING.plainSteps;
  return structure !== 'scalar' || positive < TUNING.higherOrderUnder ? TUNING.plainSteps : undefined;
}

/** False for one that is made from the preconditioner in use, and so has its costs from that. */
export const isListed = (context: Context, name: string): boolean =>
  context.candidates().some((candidate) => candidate.name === name);

/** Whether the ranks are coupled by an overlap alone. The recycled vectors then serve as the coarse level. */
export const lacksCoarseLevel = ({ properties }: Context, { recipe }: Candidate): boolean =>
  properties.ranks > 1 && !!recipe && !!traitsOf(recipe).spansRanks && !traitsOf(recipe).isMultilevel;

export const rankOf = ({ strength, isExact }: Candidate): number =>
  strength ?? (isExact ? Infinity : STRENGTH.multigrid);

export function candidateOf({ properties }: Context, entry: CachedPreconditioner): Candidate {
  const { name, definite, costs, preconditioner } = entry;
  const traits = traitsOf(preconditioner.recipe);
  const isExact = traits.isExact && properties.ranks === 1;
  const strength = isExact ? undefined : ENTRIES.find((known) => known.name === name)?.strength;
  return {
    name,
    recipe: preconditioner.recipe,
    definite,
    isExact,
    strength,
    steps: isExact ? 1 : TUNING.firstSteps,
    costs,
  };
}

/** The one in the cache, or the caller's own, or none. */
export function candidateInUse(context: Context): Candidate {
  const { cache, settings, properties } = context;
  if (cache.entry) return candidateOf(context, cache.entry);
  if (typeof settings.preconditioner === 'string') return NONE;
  const costs = { ...FREE, apply: 2 * CALLBACK_COST * properties.doubles };
  return { name: preconditionerName(settings), definite: false, steps: TUNING.firstSteps, costs };
}
