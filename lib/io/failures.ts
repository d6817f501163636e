/** The errors of reading and writing. Each names the file, and the line where there is one. */
import { getSystemErrorMap } from 'node:util';
import { type ErrorCode, RekrylovError } from '../errors';

export function badFile(place: string, problem: string, code: ErrorCode = 'ERR_FILE_FORMAT'): RekrylovError {
  return new RekrylovError(code, `${place}: ${problem}`);
}

/** Text from a file, made short and safe to print. */
export function quoted(text: string): string {
  const short = text.length > 48 ? `${text.slice(0, 48)}…` : text;
  return `'${short.replace(/\p{C}/gu, (c) => (c === '\t' ? ' ' : '\ufffd'))}'`;
}

/** A failure of the system, or of a library that unpacks the file, as one of ours. */
export function fileFailure(name: string, action: 'read' | 'write', cause: unknown): RekrylovError {
  if (cause instanceof RekrylovError) return cause;
  const { syscall, errno = 0, message } = cause as NodeJS.ErrnoException;
  if (syscall === undefined && action === 'read') {
    return new RekrylovError('ERR_FILE_FORMAT', `${name}: damaged or cut short (${message})`, { cause });
  }
  const reason = getSystemErrorMap().get(errno)?.[1] ?? message;
  return new RekrylovError('ERR_FILE_ACCESS', `${name}: cannot ${action} it: ${reason}`, { cause });
}

export const NO_QUADS = '128-bit floats are not supported';

/** For a number in a text that overflows. */
export const tooLarge = (text: string): string =>
  `${quoted(text)} is too large for a 64-bit float, and ${NO_QUADS}`;
