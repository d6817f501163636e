/** The solvers of one client, and what each of its requests does: see docs/protocol.md. */
import { type SolveResult, Solver, type SolverOptions } from '../../api';
import { expectOneOf, expectRecord } from '../../checks';
import { RekrylovError } from '../../errors';
import type { VectorLike } from '../../linalg/vectors';
import { version } from '../installation';
import { type Head, scalarsOf } from './channel';
import { Matrices } from './matrices';

/** The fields of each request. */
const FIELDS = {
  open: ['op', 'options'],
  load: ['op', 'path', 'options'],
  matrix: ['op', 'solver', 'A'],
  solve: ['op', 'solver', 'A', 'b', 'options'],
  many: ['op', 'solver', 'A', 'B', 'options'],
  shifted: ['op', 'solver', 'A', 'b', 'shifts', 'options'],
  save: ['op', 'solver', 'path'],
  reset: ['op', 'solver'],
  close: ['op', 'solver'],
};
const OPS = Object.keys(FIELDS) as (keyof typeof FIELDS)[];

export interface Answer extends Head {
  readonly results?: readonly SolveResult[];
}

function solverOptions(given: unknown = {}): SolverOptions {
  const options = expectRecord('options', given);
  const { gradient } = options;
  return gradient === undefined
    ? options
    : { ...options, gradient: new Matrices().read('gradient', gradient) };
}

/** The library checks the vectors, the paths and the options. */
export class Session {
  private readonly solvers = new Map<unknown, { solver: Solver; matrices: Matrices }>();
  private opened = 0;

  /** Only what reads or writes a file gives a promise. */
  answer(request: Head, signal: AbortSignal): Answer | Promise<Answer> {
    const op = expectOneOf('op', request.op, OPS);
    expectRecord(op, request, FIELDS[op]);
    const path = request.path as string;
    if (op === 'open') return this.add(new Solver(solverOptions(request.options)));
    if (op === 'load')
      return Solver.load(path, solverOptions(request.options)).then((solver) => this.add(solver));

    const held = this.solvers.get(request.solver);
    if (!held)
      throw new RekrylovError(
        'ERR_SOLVER_CLOSED',
        `there is no open solver ${JSON.stringify(request.solver)}`,
      );
    const { solver, matrices } = held;
    if (op === 'save') return solver.save(path).then(() => ({}));
    if (op === 'reset' || op === 'close') {
      solver[op]();
      if (op === 'close') this.solvers.delete(request.solver);
      return {};
    }

    const A = matrices.read('A', request.A);
    const [b, options] = [
      request.b as VectorLike,
      Object.assign(expectRecord('options', request.options ?? {}), { signal }),
    ];
    switch (op) {
      case 'matrix':
        return {};
      case 'solve':
        return { results: [solver.solveSync(A, b, options)] };
      case 'many':
        return { results: solver.solveManySync(A, request.B as VectorLike[], options) };
      case 'shifted':
        return { results: solver.solveShiftedSync(A, b, scalarsOf(request.shifts), options) };
    }
  }

  private add(solver: Solver): Answer {
    this.solvers.set(++this.opened, { solver, matrices: new Matrices() });
    return { solver: this.opened, version };
  }
}
