import { isRecord } from '../checks';
import { invalid, RekrylovError } from '../errors';
import { expectPath } from '../io/options';
import type { Complex, Scalars } from '../linalg/scalar';
import { toVector, type Vector, type VectorData, type VectorLike } from '../linalg/vectors';
import { renumbered } from '../preconditioners/failures';
import { throwIfAborted } from '../api/abort';
import { type Call, type CallKind, callsBack, forCaller, readCall, withCopies } from '../api/call';
import { RemoteFailure } from '../engine/ranks';
import { auto } from '../auto';
import type { OptionCallbacks, Settings } from '../engine/settings';
import { execute } from '../engine/execute';
import type { Callbacks } from '../engine/invocation';
import { freshState } from '../engine/state';
import { recycledVectorsOf, ritzValuesOf } from '../api/recycled';
import { type FunctionData, functionOperator, type GivenOperator, type Operator } from '../engine/operator';
import { readSolverOptions } from '../api/options';
import type { Reading } from '../api/load';
import type {
  CallOptions,
  LinearOperator,
  ManyOptions,
  ShiftedOptions,
  SolveResult,
  SolverOptions,
} from '../api/types';
import { communicator, traffic } from './communicator';
import { callerIndexOf, fromCaller, type Layout, toCaller } from './layout';
import { expectCommon, together, togetherAsync } from './lockstep';
import { DistributedMatrix, operatorOf } from './matrix';
import { partitionOf, rangeOf } from './partition';
import { fitState, loadState, saveState, subspaceForCaller, type DistributedState } from './state';
import { threadsPerRank } from './threads';

const CALL_NAMES = { one: 'solveSync', many: 'solveManySync' };

/** Solves a sequence of systems on all ranks together. Every vector, in and out, is this rank's rows of it. */
export class Solver {
  #local?: DistributedState;
  #previous?: FunctionData;
  #busy = false;
  /** When the state last changed, by a clock that all ranks share. It shows up a rank with another history. */
  #stamp = 0;

  constructor(options?: SolverOptions) {
    this.#local = { ...readSolverOptions(options), state: freshState() };
  }

  /** A solver from a file that `save` wrote, on any number of ranks or in a single process. */
  static load(path: string, options?: SolverOptions): Promise<Solver> {
    return Solver.restore(path, options, {});
  }

  /** @internal */
  static restore(path: string, options: SolverOptions | undefined, reading: Reading): Promise<Solver> {
    return togetherAsync('Solver.load', async () => {
      const solver = new Solver();
      solver.#local = await loadState(expectPath(path), options, reading);
      solver.#stamp = traffic.reductions;
      return solver;
    });
  }

  /** Copies of this rank's rows of the recycled vectors. Collective after a solve with a partitioned matrix. */
  get subspace(): Vector[] {
    if (!this.#local) return [];
    const local = this.#idle();
    const { settings, state, layout } = local;
    const isGiven = (settings.subspace && !settings.updateSubspace) || !state.recycling.subspace;
    if (isGiven || !layout?.redistribution) return recycledVectorsOf(settings, state);
    return together('subspace', () => subspaceForCaller(local).map(toVector));
  }

  /** The approximate eigenvalues, of the preconditioned matrix, that the recycled vectors were chosen for. */
  get ritzValues(): Complex[] {
    return this.#local ? ritzValuesOf(this.#idle().state) : [];
  }

  /** All fields of the result but `x`, `nullspace` and the seconds are the same on every rank. */
  solveSync(A: DistributedMatrix | LinearOperator, b: VectorLike, options?: CallOptions): SolveResult {
    return this.#solve(A, b, 'one', options)[0];
  }

  /** The same for right-hand sides that are known together. */
  solveManySync(
    A: DistributedMatrix | LinearOperator,
    B: readonly VectorLike[],
    options?: ManyOptions,
  ): SolveResult[] {
    return this.#solve(A, B, 'many', options);
  }

  /** One result for each (A + σI)·x = b. The shifts are the same on every rank. */
  solveShiftedSync(
    A: DistributedMatrix | LinearOperator,
    b: VectorLike,
    shifts: Scalars,
    options?: ShiftedOptions,
  ): SolveResult[] {
    return this.#solve(A, b, { shifts }, options);
  }

  /** Rank 0 writes the settings and the recycled vectors to one file. */
  save(path: string): Promise<void> {
    const local = this.#local;
    return togetherAsync('save', () => saveState(expectPath(path), local ?? this.#idle()));
  }

  /** Forgets the subspace, the preconditioner and all else from earlier systems. */
  reset(): void {
    this.#local = { ...this.#idle(), state: freshState(), layout: undefined, placed: undefined };
    this.#stamp = 0;
  }

  close(): void {
    if (this.#local) this.#idle();
    this.#local = undefined;
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #idle(): DistributedState {
    if (!this.#local) throw new RekrylovError('ERR_SOLVER_CLOSED', 'this solver has been closed');
    if (this.#busy) throw new RekrylovError('ERR_SOLVER_BUSY', 'this solver is in the middle of a solve');
    return this.#local;
  }

  #solve(A: unknown, b: unknown, kind: CallKind, options: unknown): SolveResult[] {
    const name = typeof kind === 'string' ? CALL_NAMES[kind] : 'solveShiftedSync';
    return together(name, () => {
      const local = this.#idle();
      this.#busy = true;
      try {
        const call = this.#readCall(A, b, kind, options);
        this.#expectSameCall(name, local.settings, A, call);
        const operator = operatorFor(A, call);
        this.#previous = functionOf(A, call)?.data;
        this.#stamp = traffic.reductions;
        const fitted = (this.#local = fitState(local, operator));
        return solveOnRanks({ ...fitted, settings: fitted.placed }, operator, call);
      } finally {
        this.#busy = false;
      }
    });
  }

  #readCall(A: unknown, b: unknown, kind: CallKind, options: unknown): Call {
    // Only the length of this rank's vectors is read from the stand-in.
    if (A instanceof DistributedMatrix)
      return readCall({ size: A.range.end - A.range.begin, apply: () => undefined }, b, kind, options);
    if (isRecord(A) && 'apply' in A) return readCall(A, b, kind, options, this.#previous);
    throw invalid('A', "a DistributedMatrix, or an operator { size, apply } on this rank's rows", A);
  }

  /** Ranks that differ in any of this would take different steps, and wait for each other for ever. */
  #expectSameCall(name: string, settings: Settings, A: unknown, call: Call): void {
    const { requests } = call;
    const { x0, tolerances } = requests.at(0) ?? {};
    const { subspace } = settings;
    const data = functionOf(A, call)?.data;
    expectCommon(name, {
      ...settings,
      threads: undefined,
      hints: undefined,
      subspace: subspace?.length,
      tolerances: { ...settings.tolerances, ...tolerances },
      ...call.order,
      'right-hand sides': requests.length,
      x0: x0 ? 'given' : 'none',
      A: data
        ? { isComplex: data.isComplex, hermitian: data.hermitian, hasTranspose: data.hasTranspose }
        : operatorOf(A).key,
      sameOperator: data && data.key === this.#previous?.key,
      "the solver's history": this.#stamp,
    });
  }
}

type PlacedOperator = Operator & Layout;

/** Undefined for a matrix. */
const functionOf = (A: unknown, { operator }: Call): Extract<GivenOperator, { data: unknown }> | undefined =>
  A instanceof DistributedMatrix || 'matrix' in operator ? undefined : operator;

function operatorFor(A: unknown, call: Call): PlacedOperator {
  const given = functionOf(A, call);
  if (!given) return operatorOf(A);
  const { data, apply } = given;
  return { ...functionOperator(data, apply, communicator), partition: partitionOf(data.size) };
}

function solveOnRanks(
  { settings, callbacks, state }: DistributedState,
  operator: PlacedOperator,
  call: Call,
): SolveResult[] {
  const { signal, listeners } = call;
  throwIfAborted(signal);
  const own = { ...settings, threads: settings.threads ?? threadsPerRank };
  const requests = (callsBack(call, callbacks) ? withCopies(call) : call).requests.map(
    ({ b, x0, tolerances }) => {
      return { b: fromCaller(operator, b), x0: x0 && fromCaller(operator, x0), tolerances, isLast: false };
    },
  );
  // Every rank moves each solution as it is found, whether or not it listens.
  const results: SolveResult[] = [];
  const result: Callbacks['result'] = (found, column) => {
    const [x, ...nullspace] = [found.x, ...found.nullspace].map((vector) => toCaller(operator, vector));
    const moved = { ...found, x, nullspace };
    results.push(forCaller(moved));
    listeners.result?.(moved, column);
  };
  const poll = signal && ((): void => throwIfAborted(signal));
  const all = { ...onCallerRows(callbacks, operator), ...listeners, result, poll };
  try {
    execute({ settings: own, state, operator, callbacks: all }, call.order, requests, auto);
    return results;
  } catch (cause) {
    if (!(cause instanceof RekrylovError) || cause instanceof RemoteFailure) throw cause;
    throw renumbered(cause, (row) => callerIndexOf(operator, rangeOf(operator.partition).begin + row));
  }
}

/** The caller's functions take and give vectors in the caller's rows. */
function onCallerRows(callbacks: OptionCallbacks, { redistribution: moves }: Layout): OptionCallbacks {
  const { preconditioner: apply, constraintVectors } = callbacks;
  if (!moves) return callbacks;
  const back = (vectors: VectorData[]): VectorData[] => vectors.map((vector) => moves.back(vector));
  return {
    ...callbacks,
    preconditioner:
      apply &&
      ((x, y, isComplex, transposed) => {
        const { data } = moves.back({ isComplex, data: x });
        const out = new Float64Array(data.length);
        apply(data, out, isComplex, transposed);
        y.set(moves.forward({ isComplex, data: out }).data);
      }),
    constraintVectors:
      constraintVectors && ((U, AU) => constraintVectors(back(U), back(AU)).map((u) => moves.forward(u))),
  };
}
