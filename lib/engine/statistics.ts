/**
 * What a sequence has shown so far, as plain data. auto/ writes and reads it. Work is in the unit of
 * linalg/sparse/costs.ts, and steps are the products of a standard solve (convergence-rate.ts).
 */
import type { Costs } from '../preconditioners/kind';

/** The ways to iterate: the optimal method, a short recurrence in its place, or either with recycled vectors. */
export const WAYS = ['plain', 'short', 'recycling'] as const;
export type Way = (typeof WAYS)[number];

export interface Observation {
  /** A running mean. */
  readonly steps: number;
  /** Those that converged. With none, `steps` is projected from a run that was stopped. */
  readonly solves: number;
  /** The number of the last system that it comes from, and its unknowns. */
  readonly system: number;
  readonly size: number;
}

/** Of one preconditioner. */
export interface CandidateRecord extends Partial<Record<Way, Observation>> {
  /** As last counted, for a matrix of so many entries. */
  counted?: { readonly costs: Costs; readonly entries: number };
  /** The share of new matrices for which it had to be renewed. */
  renewals?: number;
  /** The number of the last system for which it could not be built. */
  refusedAt?: number;
}

export interface Statistics {
  /** Of the last system. */
  size: number;
  key?: string;
  /** The systems so far, how many of them had a new matrix, and how many of those had another size than the last. */
  systems: number;
  matrices: number;
  resized: number;
  /** The systems in a row that have had the matrix before the last, and the last. */
  sameMatrix: readonly number[];
  /** Whether the last renewal met a new pattern. */
  hasNewPatterns?: boolean;
  /** A running mean of the share of a standard solve that is left after the initial guess. */
  share: number;
  /** All work so far, the part that went into trials that lost, and the work when alternatives were last weighed. */
  spent: number;
  lost: number;
  reviewedAt: number;
  /** The work for a system of the preconditioner in use, when it was last weighed against others. */
  weighedWork?: number;
  /** By name. */
  readonly candidates: Record<string, CandidateRecord>;
  /** Whether CG has met negative curvature. */
  indefinite?: boolean;
  warmStart?: WarmStartRecord;
  /** The residual that a first pass is to reach, as a multiple of the tolerance. See aim.ts. */
  aim?: number;
  /** Before vectors were last fed back to multigrid: how many it had, and the work of a solve, plain and deflated. */
  feedback?: {
    readonly kept: number;
    readonly work: number;
    readonly deflatedWork: number;
    readonly hasFailed: boolean;
  };
}

/** Running means over the latest solves. */
export interface WarmStartRecord {
  /** Of the last matrix. */
  readonly key: string;
  /** The steps and the work of a solve from zero, and the work that a guess saved. */
  readonly coldSteps: number;
  readonly coldWork: number;
  readonly saved: number;
  /** See auto/warm-start.ts. */
  readonly balance: number;
}

/** Of the ordinary solves so far, with their set-ups. */
export const workPerMatrix = ({ spent, matrices }: Statistics): number => spent / matrices;

export const freshStatistics = (size: number): Statistics => ({
  size,
  systems: 0,
  matrices: 0,
  resized: 0,
  sameMatrix: [0, 0],
  share: 1,
  spent: 0,
  lost: 0,
  reviewedAt: 0,
  candidates: {},
});
