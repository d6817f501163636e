/** What the thread that owns a solver and a worker say to each other. */
import type { MessagePort } from 'node:worker_threads';
import type { ErrorCode } from '../errors';
import type { Operand } from '../linalg/sparse/linear-combination';
import type { MethodCallbacks } from '../methods/custom';
import type { FactorOrder } from '../engine/factorisation';
import type { Order, Request } from '../engine/invocation';
import type { State } from '../engine/state';
import type { FunctionData } from '../engine/operator';
import type { Settings } from '../engine/settings';
import type { Result } from '../engine/types';
import type { Serialised } from './serialise';

/** One for each worker, as its workerData. */
export interface Channel {
  readonly port: MessagePort;
  /** Shared, with a cell for each Slot. A worker in a solve reads no messages, and this is how it is reached. */
  readonly control: Int32Array;
}

export const Slot = {
  /** The number of the solve that the worker may take. Whoever sets it to 0 first has the state. */
  offered: 0,
  /** 1 once the owner has given up on the solve. */
  abandoned: 1,
  /** Callback messages that the owner has dealt with. */
  handled: 2,
  /** The number of the last solve whose report has been posted. */
  reported: 3,
} as const;

export const SLOT_COUNT = Object.keys(Slot).length;

export interface SolveMessage {
  readonly number: number;
  readonly settings: Serialised<Settings>;
  readonly state: Serialised<State>;
  /** A matrix keeps its `id`, by which a worker knows the one it had last. */
  readonly operator: { id: number; matrix: Serialised<Operand> } | { data: FunctionData };
  readonly requests: Serialised<readonly Request[]>;
  readonly order: Order | FactorOrder;
  /** The owner's functions that there are to call. */
  readonly functions: readonly string[];
}

/** A call of one of the owner's functions: a listener, a product, or a function of a method, which answers. */
export type CallbackMessage =
  | { readonly kind: 'tell'; readonly name: 'progress' | 'result' | 'setup'; readonly args: unknown[] }
  | {
      readonly kind: 'apply';
      readonly name: 'operator' | 'preconditioner';
      /** x and then y, of `length` doubles each. */
      readonly exchange: SharedArrayBuffer;
      readonly byteOffset: number;
      readonly length: number;
      readonly isComplex: boolean;
      readonly transposed?: boolean;
    }
  | { readonly kind: 'ask'; readonly name: keyof MethodCallbacks; readonly args: Serialised<unknown[]> };

/** The end of a solve, however it went. */
export interface ResultMessage {
  readonly kind: 'report';
  readonly state?: Serialised<State>;
  readonly results?: Result[];
  /** Posting an error drops its code. */
  readonly failure?: { readonly code?: ErrorCode; readonly error: unknown };
}
