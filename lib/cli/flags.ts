/** The flags as parsed, and the library's options that they stand for. The library checks the values. */
import {
  checkReadOptions,
  checkWriteOptions,
  READ_OPTIONS,
  type ReadOptions,
  type WriteOptions,
} from '../io/options';
import type { SolverOptions } from '../api';

export interface SolveFlags
  extends
    ReadOptions,
    WriteOptions,
    Omit<
      SolverOptions,
      'preconditioner' | 'subspace' | 'threads' | 'coordinates' | 'nearNullspace' | 'gradient'
    > {
  readonly rhs?: string[];
  readonly x0?: string[];
  readonly pc?: SolverOptions['preconditioner'];
  readonly subspace?: string;
  readonly coordinates?: string;
  readonly nearNullspace?: string;
  readonly gradient?: string;
  readonly transpose?: boolean | 'conjugate';
  /** The table of `rekrylov sweep`. */
  readonly factors?: string;
  /** Each is a list of numbers, or a file. */
  readonly shifts?: string;
  readonly observe?: string;
  readonly out?: string;
  readonly json?: boolean;
  readonly report?: string;
  readonly state?: string;
  readonly mpi?: boolean;
}

export const readOptionsOf = (flags: ReadOptions): ReadOptions =>
  checkReadOptions(Object.fromEntries(READ_OPTIONS.map((name) => [name, flags[name]])));

export const writeOptionsOf = ({ format, petscIndices }: WriteOptions): WriteOptions =>
  checkWriteOptions({ format, petscIndices });

export function solverOptionsOf(flags: SolveFlags): SolverOptions {
  return {
    method: flags.method,
    preconditioner: flags.pc,
    reuse: flags.reuse,
    flexible: flags.flexible,
    restart: flags.restart,
    recycle: flags.recycle,
    updateSubspace: flags.updateSubspace,
    rangeRestricted: flags.rangeRestricted,
    seed: flags.seed,
    warmStart: flags.warmStart,
    blockSize: flags.blockSize,
    maxMemory: flags.maxMemory,
    threads: flags.threads,
    rtol: flags.rtol,
    atol: flags.atol,
    noiseNorm: flags.noiseNorm,
    criterion: flags.criterion,
    maxIterations: flags.maxIterations,
  };
}
