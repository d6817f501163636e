/** What the thread that owns a solver and a worker say to each other. */
import type { MessagePort } from 'node:worker_threads';
import type { ErrorCode } from '../errors';
import type { CsrData } from '../linalg/csr-data';
import type { VectorData } from '../linalg/vectors';
import type { MethodCallbacks } from '../methods/custom';
import type { Request, State } from '../engine/solve';
import type { FunctionData } from '../engine/operator';
import type { Settings } from '../api/options';
import type { Progress, SolveResult } from '../api/types';
import type { Parcel } from './serialise';

/** One for each worker, as its workerData. */
export interface Line {
  readonly port: MessagePort;
  /** Shared, with a cell for each Slot. A worker in a solve reads no messages, and this is how it is reached. */
  readonly control: Int32Array;
}

export const Slot = {
  /** The number of the order that the worker may take. Whoever sets it to 0 first has the state. */
  offered: 0,
  /** 1 once the owner has given up on the solve. */
  abandoned: 1,
  /** Notices that the owner has dealt with. */
  handled: 2,
  /** The number of the last order whose report has been posted. */
  reported: 3,
} as const;

export const SLOT_COUNT = Object.keys(Slot).length;

export interface Order {
  readonly number: number;
  readonly settings: Parcel<Settings>;
  readonly state: Parcel<State>;
  /** A matrix keeps its `id`, by which a worker knows the one it had last. */
  readonly operator: { id: number; matrix: Parcel<CsrData> } | { data: FunctionData };
  readonly request: Parcel<Request>;
  /** The owner's functions that there are to call. */
  readonly functions: readonly string[];
}

/** A call of one of the owner's functions. */
export type Notice =
  | { readonly kind: 'progress'; readonly progress: Progress }
  | {
      readonly kind: 'apply';
      readonly name: 'operator' | 'preconditioner';
      /** x and then y, of `length` doubles each. */
      readonly exchange: SharedArrayBuffer;
      readonly byteOffset: number;
      readonly length: number;
      readonly isComplex: boolean;
    }
  | { readonly kind: 'ask'; readonly name: keyof MethodCallbacks; readonly args: Parcel<unknown[]> };

/** The end of an order, however it went. */
export interface Report {
  readonly kind: 'report';
  readonly state?: Parcel<State>;
  readonly result?: SolveResult<VectorData>;
  /** Posting an error drops its code. */
  readonly failure?: { readonly code?: ErrorCode; readonly error: unknown };
}
