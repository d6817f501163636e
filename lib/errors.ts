import { types } from 'node:util';

/** The stable codes of the errors that rekrylov throws. */
export type ErrorCode =
  | 'ERR_INVALID_ARGUMENT'
  | 'ERR_UNKNOWN_OPTION'
  | 'ERR_SIZE_MISMATCH'
  | 'ERR_NON_FINITE'
  | 'ERR_INVALID_MATRIX'
  | 'ERR_PRECONDITIONER'
  | 'ERR_SINGULAR'
  | 'ERR_TOO_LARGE'
  | 'ERR_SOLVER_BUSY'
  | 'ERR_SOLVER_CLOSED'
  | 'ERR_FILE_ACCESS'
  | 'ERR_FILE_FORMAT'
  | 'ERR_STATE_FILE'
  | 'ERR_PROTOCOL'
  | 'ERR_WORKER'
  | 'ERR_ADDON'
  | 'ERR_MPI';

/** Misuse, bad input or a missing resource. Failing to converge is a result, never an error. */
export class RekrylovError extends Error {
  override readonly name = 'RekrylovError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** Also true of an error from another realm: under Jest, Node's own are. */
export const isError = (value: unknown): value is Error =>
  types.isNativeError(value) || value instanceof Error;

export const messageOf = (error: unknown): string => (isError(error) ? error.message : String(error));

export const misuse = (message: string): RekrylovError => new RekrylovError('ERR_INVALID_ARGUMENT', message);

/** An error that reads "name: expected …, received …". */
export function invalid(
  name: string,
  expected: string,
  received: unknown,
  code: ErrorCode = 'ERR_INVALID_ARGUMENT',
): RekrylovError {
  return new RekrylovError(code, `${name}: expected ${expected}, received ${describe(received)}`);
}

function describe(value: unknown): string {
  if (typeof value === 'string') return `'${value.length > 60 ? `${value.slice(0, 60)}…` : value}'`;
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `an array of length ${value.length}`;
  const type: unknown = Object.getPrototypeOf(value)?.constructor?.name;
  return typeof type === 'string' && type !== 'Object' ? `an instance of ${type}` : 'an object';
}
