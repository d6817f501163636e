/** What a built-in preconditioner provides. */
import type { RankRows } from '../linalg/distributed/rank-rows';
import type { LinearMap } from '../linalg/operators';
import type { Workspace } from '../linalg/workspace';
import { finite, flag, record, type Schema } from '../schema';
import type { Hints } from './hints';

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

export interface Kind<Settings, Data extends Built> {
  /** Whether several ranks build and apply it together, from their whole rows. Otherwise each has its diagonal block. */
  readonly spansRanks?: boolean;
  /** Checks the settings of `{ type, …settings }`, given without `type`, and fills in the defaults. */
  readSettings(name: string, given: Record<string, unknown>): Settings;
  /** Throws ERR_PRECONDITIONER, naming the row or the cause, or ERR_TOO_LARGE. */
  build(matrix: RankRows, settings: Settings, threads: number, hints: Hints): Data;
  /** New numbers on the old structure. The caller has compared the two patterns and scalar types. */
  refresh(previous: Data, matrix: RankRows, settings: Settings, threads: number, hints: Hints): Data;
  /** What a saved file is to hold, by a schema of lib/schema.ts. */
  store(data: Data): unknown;
  /**
   * The inverse of `store`. `stored` may hold anything, so this throws unless `bind` and `refresh` will stay within the
   * arrays. After a throw the preconditioner is built again, in the next solve.
   */
  restore(path: string, stored: unknown, settings: Settings, threads: number): Data;
  /**
   * y = M⁻¹x in the workspace's space, which may be complex when the matrix was real. A kind that has a better form
   * than its Hermitian one takes that unless the method forbids it.
   */
  bind(data: Data, workspace: Workspace, mustBeHermitian?: boolean): LinearMap;
}
