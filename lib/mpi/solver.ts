import { isRecord } from '../checks';
import { invalid, RekrylovError } from '../errors';
import { expectPath } from '../io/options';
import { wrapCsr } from '../linalg/csr-matrix';
import type { Complex } from '../linalg/scalar';
import type { Vector, VectorLike } from '../linalg/vectors';
import { throwIfAborted } from '../api/abort';
import { type Call, forCaller, readCall } from '../api/call';
import { RemoteFailure } from '../engine/ranks';
import { auto } from '../auto';
import type { Settings } from '../engine/settings';
import { solveAndRefine } from '../engine/refinement';
import { solveTogether } from '../engine/solve-many';
import { freshState } from '../engine/state';
import { recycledVectorsOf, ritzValuesOf } from '../api/recycled';
import { type FunctionData, functionOperator, type Operator } from '../engine/operator';
import { readSolverOptions } from '../api/options';
import type { Reading } from '../api/load';
import type { CallOptions, LinearOperator, ManyOptions, SolveResult, SolverOptions } from '../api/types';
import { communicator, traffic } from './communicator';
import { expectCommon, together, togetherAsync } from './lockstep';
import { DistributedMatrix, operatorOf } from './matrix';
import { type Partition, partitionOf, rangeOf } from './partition';
import { fitState, loadState, saveState, type DistributedState } from './state';
import { threadsPerRank } from './threads';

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

  /** Copies of this rank's rows of the recycled vectors. */
  get subspace(): Vector[] {
    return this.#local ? recycledVectorsOf(this.#local.settings, this.#idle().state) : [];
  }

  /** The approximate eigenvalues, of the preconditioned matrix, that the recycled vectors were chosen for. */
  get ritzValues(): Complex[] {
    return this.#local ? ritzValuesOf(this.#idle().state) : [];
  }

  /** All fields of the result but `x` and `seconds` are the same on every rank. */
  solveSync(A: DistributedMatrix | LinearOperator, b: VectorLike, options?: CallOptions): SolveResult {
    return this.#solve(A, b, false, options)[0];
  }

  /** The same for right-hand sides that are known together. */
  solveManySync(
    A: DistributedMatrix | LinearOperator,
    B: readonly VectorLike[],
    options?: ManyOptions,
  ): SolveResult[] {
    return this.#solve(A, B, true, options);
  }

  /** Rank 0 writes the settings and the recycled vectors to one file. */
  save(path: string): Promise<void> {
    const local = this.#local;
    return togetherAsync('save', () => saveState(expectPath(path), local ?? this.#idle()));
  }

  /** Forgets the subspace, the preconditioner and all else from earlier systems. */
  reset(): void {
    this.#local = { ...this.#idle(), state: freshState(), partition: undefined };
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

  #solve(A: unknown, b: unknown, isMany: boolean, options: unknown): SolveResult[] {
    const name = isMany ? 'solveManySync' : 'solveSync';
    return together(name, () => {
      const local = this.#idle();
      this.#busy = true;
      try {
        const call = this.#readCall(A, b, isMany, options);
        this.#expectSameCall(name, local.settings, A, call);
        const operator = operatorFor(A, call);
        this.#previous = 'data' in call.operator ? call.operator.data : undefined;
        this.#stamp = traffic.reductions;
        this.#local = fitState(local, operator.partition);
        return solveOnRanks(this.#local, operator, call);
      } finally {
        this.#busy = false;
      }
    });
  }

  #readCall(A: unknown, b: unknown, isMany: boolean, options: unknown): Call {
    // The diagonal block has the size that this rank's vectors must have.
    if (A instanceof DistributedMatrix) return readCall(wrapCsr(operatorOf(A).matrix), b, isMany, options);
    if (isRecord(A) && 'apply' in A) return readCall(A, b, isMany, options, this.#previous);
    throw invalid('A', "a DistributedMatrix, or an operator { size, apply } on this rank's rows", A);
  }

  /** Ranks that differ in any of this would take different steps, and wait for each other for ever. */
  #expectSameCall(name: string, settings: Settings, A: unknown, { operator, requests }: Call): void {
    const { x0, tolerances } = requests.at(0) ?? {};
    const { subspace } = settings;
    const data = 'data' in operator ? operator.data : undefined;
    expectCommon(name, {
      ...settings,
      threads: undefined,
      hints: undefined,
      subspace: subspace?.length,
      tolerances: { ...settings.tolerances, ...tolerances },
      'right-hand sides': requests.length,
      x0: x0 ? 'given' : 'none',
      A: data ? { isComplex: data.isComplex, hermitian: data.hermitian } : operatorOf(A).key,
      sameOperator: data && data.key === this.#previous?.key,
      "the solver's history": this.#stamp,
    });
  }
}

type PartitionedOperator = Operator & { readonly partition: Partition };

function operatorFor(A: unknown, { operator }: Call): PartitionedOperator {
  if ('matrix' in operator) return operatorOf(A);
  const { data, apply } = operator;
  return { ...functionOperator(data, apply), communicator, partition: partitionOf(data.size) };
}

function solveOnRanks(
  { settings, callbacks, state }: DistributedState,
  operator: PartitionedOperator,
  call: Call,
): SolveResult[] {
  const { signal, listeners } = call;
  throwIfAborted(signal);
  const own = { ...settings, threads: settings.threads ?? threadsPerRank };
  const requests = call.requests.map((request) => ({ ...request, isLast: false }));
  const all = { ...callbacks, ...listeners, poll: signal && (() => throwIfAborted(signal)) };
  try {
    const results = call.isMany
      ? solveTogether(own, state, operator, requests, all, auto)
      : [solveAndRefine(own, state, operator, requests[0], all, auto)];
    return results.map(forCaller);
  } catch (cause) {
    const { begin } = rangeOf(operator.partition);
    const isAboutBlock = cause instanceof RekrylovError && cause.code === 'ERR_PRECONDITIONER';
    if (!isAboutBlock || cause instanceof RemoteFailure || begin === 0) throw cause;
    const message = `in the diagonal block whose row 0 is row ${begin} of A: ${cause.message}`;
    throw new RekrylovError(cause.code, message, { cause });
  }
}
