/** One cycle of an augmented method: the part of the restart loop that differs between methods. */
import type { Dense } from '../linalg/dense/matrix';
import type { Block } from '../linalg/space';
import type { Extraction, SearchSpace } from '../recycling/extraction';
import type { Update } from '../recycling/rotation';
import type { Ranking } from '../recycling/selection';
import type { Arnoldi } from './arnoldi';
import type { TestVectors } from './task';

export type Constraint = 'galerkin' | 'minimal-residual';

/** The choices that make a method in the framework. */
export interface Design {
  /** The residual is made orthogonal to U + V (Galerkin), or to A·(U + V) (minimal residual). */
  readonly constraint: Constraint;
  /** Replaces the U or A·U in that by the caller's own Ũ. */
  readonly testVectors?: TestVectors;
  /** Whether the Krylov space comes from (I − Φ)·A, with Φ = C·(ŨᴴC)⁻¹·Ũᴴ, or from A itself. */
  readonly projected: boolean;
  /** Whether to run sketched cycles, which are unprojected. Where the sketch is unreliable, a cycle is projected. */
  readonly sketched?: boolean;
  readonly extraction: Extraction;
  readonly ranking: Ranking;
}

/** The search space is W = [Y, V], and a correction to x is [U, Z]·[z; y]. */
export interface Cycle {
  readonly arnoldi: Arnoldi;
  /** The residual norm that the solution would have, as of the last estimate. */
  readonly estimate: number;
  /** Whether a further step is impossible or unsafe. */
  readonly exhausted: boolean;
  /** Takes one step; returns false if the product was not finite. */
  step(): boolean;
  /** Brings `estimate` up to date, and returns the estimates of the steps since the last call. */
  estimates(): number[];
  /** Whether `estimates` is too expensive to call after every step. */
  readonly estimatesAreExpensive: boolean;
  /** [z; y]. */
  solution(): Dense;
  /** W, in small matrices. */
  searchSpace(): SearchSpace;
  /** Renews what follows from U, for an update of U. `scratch` is free to overwrite. */
  recombineAU(update: Update, search: SearchSpace, scratch?: Block): void;
}
