/** What `ulimit` leaves. Past it an allocation fails, and where that is one of V8's or libuv's, Node aborts. */
import { RekrylovError } from '../errors';
import { readText } from './system-files';

const limitsText = readText('/proc/self/limits');

/** `ulimit -v` and `ulimit -d`, if set, each with the line of /proc/self/status that counts against it. */
const ulimits = [
  { limit: /^Max address space +(\d+)/m, usage: /^VmSize:\s+(\d+) kB/m },
  { limit: /^Max data size +(\d+)/m, usage: /^VmData:\s+(\d+) kB/m },
]
  .map(({ limit, usage }) => ({ bytes: Number(limit.exec(limitsText)?.[1]), usage }))
  .filter(({ bytes }) => bytes > 0);

/** Kept free for V8's heap to grow, and for the four stacks of 8 MB that libuv takes at its first file. */
const RESERVE_BYTES = 2 ** 26;

/** Bytes that can still be mapped, touched or not. Without a ulimit, Infinity at no cost. */
export function addressSpaceLeft(): number {
  if (ulimits.length === 0) return Infinity;
  const status = readText('/proc/self/status');
  const left = ulimits.map(({ bytes, usage }) => bytes - 1024 * Number(usage.exec(status)?.[1] ?? 0));
  return Math.min(...left) - RESERVE_BYTES;
}

export function expectAddressSpace(what: string, bytes: number): void {
  const missing = Math.ceil((bytes - addressSpaceLeft()) / 1e6);
  if (missing > 0)
    throw new RekrylovError(
      'ERR_TOO_LARGE',
      `${what} needs at least ${missing} MB more than ulimit -v or -d allows`,
    );
}
