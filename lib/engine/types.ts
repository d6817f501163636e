/** The public types that a solve takes and returns. */
import type { Status } from '../framework/task';
import type { Vector, VectorData } from '../linalg/vectors';
import type { Decision } from './decisions';

export interface Tolerances {
  /** The residual must meet ‖b − A·x‖ ≤ max(rtol·‖b‖, atol). Default 1e-8. */
  readonly rtol?: number;
  /** Default 0. */
  readonly atol?: number;
  /** The norm of the noise in b. The solve then also stops at the first ‖b − A·x‖ ≤ 1.01·noiseNorm. */
  readonly noiseNorm?: number;
  /** Default: ten times the size, and at least 10,000. */
  readonly maxIterations?: number;
  /** 'residual' is the textbook test alone. The default, 'error', also needs a small estimate of the error of x. */
  readonly criterion?: 'error' | 'residual';
}

export interface Progress {
  readonly iteration: number;
  /** The method's estimate of ‖b − A·x‖. */
  readonly residualNorm: number;
  readonly relativeResidual: number;
  /** In `solveMany`, the index of the right-hand side. */
  readonly column?: number;
}

export interface SetupProgress {
  /** The built-in preconditioner that is being priced, built or refreshed. */
  readonly preconditioner: string;
  /** Of its elimination, from 0 to 1. Undefined before that begins, and for kinds that do not count it. */
  readonly share?: number;
}

export interface SolveResult<V = Vector> {
  /** The solution, or the best approximation found. Always finite. */
  readonly x: V;
  /** The residual, recomputed from x, is small, and so is the estimated error. */
  readonly converged: boolean;
  /** What the residual met: rtol and atol, noiseNorm, or the least that rounding allows. */
  readonly criterion: 'tolerance' | 'discrepancy' | 'rounding' | null;
  /** An estimate of ‖x − x*‖/‖x‖, apart from the null space. Null where there is none. */
  readonly errorEstimate: number | null;
  /** The null vectors of A that the solve came across, orthonormal. */
  readonly nullspace: V[];
  readonly status: Status;
  /** What happened, and what to try. */
  readonly message: string;
  /** Krylov steps. */
  readonly iterations: number;
  /** Every product with A, refreshes and checks included. */
  readonly matvecs: number;
  readonly residualNorm: number;
  readonly relativeResidual: number;
  /**
   * ‖D·(b − A·x)‖/(‖D·b‖ + ‖x‖), where D makes the largest entry of each row 1. The units of the rows do not change
   * it. Null for a matrix-free operator.
   */
  readonly equilibratedResidual: number | null;
  /** What the initial guess left of the residual: 1 for a start from zero, and 1e-5 if it gained five digits. */
  readonly initialRelativeResidual: number;
  /** The residual norm at the start and after each step; estimates between the ends of cycles. */
  readonly history: number[];
  /** Those that ended the solve. */
  readonly method: string;
  readonly preconditioner: string;
  /** How this solve came by its built-in preconditioner. Null if it used none. */
  readonly reuse: 'built' | 'kept' | 'refreshed' | null;
  /** The choices that the solver made itself, in order. */
  readonly decisions: readonly Decision[];
  /** A sentence for each of them. Meant for people: the wording may change. */
  readonly reason: string;
  /** Vectors from earlier solves, or from `subspace`, that were used. */
  readonly recycled: number;
  /** Set-up included. */
  readonly seconds: number;
  /** The part of `seconds` that went into pricing, building and refreshing preconditioners. */
  readonly setupSeconds: number;
}

/** With x as plain data, as the engine returns it. */
export type Result = Omit<SolveResult<VectorData>, 'reason'>;
