/**
 * Where `rekrylov solve` runs: in this process, or across MPI ranks. Every rank runs the whole command and reads
 * its own rows of each file; so all call these methods in the same order, and vectors hold a rank's own rows.
 */
import type { RowChoice } from '../io/read';
import type { Complex } from '../linalg/scalar';
import type { Vector } from '../linalg/vectors';
import type { ManyOptions, ShiftedOptions, SolveResult, SolverOptions } from '../api';
import type { SystemRows } from './systems';

export interface Backend {
  /** Whether this process prints and writes the files. It is the first in the result of `exchange`. */
  readonly isRoot: boolean;
  readonly ownRows: RowChoice;
  /** How many threads to read with, where that is not all. */
  readonly threads?: number;
  /** Makes the solver; from the state file, if one is named and exists. */
  start(options: SolverOptions, stateFile?: string): Promise<void>;
  /** A is the same object for as long as the matrix is the same. */
  solve(A: SystemRows, B: Vector[], call: ManyOptions): Promise<SolveResult[]>;
  solveShifted(A: SystemRows, b: Vector, shifts: Complex[], call: ShiftedOptions): Promise<SolveResult[]>;
  ritzValues(): Complex[];
  save(stateFile: string): Promise<void>;
  /** The whole vector on the root. What the others get is not used. */
  gather(x: Vector): Vector;
  /** Every rank's value, on every rank. Values are small, and survive JSON. */
  exchange<T>(value: T): T[];
  /** Called as soon as the run has failed, before the root writes what was finished. */
  failed?(error: unknown): void;
  /**
   * The last call, after the root has written what there is to write. With a failure, which other ranks may not
   * share, it may complain and end the job; if it returns, the command complains.
   */
  close(failure?: unknown): Promise<void>;
}

export function openBackend(mpi: boolean): Backend {
  /* eslint-disable @typescript-eslint/no-require-imports -- MPI is loaded only when asked for */
  const { createBackend } = require(mpi ? './mpi-backend' : './local-backend') as {
    createBackend(): Backend;
  };
  return createBackend();
}
