/** The built-in preconditioners: reading a caller's choice, and building, refreshing and applying it. */
import { expectOneOf, expectRecord, isRecord } from '../checks';
import type { RankRows } from '../linalg/distributed/rank-rows';
import type { LinearMap } from '../linalg/operators';
import type { Workspace } from '../linalg/workspace';
import { amgKind } from './amg';
import { amsKind } from './ams';
import type { Hints } from './hints';
import { ilutKind } from './incomplete/ilut';
import { jacobiKind } from './jacobi';
import type { Built, Kind } from './kind';
import { luKind } from './lu';
import { PRECONDITIONER_NAMES, type PreconditionerName } from './options';
import { schurKind } from './schur';
import { withOverlap } from './schwarz';
import { ic0Kind, ilu0Kind } from './incomplete/zero-fill';

export { estimateLu } from './lu';
export { PRECONDITIONER_NAMES, type PreconditionerName, type PreconditionerOptions } from './options';

/** A choice of preconditioner, with the defaults filled in. Plain data. */
export interface Recipe {
  readonly type: PreconditionerName;
  readonly settings: object;
}

/** Plain data, which can move between threads. */
export interface Preconditioner {
  readonly recipe: Recipe;
  readonly data: Built;
}

const kinds: Record<PreconditionerName, Kind<object, Built>> = {
  jacobi: jacobiKind,
  amg: amgKind,
  ams: amsKind,
  schur: schurKind,
  ilu0: withOverlap(ilu0Kind),
  ic0: withOverlap(ic0Kind),
  ilut: withOverlap(ilutKind),
  lu: withOverlap(luKind, { isComplete: true }),
};

/** Whether it orders and pivots, and so takes dense rows last by itself. The others are built without them. */
export const pivots = ({ type }: Recipe): boolean => type === 'lu' || type === 'ilut';

export const spansRanks = ({ type }: Recipe): boolean => kinds[type].spansRanks === true;

/** Reads a name, or `{ type, …settings }`. */
export function readRecipe(name: string, given: unknown): Recipe {
  const { type: chosen, ...settings } = isRecord(given) ? given : { type: given };
  const type = expectOneOf(isRecord(given) ? `${name}.type` : name, chosen, PRECONDITIONER_NAMES);
  return { type, settings: kinds[type].readSettings(name, settings) };
}

export function storePreconditioner({ recipe: { type, settings }, data }: Preconditioner): unknown {
  return { recipe: { type, settings }, data: kinds[type].store(data) };
}

/** Throws unless what a file holds is safe to use. */
export function restorePreconditioner(path: string, stored: unknown, threads: number): Preconditioner {
  const fields = expectRecord(path, stored);
  const { type, settings } = expectRecord(`${path}.recipe`, fields.recipe);
  const recipe = readRecipe(`${path}.recipe`, { ...expectRecord(`${path}.recipe.settings`, settings), type });
  return { recipe, data: kinds[recipe.type].restore(`${path}.data`, fields.data, recipe.settings, threads) };
}

/** For a square matrix. Throws ERR_PRECONDITIONER, naming the row or the cause, or ERR_TOO_LARGE. */
export function buildPreconditioner(
  recipe: Recipe,
  matrix: RankRows,
  threads: number,
  hints: Hints = {},
): Preconditioner {
  return { recipe, data: kinds[recipe.type].build(matrix, recipe.settings, threads, hints) };
}

/** New numbers on the old structure, for a matrix with the pattern and scalar type of the earlier one. */
export function refreshPreconditioner(
  { recipe, data }: Preconditioner,
  matrix: RankRows,
  threads: number,
  hints: Hints = {},
): Preconditioner {
  return { recipe, data: kinds[recipe.type].refresh(data, matrix, recipe.settings, threads, hints) };
}

/** y = M⁻¹x in the workspace's space. */
export function bindPreconditioner(
  preconditioner: Preconditioner,
  workspace: Workspace,
  mustBeHermitian = false,
): LinearMap {
  return kinds[preconditioner.recipe.type].bind(preconditioner.data, workspace, mustBeHermitian);
}
