/// <reference lib="esnext.disposable" preserve="true" />
import { RekrylovError } from '../errors';
import { expectPath } from '../io/options';
import type { Complex, Scalars } from '../linalg/scalar';
import type { VectorFor } from '../linalg/scalar-types';
import type { Vector, VectorLike } from '../linalg/vectors';
import { onAbort, throwIfAborted } from './abort';
import { type Call, type CallKind, callsBack, forCaller, readCall, withCopies } from './call';
import { auto } from '../auto';
import { operandOperator } from '../engine/combination';
import { execute } from '../engine/execute';
import type { Callbacks, Request } from '../engine/invocation';
import type { Result } from '../engine/types';
import type { OptionCallbacks, Settings } from '../engine/settings';
import { freshState, type State } from '../engine/state';
import { recycledVectorsOf, ritzValuesOf } from './recycled';
import { type FunctionData, functionOperator } from '../engine/operator';
import { readSolverOptions } from './options';
import type { Loaded } from './load';
import { readSystems, type SequenceResult, type System, type Systems } from './sequence';
import { busy, CallQueue, queuedSave } from '../workers/call-queue';
import type {
  CallOptions,
  ManyOptions,
  ResultFor,
  ShiftedOptions,
  SolveResult,
  SolverOptions,
  SystemMatrix,
} from './types';
import { Job } from '../workers/job';

/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use, and not by import(), which Jest refuses */
const loading = (): typeof import('./load') => require('./load');
const saving = (): typeof import('../checkpoint/write') => require('../checkpoint/write');

/** Solvers that will be closed after one system. */
const oneShots = new WeakSet<Solver>();

const closed = (): RekrylovError => new RekrylovError('ERR_SOLVER_CLOSED', 'this solver has been closed');

/** Set inside the class, so that `loadWithOwnOptions` can reach a solver's private fields. */
let restore: (loaded: Loaded) => Solver;

/** Solves a sequence of systems, carrying a subspace and a preconditioner from each to the next. */
export class Solver {
  #setup?: { settings: Settings; callbacks: OptionCallbacks };
  readonly #queue = new CallQueue();
  #previous?: FunctionData;
  /** Whether a call of this solver is further down the stack. */
  #entered = false;

  constructor(options?: SolverOptions) {
    this.#setup = readSolverOptions(options);
  }

  static {
    restore = ({ settings, callbacks, state, previous }) => {
      const solver = new Solver();
      solver.#setup = { settings, callbacks };
      solver.#queue.replace(state);
      solver.#previous = previous;
      return solver;
    };
  }

  /** A solver from a file that `save` wrote. `options` go before the saved ones, and must supply any functions. */
  static async load(path: string, options?: SolverOptions): Promise<Solver> {
    return restore(await loading().readSaved(expectPath(path), options));
  }

  /** Copies of the recycled vectors. */
  get subspace(): Vector[] {
    return this.#setup ? recycledVectorsOf(this.#setup.settings, this.#idleState()) : [];
  }

  /** The approximate eigenvalues, of the preconditioned matrix, that the recycled vectors were chosen for. */
  get ritzValues(): Complex[] {
    return this.#setup ? ritzValuesOf(this.#idleState()) : [];
  }

  /** Solves on a worker thread, after this solver's earlier calls. It copies b and x0 before it returns. */
  async solve<M extends SystemMatrix, Rhs extends VectorLike, Guess extends VectorLike = Float64Array>(
    A: M,
    b: Rhs,
    options?: CallOptions<Guess>,
  ): Promise<ResultFor<[M, Rhs, Guess]>> {
    return (await this.#solveOnWorker<VectorFor<[M, Rhs, Guess]>>(this.#readCall(A, b, 'one', options)))[0];
  }

  /** The same for right-hand sides that are known together, which is quicker than one by one. */
  async solveMany<M extends SystemMatrix, Rhs extends VectorLike, Guess extends VectorLike = Float64Array>(
    A: M,
    B: readonly Rhs[],
    options?: ManyOptions<Guess, VectorFor<[M, Rhs, Guess]>>,
  ): Promise<ResultFor<[M, Rhs, Guess]>[]> {
    return this.#solveOnWorker(this.#readCall(A, B, 'many', options));
  }

  /** Solves on this thread. No asynchronous call of this solver may be under way. */
  solveSync<M extends SystemMatrix, Rhs extends VectorLike, Guess extends VectorLike = Float64Array>(
    A: M,
    b: Rhs,
    options?: CallOptions<Guess>,
  ): ResultFor<[M, Rhs, Guess]> {
    this.#idleState();
    return this.#solveHere<VectorFor<[M, Rhs, Guess]>>(this.#readCall(A, b, 'one', options))[0];
  }

  solveManySync<M extends SystemMatrix, Rhs extends VectorLike, Guess extends VectorLike = Float64Array>(
    A: M,
    B: readonly Rhs[],
    options?: ManyOptions<Guess, VectorFor<[M, Rhs, Guess]>>,
  ): ResultFor<[M, Rhs, Guess]>[] {
    this.#idleState();
    return this.#solveHere(this.#readCall(A, B, 'many', options));
  }

  /** Solves (A + σI)·x = b for each shift σ, on a worker thread. The shifts share their products with A. */
  async solveShifted<M extends SystemMatrix, Rhs extends VectorLike, Shifts extends Scalars>(
    A: M,
    b: Rhs,
    shifts: Shifts,
    options?: ShiftedOptions<VectorFor<[M, Rhs, Shifts]>>,
  ): Promise<ResultFor<[M, Rhs, Shifts]>[]> {
    return this.#solveOnWorker(this.#readCall(A, b, { shifts }, options));
  }

  solveShiftedSync<M extends SystemMatrix, Rhs extends VectorLike, Shifts extends Scalars>(
    A: M,
    b: Rhs,
    shifts: Shifts,
    options?: ShiftedOptions<VectorFor<[M, Rhs, Shifts]>>,
  ): ResultFor<[M, Rhs, Shifts]>[] {
    this.#idleState();
    return this.#solveHere(this.#readCall(A, b, { shifts }, options));
  }

  /** Yields the result of each system, and takes the next one only when the next result is asked for. */
  async *solveSequence<S extends System, Guess extends VectorLike = Float64Array>(
    systems: Systems<S>,
    options?: CallOptions<Guess>,
  ): AsyncGenerator<SequenceResult<S, Guess>, void> {
    this.#open();
    for await (const call of readSystems(systems, options))
      yield (await this.solve(...call)) as SequenceResult<S, Guess>;
  }

  /** Writes the settings and the solver's state to a file, after this solver's earlier calls. */
  async save(path: string): Promise<void> {
    const [{ settings }, file, previous] = [this.#open(), expectPath(path), this.#previous];
    const write = (state: State): Promise<void> =>
      saving().writeCheckpoint(file, settings, { state, previous });
    return new Promise((resolve, reject) => this.#queue.add(queuedSave(write, resolve, reject)));
  }

  /** Forgets the subspace, the preconditioner and all else from earlier systems. */
  reset(): void {
    this.#open();
    this.#queue.replace(freshState());
  }

  /** Frees the solver. Solves that are running or queued end with ERR_SOLVER_CLOSED. */
  close(): void {
    if (!this.#setup) return;
    this.#setup = undefined;
    this.#queue.close(closed());
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #open(): { settings: Settings; callbacks: OptionCallbacks } {
    if (!this.#setup) throw closed();
    if (this.#entered) throw busy('in the middle of a solve, and a callback may not use it');
    return this.#setup;
  }

  #idleState(): State {
    this.#open();
    return this.#queue.borrow();
  }

  async #solveOnWorker<V>(call: Call): Promise<SolveResult<V>[]> {
    const { operator, signal, order } = call;
    const work = {
      settings: this.#open().settings,
      operator: 'apply' in operator ? { ...operator, apply: this.#entering(operator.apply) } : operator,
      callbacks: this.#callbacksFor(call),
      order,
    };
    let unwatch: (() => void) | undefined;
    try {
      const results = await new Promise<Result[]>((resolve, reject) => {
        const job = new Job(work, this.#requestsOf(call), resolve, reject);
        unwatch = signal && onAbort(signal, (error) => this.#queue.cancel(job, error));
        this.#queue.add(job);
      });
      return results.map(forCaller) as SolveResult<V>[];
    } finally {
      unwatch?.();
    }
  }

  #solveHere<V>(call: Call): SolveResult<V>[] {
    const [{ operator, signal }, state] = [call, this.#idleState()];
    const poll = (): void => {
      if (!this.#setup) throw closed();
      throwIfAborted(signal);
    };
    const { settings } = this.#open();
    const bound =
      'matrix' in operator
        ? operandOperator(operator.matrix, settings.threads)
        : functionOperator(operator.data, operator.apply);
    const requests = this.#requestsOf(callsBack(call, this.#open().callbacks) ? withCopies(call) : call);
    const callbacks = this.#callbacksFor(call, poll);
    this.#entered = true;
    try {
      const results = execute({ settings, state, operator: bound, callbacks }, call.order, requests, auto);
      poll();
      return results.map(forCaller) as SolveResult<V>[];
    } finally {
      this.#entered = false;
    }
  }

  #requestsOf({ requests }: Call): Request[] {
    return requests.map((request) => Object.assign({ isLast: oneShots.has(this) }, request));
  }

  #readCall(A: unknown, b: unknown, kind: CallKind, options: unknown): Call {
    this.#open();
    const call = readCall(A, b, kind, options, this.#previous);
    throwIfAborted(call.signal);
    this.#previous = 'data' in call.operator ? call.operator.data : undefined;
    return call;
  }

  #callbacksFor({ listeners }: Call, poll?: () => void): Callbacks {
    const all: Record<string, unknown> = { poll };
    for (const given of [this.#open().callbacks, listeners] as Record<
      string,
      (() => unknown) | undefined
    >[]) {
      for (const name in given) if (given[name]) all[name] = this.#entering(given[name]);
    }
    return all;
  }

  /** `callback`, during which this solver refuses calls. */
  #entering<Args extends unknown[], Answer>(callback: (...args: Args) => Answer): (...args: Args) => Answer {
    return (...args) => {
      const before = this.#entered;
      this.#entered = true;
      try {
        return callback(...args);
      } finally {
        this.#entered = before;
      }
    };
  }
}

/** A solver that keeps nothing from its system. */
export function oneShotSolver(options: SolverOptions): Solver {
  const solver = new Solver(options);
  oneShots.add(solver);
  return solver;
}

/** Loads the state, but none of the saved options. */
export async function loadWithOwnOptions(path: string, options: SolverOptions): Promise<Solver> {
  return restore(await loading().readSaved(expectPath(path), options, { ownOptionsOnly: true }));
}
