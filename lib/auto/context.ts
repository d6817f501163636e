/** All that the choices in this folder depend on. It holds no vector, so a test can write one down. */
import type { MatrixProperties } from '../engine/matrix-properties';
import type { Problem } from '../engine/plan';
import type { PreconditionerCache } from '../engine/preconditioner-cache';
import type { Settings } from '../engine/settings';
import type { CachedPreconditioner } from '../engine/state';
import type { CandidateRecord, Statistics, Way } from '../engine/statistics';
import type { Method, Sizes } from '../framework/task';
import type { Recipe } from '../preconditioners';
import type { Costs } from '../preconditioners/kind';

/** A preconditioner, built or not. */
export interface Candidate {
  readonly name: string;
  /** Undefined for none, and for the caller's own. */
  readonly recipe?: Recipe;
  /** Whether it can serve CG and MINRES. */
  readonly definite: boolean;
  readonly isExact?: boolean;
  /** Its place among those with a single level. Each place is expected to multiply the steps by `hope`. */
  readonly strength?: number;
  /** The steps to expect where nothing has been observed. */
  readonly steps: number;
  readonly costs: Costs;
}

/** A method with its sizes, and the products that a standard solve is expected to take with it. */
export interface Iteration {
  readonly way: Way;
  readonly method: Method;
  readonly sizes: Sizes;
  readonly steps: number;
}

/** What has happened during the solve of one system. */
export class Attempts {
  /** All of it, set-ups included. */
  work = 0;
  /** The products of its runs so far, and the share of a standard solve that the first set out to do. */
  products = 0;
  share?: number;
  /** How often each candidate has been taken up. */
  readonly taken = new Map<string, number>();
  /** The preconditioner of the earlier systems, while another is tried. */
  standby?: CachedPreconditioner;
  /** Candidates that could not be built or have failed, and methods that have failed with the one in use. */
  readonly failed = new Set<string>();
  /** The rank of the strongest that has failed in a run. */
  failedRank = -1;
  readonly failedMethods = new Set<Method>();
  /** The steps that the rate of each stopped run pointed to, however short it was. */
  readonly projected = new Map<string, number>();
  /** The exact candidates that have been ordered, with the work of that. */
  readonly ordered = new Map<string, number>();

  get hasEndedRun(): boolean {
    return this.share !== undefined;
  }
}

export interface Context {
  readonly settings: Settings;
  /** The one that the caller named. */
  readonly method?: Method;
  readonly properties: MatrixProperties;
  readonly statistics: Statistics;
  /** Of the matrix. */
  readonly key: string;
  readonly cache: Readonly<Pick<PreconditionerCache, 'entry' | 'reuse' | 'isCurrent' | 'canRefresh'>>;
  /** Whether no system follows. */
  readonly isLast: boolean;
  readonly together: Problem['together'];
  /** Whether the caller named CG or MINRES, which need a definite preconditioner. */
  readonly needsDefinite: boolean;
  /** Empty unless the preconditioner is to be chosen. */
  candidates(): readonly Candidate[];
  readonly attempts: Attempts;
  /** Stands in for the record of the candidate in use, with what its unfinished run has shown. */
  readonly supposed?: { readonly name: string; readonly record: CandidateRecord };
}
