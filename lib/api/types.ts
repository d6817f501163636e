/** The public options and results. */
import type { Decision } from '../engine/decisions';
import type { Progress, SetupProgress, SolveResult, Tolerances } from '../engine/types';
import type { Status } from '../framework/task';
import type { CsrMatrix } from '../linalg/sparse/csr-matrix';
import type { ForeignMatrix } from '../linalg/sparse/foreign-matrix';
import type { VectorFor } from '../linalg/scalar-types';
import type { ComplexVector, Vector, VectorLike } from '../linalg/vectors';
import type { MethodName } from '../methods';
import type { MethodDefinition } from '../methods/custom';
import type { PreconditionerName, PreconditionerOptions } from '../preconditioners';

export type { Decision, MethodName, Progress, SetupProgress, SolveResult, Status, Tolerances };

/** A real matrix-free operator. For a complex right-hand side it is applied to each part in turn. */
export interface RealOperator {
  readonly size: number;
  readonly isComplex?: false;
  readonly hermitian?: boolean;
  /** Writes A·x into y, which arrives as zeros. Neither array may be kept. */
  apply(x: Float64Array, y: Float64Array): void;
  /** The same for Aᵀ·x. The call option `transpose` needs it, unless the operator is Hermitian. */
  applyTranspose?(x: Float64Array, y: Float64Array): void;
}

export interface ComplexOperator {
  readonly size: number;
  readonly isComplex: true;
  readonly hermitian?: boolean;
  apply(x: ComplexVector, y: ComplexVector): void;
  /** Aᵀ·x, without conjugation. It serves `transpose: 'conjugate'` too. */
  applyTranspose?(x: ComplexVector, y: ComplexVector): void;
}

export type LinearOperator = RealOperator | ComplexOperator;

/** TypeScript takes an operator without `isComplex` for a real one only if all the other forms declare that field. */
type PlainMatrix = (ForeignMatrix | readonly VectorLike[]) & { readonly isComplex?: undefined };

/** A matrix, an operator, or the rows of a dense matrix. */
export type SystemMatrix = CsrMatrix | LinearOperator | PlainMatrix;

export interface OwnPreconditioner<V extends Vector = Vector> {
  /** Writes M⁻¹·x into y, which arrives as zeros. Both are complex if the system is. */
  apply(x: V, y: V): void;
  /** The same for M⁻ᵀ·x, without conjugation. The call option `transpose` needs it, unless A is Hermitian. */
  applyTranspose?(x: V, y: V): void;
  /** False to get the two parts of a complex vector in turn; true to make every system complex. */
  readonly isComplex?: boolean;
  /** Whether M may differ from one call to the next. */
  readonly flexible?: boolean;
}

/** One for complex systems, which names the types of its parameters. A signature here would hide the real one. */
interface AnnotatedPreconditioner extends Pick<OwnPreconditioner, 'isComplex' | 'flexible'> {
  readonly apply: CallableFunction;
  readonly applyTranspose?: CallableFunction;
}

/** x is a Float64Array if all of the types are real, and a ComplexVector if any is complex. */
export type ResultFor<Types extends readonly unknown[]> = SolveResult<VectorFor<Types>>;

export interface SolverOptions extends Tolerances {
  /** Default 'auto'. */
  readonly method?: 'auto' | MethodName | MethodDefinition;
  /** Default: 'auto' when the method is, and otherwise 'none'. */
  readonly preconditioner?:
    | 'auto'
    | 'none'
    | PreconditionerName
    | PreconditionerOptions
    | (OwnPreconditioner<Float64Array> & { readonly isComplex?: false })
    | AnnotatedPreconditioner;
  /**
   * What becomes of a built-in preconditioner when the matrix changes: it is kept, gets new numbers on its old
   * structure, or is built anew. Default 'auto', whichever is least work.
   */
  readonly reuse?: 'auto' | 'keep' | 'refresh' | 'rebuild';
  /** Whether the preconditioner may differ from step to step. The short recurrences refuse that. */
  readonly flexible?: boolean;
  /** New Krylov vectors per cycle, besides the recycled ones. Infinity for no restart. */
  readonly restart?: number;
  /** Vectors carried between cycles and between systems. */
  readonly recycle?: number;
  /** Vectors to start the subspace from. */
  readonly subspace?: readonly VectorLike[];
  /** False keeps the subspace fixed. */
  readonly updateSubspace?: boolean;
  /** Starts the Krylov space from A·r in place of r. */
  readonly rangeRestricted?: boolean;
  /** Seeds the sketch of 'gmres-sdr'. Default 0. */
  readonly seed?: number;
  /** Starts from the best combination of this many earlier solutions; true means 8. x0 goes before it. */
  readonly warmStart?: boolean | number | 'auto';
  /** For multigrid: 2 or 3 vectors with an entry for each mesh node. The unknowns of a node are consecutive. */
  readonly coordinates?: readonly VectorLike[];
  /** For multigrid: vectors that A nearly annihilates, which are carried to the coarse levels. */
  readonly nearNullspace?: readonly VectorLike[];
  /** For multigrid: the unknowns of each node. Default: found from the matrix. */
  readonly blockSize?: number;
  /** For edge elements: the edges × nodes incidence matrix. It needs `coordinates`. */
  readonly gradient?: CsrMatrix | ForeignMatrix;
  /** Bytes that a solve may take for its vectors and its preconditioner. Default: what the machine has free. */
  readonly maxMemory?: number;
  /** Default: one per core that the process may use. */
  readonly threads?: number;
}

/** The part of an AbortSignal that a solve uses. */
export interface Abortable {
  readonly aborted: boolean;
  readonly reason?: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

export interface CallOptions<Guess extends VectorLike = VectorLike> extends Tolerances {
  readonly x0?: Guess;
  readonly signal?: Abortable;
  readonly onProgress?: (progress: Progress) => void;
  /** Called when the set-up of a built-in preconditioner starts, and then about every 20 ms. */
  readonly onSetup?: (progress: SetupProgress) => void;
  /** Promises that a matrix-free operator is the same as in the previous solve, which saves recomputing A·U. */
  readonly sameOperator?: boolean;
  /** Solves with Aᵀ, or for 'conjugate' with Aᴴ, on the preconditioner that is built for A. */
  readonly transpose?: boolean | 'conjugate';
}

export interface ShiftedOptions<V = Vector> extends Omit<CallOptions, 'x0' | 'transpose'> {
  /** Gets each result when it is final, in order, with the index of its shift. */
  readonly onResult?: (result: SolveResult<V>, index: number) => void;
}

export interface ManyOptions<Guess extends VectorLike = VectorLike, V = Vector> extends Omit<
  CallOptions,
  'x0'
> {
  /** One vector for each right-hand side, or one for all. */
  readonly x0?: Guess | readonly Guess[];
  /** Gets each result when it is final, in order, with the index of its right-hand side. */
  readonly onResult?: (result: SolveResult<V>, column: number) => void;
}
