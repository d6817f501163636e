/** What a method is given, and what it answers. */
import type { Block, Space } from '../linalg/space';
import type { Workspace } from '../linalg/workspace';
import type { KeyedMap, SystemMap } from '../recycling/carry';
import type { RecycledSpace } from '../recycling/subspace';
import type { Iterate } from './iterate';

export type Status =
  'converged' | 'max-iterations' | 'stagnated' | 'breakdown' | 'indefinite' | 'singular' | 'non-finite';

/** 'too-slow' comes from the stopping test of a plan, and never reaches the caller. */
export type StopReason = Status | 'too-slow';

export interface Outcome {
  readonly status: StopReason;
  /** The cause and what to try, where the method knows more than the status says. */
  readonly message?: string;
  /** How many vectors from earlier solves, or from the caller, were used. */
  readonly recycled: number;
}

export interface MethodSettings {
  /** New Krylov vectors per cycle, from 1 to n. */
  readonly restart: number;
  /** Vectors to keep, from 0 to n. */
  readonly recycle: number;
  readonly updateSubspace: boolean;
  readonly rangeRestricted: boolean;
  readonly seed: number;
  /** Whether no system follows, so that the last update of the subspace would be wasted. */
  readonly isLast: boolean;
}

/**
 * One system. A, M⁻¹ and b have been scaled by powers of two to within 2⁶⁴ of one, so squares of norms are safe.
 * The maps may run the caller's code, which can throw at any point: `recycling` must then still be consistent.
 */
export interface Task {
  readonly space: Space;
  readonly workspace: Workspace;
  readonly operator: SystemMap;
  /** M⁻¹. */
  readonly preconditioner?: KeyedMap;
  /** Started, with a current r, and not yet converged. */
  readonly iterate: Iterate;
  readonly settings: MethodSettings;
  readonly recycling: RecycledSpace;
  /** What an eigenvalue of A·M⁻¹ is multiplied by to undo the scaling. Valid once M⁻¹ has been applied. */
  eigenvalueUnit(): number;
  /** Why A is not Hermitian; undefined if it is, to rounding, or if that cannot be told. */
  asymmetry(): string | undefined;
}

export type Sizes = Pick<MethodSettings, 'restart' | 'recycle'>;

/** The methods of framework/blocks. */
export type BlockForm = 'cg' | 'gcro';

/** What a step does, on average over a cycle. Each product with A comes with one application of M⁻¹. */
export interface StepWork {
  readonly products: number;
  /** Long vectors read or written besides. */
  readonly vectors: number;
  /** The multiply-adds of its small matrices, counted as the cube of an eigenproblem's order. */
  readonly cubed: number;
}

/** All that the engine and the policy know of a method. They never test its name. */
export interface MethodTraits {
  /** `recycle` is 0 for a method that uses no subspace, or only on request. */
  readonly defaults: Sizes;
  /** Whether the latter. It then deflates a subspace that another method has found, and leaves its span alone. */
  readonly recyclesOnRequest?: boolean;
  /** Of the matrix. All but 'any' also need a Hermitian positive definite preconditioner that does not vary. */
  readonly needs: 'definite' | 'hermitian' | 'any';
  readonly allowsRangeRestriction: boolean;
  /** What does its work for several right-hand sides at once. */
  readonly blockForm?: BlockForm;
  /** The long vectors that it holds, and the entries of its small matrices. */
  storage(sizes: Sizes, preconditioned: boolean, maxSteps: number): { vectors: number; scalars: number };
  work(sizes: Sizes, preconditioned: boolean): StepWork;
}

export interface Method extends MethodTraits {
  readonly name: string;
  /** Ends with a check of the last x that is worth one. 'converged' must come from Iterate.converged. */
  run(task: Task): Outcome;
}

/** The caller's own Ũ, as k columns, for the given U and C = A·U. */
export type TestVectors = (space: Space, U: Block, C: Block) => Block;
