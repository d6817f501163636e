import { expectRecord } from '../checks';
import { RekrylovError } from '../errors';
import type { Complex } from '../linalg/scalar';
import { toVector, type Vector, type VectorLike } from '../linalg/vectors';
import { vectorsOf } from '../recycling/subspace';
import { CALL_OPTIONS, readCall } from './call';
import { freshState, solveSystem } from './engine';
import { type FunctionData, functionOperator, matrixOperator } from './operator';
import { type OptionCallbacks, readSolverOptions, type Settings, SOLVER_OPTIONS } from './options';
import type { CallOptions, SolveResult, SolverOptions, SystemMatrix } from './types';

const oneShots = new WeakSet<Solver>();

/** Solves a sequence of systems, carrying a subspace and a preconditioner from each to the next. */
export class Solver {
  readonly #settings: Settings;
  readonly #callbacks: OptionCallbacks;
  #state = freshState();
  #previous?: FunctionData;
  #busy = false;
  #closed = false;

  constructor(options?: SolverOptions) {
    ({ settings: this.#settings, callbacks: this.#callbacks } = readSolverOptions(options));
  }

  /** Copies of the recycled vectors. */
  get subspace(): Vector[] {
    const { subspace: given, updateSubspace } = this.#settings;
    const { subspace } = this.#state.memory;
    const vectors = (given && !updateSubspace) || !subspace ? (given ?? []) : vectorsOf(subspace);
    return vectors.map(({ isComplex, data }) => toVector({ isComplex, data: data.slice() }));
  }

  /** The approximate eigenvalues, of the preconditioned matrix, that the recycled vectors were chosen for. */
  get ritzValues(): Complex[] {
    return this.#state.memory.subspace?.ritzValues.map((value) => ({ ...value })) ?? [];
  }

  solveSync(A: SystemMatrix, b: VectorLike, options?: CallOptions): SolveResult {
    this.#expectIdle();
    this.#busy = true;
    try {
      const { operator: given, signal, onProgress, ...request } = readCall(A, b, options, this.#previous);
      signal?.throwIfAborted();
      this.#previous = 'data' in given ? given.data : undefined;
      const operator =
        'matrix' in given ? matrixOperator(given.matrix) : functionOperator(given.data, given.apply);
      const callbacks = {
        ...this.#callbacks,
        progress: onProgress,
        poll: signal && (() => signal.throwIfAborted()),
      };
      const result = solveSystem(
        this.#settings,
        this.#state,
        operator,
        { ...request, isLast: oneShots.has(this) },
        callbacks,
      );
      return { ...result, x: toVector(result.x) };
    } finally {
      this.#busy = false;
    }
  }

  /** Forgets all that was learnt from earlier systems. */
  reset(): void {
    this.#expectIdle();
    this.#state = freshState();
  }

  close(): void {
    if (this.#closed) return;
    this.reset();
    this.#closed = true;
  }

  #expectIdle(): void {
    if (this.#closed) throw new RekrylovError('ERR_SOLVER_CLOSED', 'this solver has been closed');
    if (this.#busy) throw new RekrylovError('ERR_SOLVER_BUSY', 'this solver is in the middle of a solve');
  }
}

/** Solves one system. */
export function solveSync(
  A: SystemMatrix,
  b: VectorLike,
  options: SolverOptions & CallOptions = {},
): SolveResult {
  const fields = Object.entries(
    expectRecord('options', options, [...new Set([...SOLVER_OPTIONS, ...CALL_OPTIONS])]),
  );
  const among = (names: string[]): object =>
    Object.fromEntries(fields.filter(([name]) => names.includes(name)));
  const solver = new Solver(among(SOLVER_OPTIONS));
  oneShots.add(solver);
  return solver.solveSync(A, b, among(CALL_OPTIONS));
}
