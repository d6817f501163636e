/** The forms that make a solver of their own, and take its options together with those of the call. */
import { expectRecord } from '../checks';
import type { VectorLike } from '../linalg/vectors';
import { CALL_OPTIONS } from './call';
import { SOLVER_OPTIONS } from './options';
import type { Systems } from './sequence';
import { oneShotSolver, Solver } from './solver';
import type { CallOptions, SolveResult, SolverOptions, SystemMatrix } from './types';

function split(options: unknown = {}): [SolverOptions, CallOptions] {
  const known = [...new Set([...SOLVER_OPTIONS, ...CALL_OPTIONS])];
  const fields = Object.entries(expectRecord('options', options, known));
  const among = (names: string[]): object =>
    Object.fromEntries(fields.filter(([name]) => names.includes(name)));
  return [among(SOLVER_OPTIONS), among(CALL_OPTIONS)];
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
