/** Checks the arguments of one call, and sets its functions apart from its data. */
import { expectBoolean, expectInteger, expectRecord, isRecord, optionalFields } from '../checks';
import { invalid, RekrylovError } from '../errors';
import { expectScalars } from '../linalg/scalar';
import { MAX_INDEX } from '../linalg/sparse/csr-data';
import { CsrMatrix, isMatrix, operandOf } from '../linalg/sparse/csr-matrix';
import { checkedVector, checkedVectors, expectLength, toVector, type VectorData } from '../linalg/vectors';
import { sharedCopy } from '../system/memory';
import { readSignal, readTranspose } from './arguments';
import { guarded } from './callbacks';
import { reasonOf } from '../engine/decisions';
import type { Callbacks, Order, Request } from '../engine/invocation';
import type { Result } from '../engine/types';
import type { FunctionData, GivenOperator } from '../engine/operator';
import { readTolerances, TOLERANCE_OPTIONS } from './options';
import type { SolveResult } from './types';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- slow to load, and seldom needed
const crypto = (): typeof import('node:crypto') => require('node:crypto');

export const CALL_OPTIONS = [
  'x0',
  'signal',
  'onProgress',
  'onSetup',
  'sameOperator',
  'transpose',
  ...TOLERANCE_OPTIONS,
];

export const MANY_OPTIONS = [...CALL_OPTIONS, 'onResult'];

/** A guess would differ from shift to shift, and so would the Krylov space. */
export const SHIFTED_OPTIONS = MANY_OPTIONS.filter((name) => name !== 'x0' && name !== 'transpose');

const OPTIONS = { one: CALL_OPTIONS, many: MANY_OPTIONS, shifted: SHIFTED_OPTIONS };

/** The kind of a call, with what only that kind has. */
export type CallKind = 'one' | 'many' | { readonly shifts: unknown };

export interface Call {
  readonly operator: GivenOperator;
  /** One for each right-hand side. */
  readonly requests: readonly Omit<Request, 'isLast'>[];
  readonly order: Order;
  readonly signal?: AbortSignal;
  readonly listeners: Pick<Callbacks, 'progress' | 'setup' | 'result'>;
}

/** @param previous the matrix-free operator of the call before, which `sameOperator` refers to */
export function readCall(
  A: unknown,
  b: unknown,
  kind: CallKind,
  options: unknown = {},
  previous?: FunctionData,
): Call {
  const isMany = kind === 'many';
  const order: Order =
    typeof kind === 'string' ? { kind } : { kind: 'shifted', shifts: expectScalars('shifts', kind.shifts) };
  const fields = { ...expectRecord('options', options, OPTIONS[order.kind]) };
  const given = optionalFields(fields);
  const same = given('sameOperator', expectBoolean);
  const operator = readOperator(A, same ? previous : undefined);
  const size = 'matrix' in operator ? operator.matrix.rows : operator.data.size;
  const { x0 } = fields;
  const signal = readSignal(fields.signal);
  const [progress, setup, onResult] = ['onProgress', 'onSetup', 'onResult'].map((name) =>
    given(name, readListener),
  );
  if (isMany && !Array.isArray(b)) throw invalid('B', 'an array of vectors', b);
  const B = isMany ? checkedVectors('B', b as unknown[], size) : [checkedVector('b', b, size)];
  const isList = isMany && Array.isArray(x0) && typeof x0[0] !== 'number' && x0.length + size > 0;
  const guesses = isList ? checkedVectors('x0', x0, size) : [given('x0', checkedVector, size)];
  if (isList) expectLength('x0', guesses.length, B.length);
  const tolerances = readTolerances(fields);
  return {
    operator,
    requests: B.map((rhs, j) => ({ b: rhs, x0: guesses[isList ? j : 0], tolerances })),
    order: Object.assign(order, { transpose: given('transpose', readTranspose) }),
    signal,
    listeners: {
      progress,
      setup,
      result: onResult && ((result, column) => onResult(forCaller(result), column)),
    },
  };
}

/** Whether the caller's code runs during a synchronous call, and so could change its vectors. */
export const callsBack = ({ operator, listeners }: Call, callbacks: object): boolean =>
  'apply' in operator || Object.values(listeners).some(Boolean) || Object.values(callbacks).some(Boolean);

/** The call with its vectors as they are now. */
export function withCopies(call: Call): Call {
  const copyOf = ({ isComplex, data }: VectorData): VectorData => ({ isComplex, data: sharedCopy(data) });
  return {
    ...call,
    requests: call.requests.map((request) => ({
      ...request,
      b: copyOf(request.b),
      x0: request.x0 && copyOf(request.x0),
    })),
  };
}

export const forCaller = (result: Result): SolveResult =>
  Object.assign({}, result, {
    x: toVector(result.x),
    nullspace: result.nullspace.map(toVector),
    reason: reasonOf(result.decisions),
  });

function readListener(name: string, given: unknown): (...args: unknown[]) => void {
  if (typeof given !== 'function') throw invalid(name, 'a function', given);
  return (...args) => given(...args);
}

function readOperator(A: unknown, previous?: FunctionData): GivenOperator {
  if (isMatrix(A) || Array.isArray(A)) {
    const matrix = operandOf(Array.isArray(A) ? CsrMatrix.fromDense(A) : A, 'A');
    if (matrix.rows === matrix.cols) return { matrix };
    throw new RekrylovError(
      'ERR_SIZE_MISMATCH',
      `A: expected a square matrix, received ${matrix.rows} × ${matrix.cols}`,
    );
  }
  if (!isRecord(A) || !('apply' in A))
    throw invalid('A', 'a CsrMatrix, an operator { size, apply } or an array of rows', A);
  const size = expectInteger('A.size', A.size, 0, MAX_INDEX);
  const field = optionalFields(A, 'A.');
  const isComplex = field('isComplex', expectBoolean) ?? false;
  const hermitian = field('hermitian', expectBoolean);
  const key =
    previous?.size === size && previous.isComplex === isComplex ? previous.key : crypto().randomUUID();
  const hasTranspose = A.applyTranspose !== undefined;
  return { data: { size, isComplex, hermitian, hasTranspose, key }, apply: guarded('A', A) };
}
