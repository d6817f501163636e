/** The forms that make a solver of their own, and take its options together with those of the call. */
import { expectRecord } from '../checks';
import type { VectorLike } from '../linalg/vectors';
import { CALL_OPTIONS, MANY_OPTIONS } from './call';
import { SOLVER_OPTIONS } from './options';
import type { Systems } from './sequence';
import { oneShotSolver, Solver } from './solver';
import type { CallOptions, ManyOptions, SolveResult, SolverOptions, SystemMatrix } from './types';

function split(options: unknown = {}, ofCall = CALL_OPTIONS): [SolverOptions, CallOptions] {
  const known = [...new Set([...SOLVER_OPTIONS, ...ofCall])];
  const fields = Object.entries(expectRecord('options', options, known));
  const among = (names: string[]): object =>
    Object.fromEntries(fields.filter(([name]) => names.includes(name)));
  return [among(SOLVER_OPTIONS), among(ofCall)];
}

/** Solves one system on a worker thread. */
export async function solve(
  A: SystemMatrix,
  b: VectorLike,
  options?: SolverOptions & CallOptions,
): Promise<SolveResult> {
  const [solverOptions, callOptions] = split(options);
  return oneShotSolver(solverOptions).solve(A, b, callOptions);
}

/** Solves one system on this thread. */
export function solveSync(
  A: SystemMatrix,
  b: VectorLike,
  options?: SolverOptions & CallOptions,
): SolveResult {
  const [solverOptions, callOptions] = split(options);
  return oneShotSolver(solverOptions).solveSync(A, b, callOptions);
}

/** Solves several right-hand sides of one matrix on a worker thread. */
export async function solveMany(
  A: SystemMatrix,
  B: readonly VectorLike[],
  options?: SolverOptions & ManyOptions,
): Promise<SolveResult[]> {
  const [solverOptions, callOptions] = split(options, MANY_OPTIONS);
  return oneShotSolver(solverOptions).solveMany(A, B, callOptions);
}

/** The same on this thread. */
export function solveManySync(
  A: SystemMatrix,
  B: readonly VectorLike[],
  options?: SolverOptions & ManyOptions,
): SolveResult[] {
  const [solverOptions, callOptions] = split(options, MANY_OPTIONS);
  return oneShotSolver(solverOptions).solveManySync(A, B, callOptions);
}

/** Solves the systems in order with one solver, and yields each result. */
export async function* solveSequence(
  systems: Systems,
  options?: SolverOptions & CallOptions,
): AsyncGenerator<SolveResult, void> {
  const [solverOptions, callOptions] = split(options);
  const solver = new Solver(solverOptions);
  try {
    yield* solver.solveSequence(systems, callOptions);
  } finally {
    solver.close();
  }
}
