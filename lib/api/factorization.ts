/** A complete factorisation in the caller's hands. */
import { expectInteger, expectNumber, expectRecord, optionalFields } from '../checks';
import {
  factorAsOrdered,
  FactoredMatrix,
  type FactorOrder,
  type FactorState,
  type Inertia,
} from '../engine/factorisation';
import { invalid, misuse } from '../errors';
import type { Complex } from '../linalg/scalar';
import type { CsrData } from '../linalg/sparse/csr-data';
import type { CsrMatrix } from '../linalg/sparse/csr-matrix';
import type { ForeignMatrix } from '../linalg/sparse/foreign-matrix';
import {
  type ComplexVector,
  expectLength,
  lengthOf,
  toVector,
  toVectorData,
  type Vector,
  type VectorLike,
} from '../linalg/vectors';
import type { Precision } from '../preconditioners/kind';
import { luKind } from '../preconditioners/lu';
import type { Factored } from '../preconditioners/lu/factor';
import { readSettings } from '../preconditioners/settings';
import { defaultThreads, MAX_THREADS } from '../system/machine';
import { CallQueue } from '../workers/call-queue';
import { Job } from '../workers/job';
import { onAbort, throwIfAborted } from './abort';
import { readSignal, readSquareMatrix, readTranspose } from './arguments';
import type { Abortable } from './types';
import { readSolverOptions } from './options';

export type { Inertia };

export type StoredMatrix = CsrMatrix | ForeignMatrix | readonly VectorLike[];

export interface FactorizeOptions {
  /** Of the factors. The default is 'double'. */
  precision?: Precision;
  /** A pivot is at least this share of the largest entry that competes with it. The default is 0.001. */
  pivotThreshold?: number;
  threads?: number;
  /** Bytes that one factorisation may take. */
  maxMemory?: number;
  signal?: Abortable;
}

/** det A = sign·exp(logAbs). The sign is { re, im } if A is complex, and zero if A is singular. */
export interface LogDeterminant {
  readonly logAbs: number;
  readonly sign: number | Complex;
}

const OPTIONS = [...Object.keys(luKind.settings), 'threads', 'maxMemory', 'signal'];
const SOLVE_OPTIONS = ['transpose'];

/** The factors of a square matrix, from `factorize` or `factorizeSync`. */
export class Factorization {
  readonly #inner: FactoredMatrix;

  /** @internal */
  constructor(inner: FactoredMatrix) {
    if (!(inner instanceof FactoredMatrix)) throw misuse('use factorize or factorizeSync');
    this.#inner = inner;
  }

  /** The number of rows. */
  get size(): number {
    return this.#inner.matrix.rows;
  }

  /** The refined solution of A·x = b, or with `transpose` of Aᵀ·x = b or Aᴴ·x = b. It is complex if A or b is. */
  solve(b: ComplexVector, options?: { transpose?: boolean | 'conjugate' }): ComplexVector;
  solve(b: VectorLike, options?: { transpose?: boolean | 'conjugate' }): Vector;
  solve(b: VectorLike, options?: unknown): Vector {
    const transpose =
      options === undefined
        ? undefined
        : optionalFields(expectRecord('options', options, SOLVE_OPTIONS))('transpose', readTranspose);
    const given = toVectorData('b', b);
    expectLength('b', lengthOf(given), this.size);
    return toVector(this.#inner.solve(given, transpose ?? false));
  }

  /** Takes another matrix of the same size. With the same pattern, it keeps the analysis. */
  refactor(A: StoredMatrix): this {
    const matrix = readSquareMatrix(A);
    if (matrix.rows !== this.size)
      throw invalid('A.rows', String(this.size), matrix.rows, 'ERR_SIZE_MISMATCH');
    this.#inner.refactor(matrix);
    return this;
  }

  /** The signs of the eigenvalues, or null unless A is Hermitian. */
  get inertia(): Inertia | null {
    return this.#inner.isHermitian ? this.#inner.inertia : null;
  }

  get rank(): number {
    return this.size - this.#inner.nullity;
  }

  get logDeterminant(): LogDeterminant {
    const { logAbs, sign } = this.#inner.logDeterminant;
    return { logAbs, sign: this.#inner.matrix.isComplex ? sign : sign.re };
  }

  /** An orthonormal basis of the vectors z with A·z = 0. */
  nullspace(): Vector[] {
    return this.#inner.nullSpace().map(toVector);
  }

  /** An estimate of ‖A‖₁·‖A⁻¹‖₁ from below, seldom by more than a factor of 3. */
  conditionEstimate(): number {
    return this.#inner.condition();
  }
}

function readArguments(
  A: unknown,
  options: unknown = {},
): { matrix: CsrData; order: FactorOrder; signal?: AbortSignal } {
  const { threads, maxMemory = Infinity, signal, ...settings } = expectRecord('options', options, OPTIONS);
  const order = {
    kind: 'factor',
    settings: { ...readSettings(luKind.settings, 'options', settings), keepsSigns: true },
    threads: threads === undefined ? defaultThreads() : expectInteger('threads', threads, 1, MAX_THREADS),
    maxMemory: maxMemory === Infinity ? Infinity : expectNumber('maxMemory', maxMemory, 0),
  } as const;
  const checked = { matrix: readSquareMatrix(A), order, signal: readSignal(signal) };
  throwIfAborted(checked.signal);
  return checked;
}

/** Factors A on this thread. */
export function factorizeSync(A: StoredMatrix, options?: FactorizeOptions): Factorization {
  const { matrix, order } = readArguments(A, options);
  return new Factorization(new FactoredMatrix(factorAsOrdered(matrix, order), order));
}

/** Factors A on a worker thread. The methods of the result run on the caller's. */
export async function factorize(A: StoredMatrix, options?: FactorizeOptions): Promise<Factorization> {
  const { matrix, order, signal } = readArguments(A, options);
  const queue = new CallQueue();
  let unwatch: (() => void) | undefined;
  try {
    await new Promise((resolve, reject) => {
      const job = new Job({ ...readSolverOptions(), operator: { matrix }, order }, [], resolve, reject);
      unwatch = signal && onAbort(signal, (error) => queue.cancel(job, error));
      queue.add(job);
    });
  } finally {
    unwatch?.();
  }
  const { factored }: FactorState = queue.borrow();
  return new Factorization(new FactoredMatrix({ ...(factored as Factored), source: matrix }, order));
}
