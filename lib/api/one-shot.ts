/** The forms that make a solver of their own, and take its options together with those of the call. */
import { expectRecord } from '../checks';
import type { Scalars } from '../linalg/scalar';
import type { VectorFor } from '../linalg/scalar-types';
import type { VectorLike } from '../linalg/vectors';
import { CALL_OPTIONS, MANY_OPTIONS, SHIFTED_OPTIONS } from './call';
import { SOLVER_OPTIONS } from './options';
import type { SequenceResult, System, Systems } from './sequence';
import { oneShotSolver, Solver } from './solver';
import type {
  CallOptions,
  ManyOptions,
  ResultFor,
  ShiftedOptions,
  SolverOptions,
  SystemMatrix,
} from './types';

function split<OfCall>(options?: SolverOptions & OfCall, ofCall = CALL_OPTIONS): [SolverOptions, OfCall] {
  const known = [...new Set([...SOLVER_OPTIONS, ...ofCall])];
  const fields = Object.entries(expectRecord('options', options === undefined ? {} : options, known));
  const among = (names: string[]): object =>
    Object.fromEntries(fields.filter(([name]) => names.includes(name)));
  return [among(SOLVER_OPTIONS), among(ofCall) as OfCall];
}

/** Solves one system on a worker thread. */
export async function solve<
  M extends SystemMatrix,
  Rhs extends VectorLike,
  Guess extends VectorLike = Float64Array,
>(A: M, b: Rhs, options?: SolverOptions & CallOptions<Guess>): Promise<ResultFor<[M, Rhs, Guess]>> {
  const [solverOptions, callOptions] = split(options);
  return oneShotSolver(solverOptions).solve(A, b, callOptions);
}

/** Solves one system on this thread. */
export function solveSync<
  M extends SystemMatrix,
  Rhs extends VectorLike,
  Guess extends VectorLike = Float64Array,
>(A: M, b: Rhs, options?: SolverOptions & CallOptions<Guess>): ResultFor<[M, Rhs, Guess]> {
  const [solverOptions, callOptions] = split(options);
  return oneShotSolver(solverOptions).solveSync(A, b, callOptions);
}

/** Solves several right-hand sides of one matrix on a worker thread. */
export async function solveMany<
  M extends SystemMatrix,
  Rhs extends VectorLike,
  Guess extends VectorLike = Float64Array,
>(
  A: M,
  B: readonly Rhs[],
  options?: SolverOptions & ManyOptions<Guess, VectorFor<[M, Rhs, Guess]>>,
): Promise<ResultFor<[M, Rhs, Guess]>[]> {
  const [solverOptions, callOptions] = split(options, MANY_OPTIONS);
  return oneShotSolver(solverOptions).solveMany(A, B, callOptions);
}

/** The same on this thread. */
export function solveManySync<
  M extends SystemMatrix,
  Rhs extends VectorLike,
  Guess extends VectorLike = Float64Array,
>(
  A: M,
  B: readonly Rhs[],
  options?: SolverOptions & ManyOptions<Guess, VectorFor<[M, Rhs, Guess]>>,
): ResultFor<[M, Rhs, Guess]>[] {
  const [solverOptions, callOptions] = split(options, MANY_OPTIONS);
  return oneShotSolver(solverOptions).solveManySync(A, B, callOptions);
}

/** Solves (A + σI)·x = b for each shift σ, on a worker thread. */
export async function solveShifted<M extends SystemMatrix, Rhs extends VectorLike, Shifts extends Scalars>(
  A: M,
  b: Rhs,
  shifts: Shifts,
  options?: SolverOptions & ShiftedOptions<VectorFor<[M, Rhs, Shifts]>>,
): Promise<ResultFor<[M, Rhs, Shifts]>[]> {
  const [solverOptions, callOptions] = split(options, SHIFTED_OPTIONS);
  return oneShotSolver(solverOptions).solveShifted(A, b, shifts, callOptions);
}

/** The same on this thread. */
export function solveShiftedSync<M extends SystemMatrix, Rhs extends VectorLike, Shifts extends Scalars>(
  A: M,
  b: Rhs,
  shifts: Shifts,
  options?: SolverOptions & ShiftedOptions<VectorFor<[M, Rhs, Shifts]>>,
): ResultFor<[M, Rhs, Shifts]>[] {
  const [solverOptions, callOptions] = split(options, SHIFTED_OPTIONS);
  return oneShotSolver(solverOptions).solveShiftedSync(A, b, shifts, callOptions);
}

/** Solves the systems in order with one solver, and yields each result. */
export async function* solveSequence<S extends System, Guess extends VectorLike = Float64Array>(
  systems: Systems<S>,
  options?: SolverOptions & CallOptions<Guess>,
): AsyncGenerator<SequenceResult<S, Guess>, void> {
  const [solverOptions, callOptions] = split(options);
  const solver = new Solver(solverOptions);
  try {
    yield* solver.solveSequence(systems, callOptions);
  } finally {
    solver.close();
  }
}
