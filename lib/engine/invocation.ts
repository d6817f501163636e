/** One call as the engine gets it: its data, and the functions that reach the caller. */
import type { Operator } from './operator';
import type { Complex } from '../linalg/scalar';
import type { VectorData } from '../linalg/vectors';
import type { OptionCallbacks, Settings } from './settings';
import type { State } from './state';
import type { Progress, Result, SetupProgress, Tolerances } from './types';

/** Where one right-hand side stands in its sequence. */
export interface Position {
  /** Whether no system follows. */
  readonly isLast: boolean;
  /** The right-hand sides that are known together with this one, itself included, and whether none follow them. */
  readonly together?: { readonly count: number; readonly isLast: boolean };
}

/** One right-hand side with its checked arguments, as plain data. */
export interface Request extends Position {
  readonly b: VectorData;
  readonly x0?: VectorData;
  /** Those given for this call. */
  readonly tolerances: Tolerances;
}

/** A solve with Aᵀ, or with Aᴴ. */
export type Transpose = true | 'conjugate';

/** What a call asks for, besides its right-hand sides. Plain data, and the same on every rank. */
export type Order = (
  | { readonly kind: 'one' }
  | { readonly kind: 'many' }
  | { readonly kind: 'shifted'; readonly shifts: readonly Complex[] }
) & {
  readonly transpose?: Transpose;
};

export interface SystemObserver {
  /** Called at every step and every product. It may throw, to abandon the solve. */
  poll?(): void;
  progress?(progress: Progress): void;
  /** Called, after poll, about every 20 ms of a preconditioner's set-up. */
  setup?(progress: SetupProgress): void;
}

/** All that may run the caller's code. */
export interface Callbacks extends OptionCallbacks, SystemObserver {
  /** Gets each result when it is final. */
  result?(result: Result, column: number): void;
}

/** For a part of a solve, whose progress `convert` turns into that of the whole. */
export function withProgress(callbacks: Callbacks, convert: (part: Progress) => Progress): Callbacks {
  const { progress } = callbacks;
  return { ...callbacks, progress: progress && ((part) => progress(convert(part))) };
}

/** What the right-hand sides of one call share. */
export interface Invocation {
  readonly settings: Settings;
  readonly state: State;
  readonly operator: Operator;
  readonly callbacks: Callbacks;
}
