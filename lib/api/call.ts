/** Checks the arguments of one call, and sets its functions apart from its data. */
import { randomUUID } from 'node:crypto';
import { expectBoolean, expectInteger, expectRecord, isRecord } from '../checks';
import { invalid, RekrylovError } from '../errors';
import { MAX_INDEX } from '../linalg/csr-data';
import { csrDataOf, CsrMatrix, isMatrix } from '../linalg/csr-matrix';
import { checkedVector } from '../linalg/vectors';
import { guarded } from './callbacks';
import type { Request } from '../engine/solve';
import type { FunctionData, GivenOperator } from '../engine/operator';
import { optional, readTolerances, TOLERANCE_OPTIONS } from './options';
import type { Progress, SetupProgress } from './types';

export const CALL_OPTIONS = ['x0', 'signal', 'onProgress', 'onSetup', 'sameOperator', ...TOLERANCE_OPTIONS];

export interface Call extends Omit<Request, 'isLast'> {
  readonly operator: GivenOperator;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  readonly onSetup?: (progress: SetupProgress) => void;
}

/** @param previous the matrix-free operator of the call before, which `sameOperator` refers to */
export function readCall(A: unknown, b: unknown, options: unknown = {}, previous?: FunctionData): Call {
  const fields = { ...expectRecord('options', options, CALL_OPTIONS) };
  const same = optional(fields.sameOperator, (value) => expectBoolean('sameOperator', value));
  const operator = readOperator(A, same ? previous : undefined);
  const size = 'matrix' in operator ? operator.matrix.rows : operator.data.size;
  const { signal } = fields;
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw invalid('signal', 'an AbortSignal', signal);
  return {
    operator,
    b: checkedVector('b', b, size),
    x0: optional(fields.x0, (x0) => checkedVector('x0', x0, size)),
    tolerances: readTolerances(fields),
    signal,
    onProgress: readListener('onProgress', fields.onProgress),
    onSetup: readListener('onSetup', fields.onSetup),
  };
}

function readListener(name: string, given: unknown): ((progress: object) => void) | undefined {
  if (given !== undefined && typeof given !== 'function') throw invalid(name, 'a function', given);
  return given && ((progress) => given(progress));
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
  const key = previous?.size === size && previous.isComplex === isComplex ? previous.key : randomUUID();
  return { data: { size, isComplex, hermitian, key }, apply: guarded('A', A) };
}
