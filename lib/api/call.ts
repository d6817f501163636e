/** Checks the arguments of one call, and sets its functions apart from its data. */
import { expectBoolean, expectInteger, expectRecord, isRecord } from '../checks';
import { invalid, RekrylovError } from '../errors';
import { MAX_INDEX } from '../linalg/csr-data';
import { csrDataOf, CsrMatrix, isMatrix } from '../linalg/csr-matrix';
import { checkedVector, expectLength, toVector, type VectorData } from '../linalg/vectors';
import { guarded } from './callbacks';
import type { Callbacks, Request } from '../engine/solve';
import type { FunctionData, GivenOperator } from '../engine/operator';
import { optional, readTolerances, TOLERANCE_OPTIONS } from './options';
import type { SolveResult } from './types';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- slow to load, and seldom needed
const crypto = (): typeof import('node:crypto') => require('node:crypto');

export const CALL_OPTIONS = ['x0', 'signal', 'onProgress', 'onSetup', 'sameOperator', ...TOLERANCE_OPTIONS];

export const MANY_OPTIONS = [...CALL_OPTIONS, 'onResult'];

export interface Call {
  readonly operator: GivenOperator;
  /** One for each right-hand side. */
  readonly requests: readonly Omit<Request, 'isLast'>[];
  /** Whether they were given as a list. */
  readonly isMany: boolean;
  readonly signal?: AbortSignal;
  readonly listeners: Pick<Callbacks, 'progress' | 'setup' | 'result'>;
}

/** @param previous the matrix-free operator of the call before, which `sameOperator` refers to */
export function readCall(
  A: unknown,
  b: unknown,
  isMany: boolean,
  options: unknown = {},
  previous?: FunctionData,
): Call {
  const fields = { ...expectRecord('options', options, isMany ? MANY_OPTIONS : CALL_OPTIONS) };
  const same = optional(fields.sameOperator, (value) => expectBoolean('sameOperator', value));
  const operator = readOperator(A, same ? previous : undefined);
  const size = 'matrix' in operator ? operator.matrix.rows : operator.data.size;
  const { signal, x0 } = fields;
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw invalid('signal', 'an AbortSignal', signal);
  const [progress, setup, onResult] = ['onProgress', 'onSetup', 'onResult'].map((name) =>
    readListener(name, fields[name]),
  );
  if (isMany && !Array.isArray(b)) throw invalid('B', 'an array of vectors', b);
  const B = isMany ? readVectors('B', b as unknown[], size) : [checkedVector('b', b, size)];
  const isList = isMany && Array.isArray(x0) && typeof x0[0] !== 'number' && x0.length + size > 0;
  const guesses = isList
    ? readVectors('x0', x0, size)
    : [optional(x0, (value) => checkedVector('x0', value, size))];
  if (isList) expectLength('x0', guesses.length, B.length);
  const tolerances = readTolerances(fields);
  return {
    operator,
    requests: B.map((rhs, j) => ({ b: rhs, x0: guesses[isList ? j : 0], tolerances })),
    isMany,
    signal,
    listeners: {
      progress,
      setup,
      result: onResult && ((result, column) => onResult(forCaller(result), column)),
    },
  };
}

export const forCaller = (result: SolveResult<VectorData>): SolveResult => ({
  ...result,
  x: toVector(result.x),
});

const readVectors = (name: string, given: unknown[], size: number): VectorData[] =>
  Array.from(given, (vector, j) => checkedVector(`${name}[${j}]`, vector, size));

function readListener(name: string, given: unknown): ((...args: unknown[]) => void) | undefined {
  if (given !== undefined && typeof given !== 'function') throw invalid(name, 'a function', given);
  return given && ((...args) => given(...args));
}

function readOperator(A: unknown, previous?: FunctionData): GivenOperator {
  if (isMatrix(A) || Array.isArray(A)) {
    const matrix = csrDataOf(Array.isArray(A) ? CsrMatrix.fromDense(A) : A, 'A');
    if (matrix.rows === matrix.cols) return { matrix };
    throw new RekrylovError(
      'ERR_SIZE_MISMATCH',
      `A: expected a square matrix, received ${matrix.rows} × ${matrix.cols}`,
    );
  }
  if (!isRecord(A) || !('apply' in A))
    throw invalid('A', 'a CsrMatrix, an operator { size, apply } or an array of rows', A);
  const size = expectInteger('A.size', A.size, 0, MAX_INDEX);
  const isComplex = optional(A.isComplex, (value) => expectBoolean('A.isComplex', value)) ?? false;
  const hermitian = optional(A.hermitian, (value) => expectBoolean('A.hermitian', value));
  const key =
    previous?.size === size && previous.isComplex === isComplex ? previous.key : crypto().randomUUID();
  return { data: { size, isComplex, hermitian, key }, apply: guarded('A', A) };
}
