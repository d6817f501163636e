/** The built-in preconditioners: reading a caller's choice, and building, refreshing and applying it. */
import { expectOneOf, expectRecord, isRecord } from '../checks';
import { diagonalBlock, type RankRows } from '../linalg/distributed/rank-rows';
import type { LinearMap } from '../linalg/operators';
import type { CsrData } from '../linalg/sparse/csr-data';
import type { VectorData } from '../linalg/vectors';
import type { Workspace } from '../linalg/workspace';
import { estimateZeroFill } from './estimates';
import { rowsWithoutBorder, type Source } from './composite/border';
import { withNegation } from './composite/negation';
import type { Choice, Parts } from './composite/parts';
import { expectMesh, type Hints } from './hints';
import { type Built, type Costs, type Form, type Kind, type Traits, traitsFor } from './kind';
import * as registry from './registry';
import { readSettings, type Setting } from './settings';

export { estimateLu } from './lu';

export type PreconditionerName = keyof typeof registry;

export const PRECONDITIONER_NAMES = Object.keys(registry).sort() as readonly PreconditionerName[];

type SettingsOf<Entry> =
  (Entry extends (parts: Parts) => infer Made ? Made : Entry) extends Kind<infer Settings, Built>
    ? Settings
    : never;

type OptionsFor<Settings> = {
  -readonly [Key in keyof Settings]?: NonNullable<Settings[Key]> extends Choice
    ? PreconditionerName | PreconditionerOptions
    : Settings[Key];
};

/** A built-in preconditioner with its settings. */
export type PreconditionerOptions = {
  [Name in PreconditionerName]: { type: Name } & OptionsFor<SettingsOf<(typeof registry)[Name]>>;
}[PreconditionerName];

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

const recipeOf = ({ type, ...settings }: Choice): Recipe => ({ type: type as PreconditionerName, settings });

const rowsFor = (recipe: Recipe, matrix: RankRows, threads: number): RankRows =>
  matrix.halo && !traitsOf(recipe).spansRanks ? diagonalBlock(matrix, threads) : matrix;

const parts: Parts = {
  read(name, given) {
    const { type, settings } = readRecipe(name, given);
    return { type, ...settings };
  },
  traits: (choice) => traitsOf(recipeOf(choice)),
  estimate: (choice, ...given) => estimateCosts(recipeOf(choice), ...given),
  build: (choice, matrix, threads, hints) =>
    buildPreconditioner(recipeOf(choice), rowsFor(recipeOf(choice), matrix, threads), threads, hints),
  refresh: (part: Preconditioner, matrix, threads, hints) =>
    refreshPreconditioner(part, rowsFor(part.recipe, matrix, threads), threads, hints),
  withTranspose,
  bind: bindPreconditioner,
  store: storePreconditioner,
  restore: restorePreconditioner,
};

type AnyKind = Kind<object, Built>;

const kinds = Object.fromEntries(
  Object.entries<AnyKind | ((parts: Parts) => AnyKind)>(registry).map(([name, entry]) => [
    name,
    typeof entry === 'function' ? entry(parts) : entry,
  ]),
) as Record<PreconditionerName, AnyKind>;

/** Without settings, those of a composite are for its default parts. */
export function traitsOf({ type, settings }: Pick<Recipe, 'type'> & Partial<Recipe>): Traits {
  return traitsFor(kinds[type], settings);
}

/** Throws if a hint is missing that the recipe cannot do without. */
export function expectHints(recipe: Recipe, hints: Hints): void {
  if (traitsOf(recipe).needs.includes('mesh')) expectMesh(recipe.type, hints);
}

/** For the command line's help. The settings come with their defaults. */
export function describePreconditioners(): { name: string; summary: string; settings: string[] }[] {
  return PRECONDITIONER_NAMES.map((name) => ({
    name,
    summary: kinds[name].summary,
    settings: Object.entries<Setting<unknown>>({ ...kinds[name].settings }).map(([key, setting]) =>
      setting.default === undefined ? key : `${key}=${JSON.stringify(setting.default)}`,
    ),
  }));
}

/** Reads a name, or `{ type, …settings }`. */
export function readRecipe(name: string, given: unknown): Recipe {
  const { type: chosen, ...settings } = isRecord(given) ? given : { type: given };
  const type = expectOneOf(isRecord(given) ? `${name}.type` : name, chosen, PRECONDITIONER_NAMES);
  return { type, settings: readSettings(kinds[type].settings, name, settings) };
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

export const estimateCosts = (
  { type, settings }: Recipe,
  matrix: CsrData,
  threads: number,
  hints: Hints,
): Costs => (kinds[type].estimate ?? estimateZeroFill)(matrix, settings, threads, hints);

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

export const costsInDouble = ({ recipe, data }: Preconditioner): Costs | undefined =>
  kinds[recipe.type].costsInDouble?.(data);

export const hintsFrom = ({ recipe, data }: Preconditioner): Hints =>
  kinds[recipe.type].hintsFrom?.(data) ?? {};

/** A refresh of `old`, or else a build, for a whole system: without its border, and for −A if A is negative definite. */
export function setUpPreconditioner(
  recipe: Recipe,
  source: Source,
  threads: number,
  hints: Hints,
  old?: Preconditioner,
): Preconditioner {
  const kind = withNegation(kinds[recipe.type]);
  const given = [
    rowsWithoutBorder(traitsOf(recipe), source, threads),
    recipe.settings,
    threads,
    hints,
  ] as const;
  return { recipe, data: old ? kind.refresh(old.data, ...given) : kind.build(...given) };
}

/** The same preconditioner, ready for the transposed form too. Collective. */
export function withTranspose({ recipe, data }: Preconditioner, threads: number): Preconditioner {
  return { recipe, data: kinds[recipe.type].withTranspose?.(data, recipe.settings, threads) ?? data };
}

/** y = M⁻¹x, or y = M⁻ᵀx, in the workspace's space. */
export function bindPreconditioner(
  { recipe, data }: Preconditioner,
  workspace: Workspace,
  form: Form = {},
): LinearMap {
  return kinds[recipe.type].bind(data, workspace, form);
}

/** Those of A, or of Aᵀ, that the set-up came across. The caller must check them against the matrix. */
export function nullVectorsOf(
  { recipe, data }: Preconditioner,
  threads: number,
  transposed: boolean,
  most: number,
): readonly VectorData[] {
  return kinds[recipe.type].nullVectors?.(data, threads, transposed, most) ?? [];
}
