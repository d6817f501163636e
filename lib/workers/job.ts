/** One asynchronous solve, from the owner's side: it passes the state to a worker, and serves the worker's calls. */
import { AsyncResource } from 'node:async_hooks';
import { isError, RekrylovError } from '../errors';
import type { Operand } from '../linalg/sparse/linear-combination';
import type { GivenOperator } from '../engine/operator';
import type { FactorOrder } from '../engine/factorisation';
import type { Callbacks, Order, Request } from '../engine/invocation';
import { freshState, type State } from '../engine/state';
import type { Settings } from '../engine/settings';
import type { StateLock, QueuedCall } from './call-queue';
import type { Result } from '../engine/types';
import { serialise, deserialise } from './serialise';
import * as pool from './pool';
import type { CallbackMessage, SolveMessage, ResultMessage } from './protocol';
import { stage, unstage } from './staging';
import type { Client, Thread } from './thread';

export interface Work {
  readonly settings: Settings;
  readonly operator: GivenOperator;
  readonly callbacks: Callbacks;
  readonly order: Order | FactorOrder;
}

/** Copying so much into new memory takes a millisecond or more. */
const SLOW_COPY_BYTES = 2 ** 21;

const matrixIds = new WeakMap<Operand, number>();
let matrixCount = 0;

function operatorMessage(operator: GivenOperator): SolveMessage['operator'] {
  if ('data' in operator) return { data: operator.data };
  const id = matrixIds.get(operator.matrix) ?? ++matrixCount;
  matrixIds.set(operator.matrix, id);
  return { id, matrix: serialise(operator.matrix) };
}

function workerFailure(cause: unknown): RekrylovError {
  const reason = isError(cause) ? `: ${cause.message}` : '';
  return new RekrylovError('ERR_WORKER', `the worker thread failed${reason}. solveSync needs none.`, {
    cause,
  });
}

export class Job implements QueuedCall, pool.PoolClient, Client {
  cancelled = false;
  /** The caller's functions run in the caller's asynchronous context, not in that of the worker's first job. */
  readonly #context = new AsyncResource('rekrylov.solve');
  /** With copies of the caller's vectors, until the job ends. */
  #requests: readonly Request[] = [];
  #lock?: StateLock;
  #thread?: Thread;

  constructor(
    readonly work: Work,
    requests: readonly Request[],
    readonly resolve: (results: Result[]) => void,
    readonly reject: (reason: unknown) => void,
  ) {
    this.#requests = requests.map((request) => ({
      ...request,
      b: stage(request.b),
      x0: request.x0 && stage(request.x0),
    }));
  }

  start(lock: StateLock): void {
    this.#lock = lock;
    const copied = this.#requests.reduce((sum, { b }) => sum + b.data.byteLength, 0);
    pool.request(this, copied >= SLOW_COPY_BYTES);
  }

  /** Rejects at once. A worker that has begun keeps the state until its next step. */
  cancel(reason: unknown): void {
    if (this.cancelled) return;
    this.cancelled = true;
    this.reject(reason);
    pool.withdraw(this);
    if (!this.#thread || this.#thread.abandon()) this.#end();
  }

  awaitEnd(milliseconds: number): void {
    this.#thread?.awaitReport(milliseconds);
  }

  admit(thread: Thread): void {
    const { settings, operator, callbacks } = this.work;
    this.#thread = thread;
    thread.give(this, {
      settings: serialise(settings),
      state: serialise((this.#lock as StateLock).state),
      operator: operatorMessage(operator),
      requests: serialise(this.#requests),
      order: this.work.order,
      functions: Object.entries(callbacks).flatMap(([name, callback]) => (callback ? [name] : [])),
    });
  }

  refuse(cause: unknown): void {
    this.reject(workerFailure(cause));
    this.#end();
  }

  serve(message: CallbackMessage): void {
    if (this.cancelled) return;
    try {
      const answer = this.#context.runInAsyncScope(() => this.#runCallback(message));
      if (!this.cancelled) this.#thread?.acknowledge(answer);
    } catch (error) {
      this.cancel(error);
    }
  }

  report({ state, results, failure }: ResultMessage): void {
    if (results) this.resolve(results);
    else if (failure?.code) this.reject(new RekrylovError(failure.code, (failure.error as Error).message));
    else this.reject(failure?.error);
    this.#end(state && deserialise(state));
  }

  lost(cause: unknown): void {
    this.reject(workerFailure(cause));
    // The worker may have left the state half written.
    this.#end(freshState());
  }

  #runCallback(message: CallbackMessage): unknown {
    const { operator, callbacks } = this.work;
    if (message.kind !== 'apply') {
      const callback = callbacks[message.name] as (...args: unknown[]) => unknown;
      return message.kind === 'ask' ? callback(...deserialise(message.args)) : void callback(...message.args);
    }
    const { name, exchange, byteOffset, length, isComplex, transposed } = message;
    const both = new Float64Array(exchange, byteOffset, 2 * length);
    const apply = name === 'operator' && 'apply' in operator ? operator.apply : callbacks.preconditioner;
    return void apply?.(both.subarray(0, length), both.subarray(length), isComplex, transposed);
  }

  #end(state?: State): void {
    const [thread, lock, requests] = [this.#thread, this.#lock, this.#requests];
    this.#thread = this.#lock = undefined;
    this.#requests = [];
    for (const vector of requests.flatMap(({ b, x0 }) => [b, x0])) if (vector) unstage(vector);
    if (thread) pool.release(thread);
    lock?.release(state);
  }
}
