/** What a solver carries between matrices with the same terms. Plain data, as all of State is. */
import type { ShiftedBasis } from '../../framework/shifted/basis';
import type { Complex } from '../../linalg/scalar';
import type { Block } from '../../linalg/space';
import type { VectorData } from '../../linalg/vectors';
import type { FamilyBasis } from '../../recycling/family-basis';
import type { TermSearch } from './term-search';

export interface Sweep {
  /** Of the terms. */
  readonly key: string;
  /** Those of the last matrix, and whether an earlier one had others. */
  factors?: readonly Complex[];
  varies?: boolean;
  /** Those of the matrix that the preconditioner was last set up for. */
  factored?: readonly Complex[];
  /** Those of the last matrix for which an ordinary solve agreed that an x from the basis had converged. */
  trusted?: readonly Complex[];
  /** About ‖x − x*‖/‖D·r‖, by the last correction of an x from the basis. */
  gain?: number;
  basis?: FamilyBasis;
  readonly record: SweepRecord;
  readonly unsaved: TermData;
}

/** The search for the terms of a sequence of plain matrices. */
export interface TermWatch {
  /** Of the last matrix, and the largest entry of its b. */
  readonly key: string;
  readonly rhsSize: number;
  readonly search?: TermSearch;
  readonly record: WatchRecord;
}

/** For auto/terms.ts. */
export interface WatchRecord {
  /** Of the last ordinary solve. */
  steps: number;
  /** The matrices that this search has seen, and those until the next. */
  looks: number;
  pause: number;
  /** In the family that was found: the work of the first matrix's steps, the matrices since, and their running mean. */
  coldWork: number;
  served: number;
  work: number;
}

/** What is left of a Sweep in a file from MPI ranks, or on other rows. The next terms of that size take it up. */
export interface InheritedFamily {
  /** In the rows of this rank. */
  readonly vectors: readonly VectorData[];
  readonly record: SweepRecord;
}

/** What a loaded solver computes again. */
export interface TermData {
  /** The largest entry of each row of each term, or of the whole matrix with that key, as real vectors. */
  rowScales?: { readonly key?: string; readonly sizes: readonly Block[] };
  scratch?: VectorData;
  /** Which term is the identity, or −1. With one: the last right-hand side, and a Krylov basis of it. */
  identityAt?: number;
  rhs?: Float64Array;
  krylov?: ShiftedBasis;
}

/** The failures in a row of some way of solving, and the matrices that it is still to be left out for. */
export interface Backoff {
  failures: number;
  pause: number;
}

/** auto/sweeps.ts writes and reads it. Work is in the unit of linalg/sparse/costs.ts. */
export interface SweepRecord {
  /** Of an ordinary solve from zero, with its set-up. */
  aloneWork?: number;
  /** The share of the digits that recent guesses had. */
  gained: number;
  /** For the last matrix: its systems, and the work of the steps for them. Infinity if none may be taken. */
  systems: number;
  spent: number;
  /** Since the preconditioner was last set up: the matrices, the work of their steps, and its running mean. */
  matrices: number;
  stepWork: number;
  recentWork: number;
  readonly steps: Backoff;
  readonly krylov: Backoff;
  /** Whether the last shifted system had the b of the one before. */
  wasSameRhs?: boolean;
}
