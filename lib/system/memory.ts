/**
 * Long arrays. They live in shared memory, so that a worker thread needs no copy and no callback can detach
 * them, and they start on a cache line.
 */
import { types } from 'node:util';
import { RekrylovError } from '../errors';
import { addon } from './addon';
import { addressSpaceLeft, expectAddressSpace } from './address-space';
import { freeMemory } from './memory-limits';

const native = addon<{
  prepareMemory(array: Float64Array, bytesInUse: number, alignment: number): number;
  isSanitized?: true;
  populate(array: Float64Array): void;
  adjustExternalMemory(change: number): void;
  setOutOfMemoryError(make: () => Error): void;
}>();

native.setOutOfMemoryError(
  () =>
    new RekrylovError('ERR_TOO_LARGE', 'there is no memory for native scratch space; see ulimit -v and -d'),
);

/** The most elements that a typed array can have on Node 20. */
export const MAX_ARRAY_LENGTH = 2 ** 32 - 16;

/** Asking the system costs more than a small allocation does. */
const CHECKED_FROM_BYTES = 2 ** 26;

/** An array gets each huge page that it fills at least half of: in a virtual machine each small page's fault is costly. */
const HUGE_PAGE_BYTES = 2 ** 21;

// eslint-disable-next-line @typescript-eslint/no-require-imports -- slow to load, and seldom needed
const v8 = (): typeof import('node:v8') => require('node:v8');

/**
 * V8 marks its whole heap for every 64 MB that it hears of, which took a tenth of a multigrid refresh. So it hears of
 * this share of a large buffer, part of which is only padding anyway.
 */
const COUNTED_SHARE = 0.4;

/** V8 aborts the process at a change of 32 GiB or more. */
const LARGEST_CHANGE = 2 ** 34;

function adjustExternalMemory(change: number): void {
  for (let left = Math.abs(change); left > 0; left -= LARGEST_CHANGE)
    native.adjustExternalMemory(Math.sign(change) * Math.min(left, LARGEST_CHANGE));
}

const tracked = new WeakSet<SharedArrayBuffer>();
const collected = new FinalizationRegistry<number>((bytes) => adjustExternalMemory(-bytes));

/**
 * The garbage collector does not count shared memory, and would let dead buffers pile up. This makes it count
 * them. A thread gives it all the buffers of a message at once: the first report of much memory only starts a
 * collection, but V8 answers each further one with 5 to 10 ms of marking.
 */
export function trackSharedBuffers(buffers: readonly SharedArrayBuffer[]): void {
  let bytes = 0;
  for (const buffer of buffers) {
    if (tracked.has(buffer)) continue;
    tracked.add(buffer);
    const counted = Math.floor(
      buffer.byteLength * (buffer.byteLength < 2 * HUGE_PAGE_BYTES ? 1 : COUNTED_SHARE),
    );
    collected.register(buffer, counted);
    bytes += counted;
  }
  if (bytes > 0) adjustExternalMemory(bytes);
}

/** Collects now, which V8 does when it hears of more outside memory than its heap may hold. For our own threads only. */
export function collectGarbage(): void {
  const bytes = v8().getHeapStatistics().heap_size_limit;
  adjustExternalMemory(bytes);
  adjustExternalMemory(-bytes);
}

/** What is left of the option maxMemory, during work that it limits. */
let allowance = Infinity;

/** Runs `work`, which must call none of the caller's code, with at most `bytes` to allocate. */
export function withinBudget<T>(bytes: number, work: () => T): T {
  const outer = allowance;
  allowance = bytes;
  try {
    return work();
  } finally {
    allowance = outer;
  }
}

/** Bytes that could still be had, within the system's limits and any budget. If few are `wanted`, the system is not asked. */
export function availableBytes(wanted = Infinity): number {
  if (wanted < CHECKED_FROM_BYTES) return Math.max(0, Math.min(allowance, wanted));
  return Math.max(0, Math.min(allowance, freeMemory(), addressSpaceLeft()));
}

/** A Buffer cannot span more than 4 GiB, and an array can. */
const COMPARED_BYTES = 2 ** 24;

/** Whether two arrays hold the same bytes. */
export function sameBytes(a: ArrayBufferView, b: ArrayBufferView): boolean {
  if (a.byteLength !== b.byteLength) return false;
  for (let at = 0; a !== b && at < a.byteLength; at += COMPARED_BYTES) {
    const piece = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer =>
      Buffer.from(buffer, byteOffset + at, Math.min(COMPARED_BYTES, byteLength - at));
    if (!piece(a).equals(piece(b))) return false;
  }
  return true;
}

export function formatBytes(bytes: number): string {
  const [unit, size] = bytes >= 1e9 ? ['GB', 1e9] : bytes >= 1e6 ? ['MB', 1e6] : ['kB', 1e3];
  return `${Number((bytes / size).toPrecision(3))} ${unit}`;
}

/** Asked for since the address space was last looked at, which takes 20 µs. Its reserve is far larger than the most. */
let uncheckedBytes = 0;
const MOST_UNCHECKED_BYTES = 2 ** 20;

/** Refuses work that the system would answer by killing the process. */
export function expectRoomFor(what: string, bytes: number, remedy = ''): void {
  uncheckedBytes += bytes + 1024;
  if (uncheckedBytes > MOST_UNCHECKED_BYTES) {
    expectAddressSpace(what, bytes);
    uncheckedBytes = 0;
  }
  if (bytes < CHECKED_FROM_BYTES && bytes <= allowance) return;
  const available = availableBytes();
  if (bytes <= available) return;
  const source = available === allowance ? 'is left of maxMemory' : 'is available';
  throw new RekrylovError(
    'ERR_TOO_LARGE',
    `${what} needs ${formatBytes(bytes)} of memory, and ${formatBytes(available)} ${source}${remedy && `. ${remedy}`}`,
  );
}

/**
 * Vectors that all start on a huge page would compete for the same cache sets in a sweep over several. So each starts
 * 65 cache lines further than the one before, modulo 64 kB.
 */
let stagger = 0;

/**
 * A buffer of its own costs an array microseconds, so the smallest share one, as Node's Buffers do. None of it is given
 * out twice. AddressSanitizer would miss an overrun there.
 */
const POOL_BYTES = 2 ** 14;
const MOST_POOLED_BYTES = native.isSanitized ? -1 : POOL_BYTES / 8;
let pool: { buffer: SharedArrayBuffer; next: number; end: number } | undefined;

type Place = [buffer: SharedArrayBuffer, byteOffset: number, length: number];

function allocate(length: number, elementBytes: number, hugePages = true): Place {
  const bytes = length * elementBytes;
  if (bytes > MOST_POOLED_BYTES || allowance < POOL_BYTES)
    return allocateAlone(length, elementBytes, hugePages);
  if (!pool || pool.next + bytes > pool.end) {
    const [buffer, next] = allocateAlone(POOL_BYTES, 1, false);
    allowance += POOL_BYTES;
    pool = { buffer, next, end: next + POOL_BYTES };
  }
  const byteOffset = pool.next;
  pool.next += (bytes + 63) & -64;
  allowance -= bytes;
  return [pool.buffer, byteOffset, length];
}

function allocateAlone(length: number, elementBytes: number, hugePages: boolean): Place {
  const what = `an array of ${length} numbers`;
  if (length > MAX_ARRAY_LENGTH) {
    throw new RekrylovError('ERR_TOO_LARGE', `${what} is over the limit of ${MAX_ARRAY_LENGTH}`);
  }
  expectRoomFor(what, length * elementBytes);
  const alignment = hugePages && length * elementBytes >= HUGE_PAGE_BYTES / 2 ? HUGE_PAGE_BYTES : 64;
  const skipped = alignment > 64 ? (stagger = (stagger + 65 * 64) % 2 ** 16) : 0;
  const bytes = skipped + length * elementBytes;
  const pages = Math.round(bytes / alignment) * alignment;
  let buffer: SharedArrayBuffer;
  try {
    buffer = new SharedArrayBuffer(Math.ceil(Math.max(bytes, pages) / 64) * 64 + alignment);
  } catch (cause) {
    throw new RekrylovError('ERR_TOO_LARGE', `there is no memory for ${what}`, { cause });
  }
  trackSharedBuffers([buffer]);
  allowance -= length * elementBytes;
  return [buffer, skipped + native.prepareMemory(new Float64Array(buffer), bytes, alignment), length];
}

export function sharedDoubles(length: number): Float64Array {
  return new Float64Array(...allocate(length, 8));
}

/** For an array that the event loop fills at once. It gets no huge pages, for which the system may stop to compact memory. */
export function populatedDoubles(length: number): Float64Array {
  const array = new Float64Array(...allocate(length, 8, false));
  native.populate(array);
  return array;
}

export function sharedIntegers(length: number): Int32Array {
  return new Int32Array(...allocate(length, 4));
}

export function sharedCopy<T extends Float64Array | Int32Array>(array: T): T {
  const copy = types.isInt32Array(array) ? sharedIntegers(array.length) : sharedDoubles(array.length);
  copy.set(array);
  return copy as T;
}
