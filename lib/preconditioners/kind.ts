/** What a built-in preconditioner provides. */
import type { RankRows } from '../linalg/distributed/rank-rows';
import type { LinearMap } from '../linalg/operators';
import type { CsrData } from '../linalg/sparse/csr-data';
import type { VectorData } from '../linalg/vectors';
import type { Workspace } from '../linalg/workspace';
import { finite, flag, record, type Schema } from '../schema';
import type { Hints } from './hints';
import type { SettingTable } from './settings';

/**
 * Counted work, by which a sequence decides between keeping, refreshing and rebuilding. The unit is the time of
 * one nonzero in a product with a general real CSR matrix on one thread. Counts come from sizes, operations
 * and the thread count, never from a clock, so that runs repeat.
 */
export interface Costs {
  readonly build: number;
  readonly refresh: number;
  readonly apply: number;
}

export const addCosts = (a: Costs, b: Costs): Costs => ({
  build: a.build + b.build,
  refresh: a.refresh + b.refresh,
  apply: a.apply + b.apply,
});

/**
 * A finished preconditioner. It is plain data over shared memory, so it can move between threads,
 * and it is never changed.
 */
export interface Built {
  readonly costs: Costs;
  /** Whether M is Hermitian positive definite, as the short recurrences need. */
  readonly definite: boolean;
}

export const PRECISIONS = ['double', 'single', 'auto'] as const;
export type Precision = (typeof PRECISIONS)[number];

export const costsSchema = record<Costs>({
  build: ['build', finite],
  refresh: ['refresh', finite],
  apply: ['apply', finite],
});

/** The fields of Built, for the schema of a kind. */
export const builtFields: { [K in keyof Built]: [string, Schema<Built[K]>] } = {
  costs: ['costs', costsSchema],
  definite: ['definite', flag],
};

/**
 * What a kind needs of the matrix:
 * - `diagonal`: a nonzero diagonal.
 * - `hermitian`: a Hermitian matrix whose diagonal has one sign.
 * - `mesh`: the hints `gradient` and `coordinates`. It is refused without them.
 * - `constraints`, `nodes`: a saddle point; several unknowns for each node. It runs without them, and gains nothing.
 */
export type Need = 'diagonal' | 'hermitian' | 'mesh' | 'constraints' | 'nodes';

/** All that code outside this folder may know of a kind before it is built. A flag that is left out is false. */
export interface Traits {
  readonly needs: readonly Need[];
  /** M = A on one rank, up to rounding in the precision of its factors. */
  readonly isExact?: boolean;
  /** M is Hermitian positive definite if A is, unless a pivot fails. `Built.definite` tells of the finished one. */
  readonly isDefinite?: boolean;
  /** It has coarse levels, so that its steps hardly grow with the size of a mesh. */
  readonly isMultilevel?: boolean;
  /** It takes several vectors at once, by `applyMany`, for less than it takes them in turn. */
  readonly hasBlockForm?: boolean;
  /** It orders and pivots, and so takes dense rows last by itself. The others are built without those. */
  readonly pivots?: boolean;
  /** The ranks build and apply it together, from their whole rows. Otherwise each has its diagonal block. */
  readonly spansRanks?: boolean;
  /** A refresh is as good as a build. */
  readonly refreshesFully?: boolean;
  /** M is defined in the caller's order of the unknowns, so they must not be renumbered. */
  readonly keepsOrder?: boolean;
  /** It uses `Hints.fedBack`. */
  readonly takesVectors?: boolean;
}

/** Which map `bind` is to give. */
export interface Form {
  /** M⁻ᵀ, without conjugation. */
  readonly transposed?: boolean;
  /** The method needs a Hermitian M. Otherwise a kind that has a better form than its Hermitian one takes that. */
  readonly hermitian?: boolean;
}

export interface Kind<Settings, Data extends Built> {
  /** A few words for the command line's help. */
  readonly summary: string;
  readonly traits: Traits;
  /** Those that depend on its settings, such as the parts of a composite. */
  traitsWith?(settings: Settings): Partial<Traits>;
  readonly settings: SettingTable<Settings>;
  /** The costs before it is built, for no more work than a few products. If in doubt, low. By default those of ILU(0). */
  estimate?(matrix: CsrData, settings: Settings, threads: number, hints: Hints): Costs;
  /** Throws ERR_PRECONDITIONER, naming the row or the cause, or ERR_TOO_LARGE. */
  build(matrix: RankRows, settings: Settings, threads: number, hints: Hints): Data;
  /** New numbers on the old structure. The caller has compared the two patterns and scalar types. */
  refresh(previous: Data, matrix: RankRows, settings: Settings, threads: number, hints: Hints): Data;
  /** Where M would be A but for factors in single precision: the costs of factors in double, in the same order. */
  costsInDouble?(data: Data): Costs | undefined;
  /** What a later build can use again, although its matrix has another pattern or size. */
  hintsFrom?(data: Data): Hints;
  /** What a saved file is to hold, by a schema of lib/schema.ts. */
  store(data: Data): unknown;
  /**
   * The inverse of `store`. `stored` may hold anything, so this throws unless `bind` and `refresh` will stay within the
   * arrays. After a throw the preconditioner is built again, in the next solve.
   */
  restore(path: string, stored: unknown, settings: Settings, threads: number): Data;
  /**
   * For a kind whose transposed form needs data of its own: `data` with that added, or `data` itself if it has it.
   * This is called before `bind` is asked for that form. What it adds is neither stored nor refreshed.
   */
  withTranspose?(data: Data, settings: Settings, threads: number): Data;
  /** y = M⁻¹x or y = M⁻ᵀx in the workspace's space, which may be complex when the matrix was real. */
  bind(data: Data, workspace: Workspace, form: Form): LinearMap;
  /** Up to `most` null vectors of the matrix, or of its transpose, that the set-up came across. In any scale. */
  nullVectors?(data: Data, threads: number, transposed: boolean, most: number): readonly VectorData[];
}

export const traitsFor = <Settings>(kind: Kind<Settings, Built>, settings?: Settings): Traits =>
  settings && kind.traitsWith ? { ...kind.traits, ...kind.traitsWith(settings) } : kind.traits;
