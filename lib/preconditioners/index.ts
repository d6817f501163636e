/** The built-in preconditioners: reading a caller's choice, and building, refreshing and applying it. */
import { expectBoolean, expectNumber, expectOneOf, isRecord } from '../checks';
import { RekrylovError } from '../errors';
import type { CsrData } from '../linalg/csr-data';
import type { LinearMap } from '../linalg/operators';
import type { Workspace } from '../linalg/workspace';
import { amgKind } from './amg';
import { ilutKind } from './ilut';
import { jacobiKind } from './jacobi';
import type { Built, Kind } from './kind';
import { luKind } from './lu';
import { PRECONDITIONER_NAMES, type PreconditionerName } from './options';
import { ic0Kind, ilu0Kind } from './zero-fill';

export { estimateLu } from './lu';
export { PRECONDITIONER_NAMES, type PreconditionerName, type PreconditionerOptions } from './options';

/** A choice of preconditioner, with the defaults filled in. Plain data. */
export interface Recipe {
  readonly type: PreconditionerName;
  readonly settings: object;
}

/** Plain data, which can move between threads and be saved. */
export interface Preconditioner {
  readonly recipe: Recipe;
  readonly data: Built;
}

const kinds: Record<PreconditionerName, Kind<object, Built>> = {
  jacobi: jacobiKind,
  amg: amgKind,
  ilu0: ilu0Kind,
  ic0: ic0Kind,
  ilut: ilutKind,
  lu: luKind,
};

/** Reads a name, or `{ type, …settings }`. */
export function readRecipe(name: string, given: unknown): Recipe {
  const { type: chosen, ...settings } = isRecord(given) ? given : { type: given };
  const type = expectOneOf(isRecord(given) ? `${name}.type` : name, chosen, PRECONDITIONER_NAMES);
  return { type, settings: kinds[type].readSettings(name, settings) };
}

/** Data that this thread has built or checked. */
const trusted = new WeakSet<Built>();

function trust(recipe: Recipe, data: Built): Preconditioner {
  trusted.add(data);
  return { recipe, data };
}

/** For one that another thread of this process has built or checked. */
export function trustPreconditioner({ data }: Preconditioner): void {
  trusted.add(data);
}

/** Throws ERR_STATE_FILE unless the preconditioner, which may come from a file, is safe to use. */
export function checkPreconditioner(preconditioner: Preconditioner): void {
  try {
    const { recipe, data } = preconditioner;
    if (trusted.has(data)) return;
    readRecipe('preconditioner', { ...recipe.settings, type: recipe.type });
    expectBoolean('definite', data.definite);
    for (const step of ['build', 'refresh', 'apply'] as const)
      expectNumber(`costs.${step}`, data.costs[step], 0);
    kinds[recipe.type].check(data);
    trusted.add(data);
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    throw new RekrylovError('ERR_STATE_FILE', `the saved preconditioner is damaged: ${reason}`, { cause });
  }
}

/** For a square matrix. Throws ERR_PRECONDITIONER, naming the row or the cause, or ERR_TOO_LARGE. */
export function buildPreconditioner(recipe: Recipe, matrix: CsrData, threads: number): Preconditioner {
  return trust(recipe, kinds[recipe.type].build(matrix, recipe.settings, threads));
}

/** New numbers on the old structure, for a matrix with the pattern and scalar type of the earlier one. */
export function refreshPreconditioner(
  previous: Preconditioner,
  matrix: CsrData,
  threads: number,
): Preconditioner {
  checkPreconditioner(previous);
  const { recipe, data } = previous;
  return trust(recipe, kinds[recipe.type].refresh(data, matrix, recipe.settings, threads));
}

/** y = M⁻¹x in the workspace's space. */
export function bindPreconditioner(preconditioner: Preconditioner, workspace: Workspace): LinearMap {
  checkPreconditioner(preconditioner);
  return kinds[preconditioner.recipe.type].bind(preconditioner.data, workspace);
}
