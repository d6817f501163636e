/**
 * Plain data on its way to another thread. Node 20 cuts the byte length of a posted typed array to 32 bits, so
 * a view of shared memory travels as its buffer and bounds.
 */
import { types } from 'node:util';
import { threadId } from 'node:worker_threads';
import { isRecord } from '../checks';
import { trackSharedBuffers } from '../system/memory';
import { mapPlainData } from '../checkpoint/plain-data';

export interface Serialised<T> {
  readonly content: unknown;
  /** Never set: it carries the type. */
  readonly type?: T;
}

type View = [
  type: 'doubles' | 'integers',
  buffer: SharedArrayBuffer,
  name: string,
  byteOffset: number,
  length: number,
];

// A buffer arrives as a new object each time. Counting each as new memory would keep the collector busy, so a
// buffer is posted with a unique name, and a thread counts each name once.
const names = new WeakMap<SharedArrayBuffer, string>();
const registered = new Set<string>();
const MOST_REMEMBERED = 2 ** 14;
let named = 0;

/** Adds the buffer to `fresh` if its name is new to this thread. */
function register(buffer: SharedArrayBuffer, name: string, fresh: SharedArrayBuffer[]): string {
  names.set(buffer, name);
  if (registered.has(name)) return name;
  if (registered.size === MOST_REMEMBERED) registered.clear();
  registered.add(name);
  fresh.push(buffer);
  return name;
}

export function serialise<T>(value: T): Serialised<T> {
  const fresh: SharedArrayBuffer[] = [];
  const content = mapPlainData(value, (node): { $view: View } | undefined => {
    if (!ArrayBuffer.isView(node) || !(types.isFloat64Array(node) || types.isInt32Array(node)))
      return undefined;
    const { buffer, byteOffset, length } = node;
    if (!types.isSharedArrayBuffer(buffer)) return undefined;
    const name = names.get(buffer) ?? register(buffer, `${threadId} ${named++}`, fresh);
    return { $view: [types.isInt32Array(node) ? 'integers' : 'doubles', buffer, name, byteOffset, length] };
  });
  trackSharedBuffers(fresh);
  return { content };
}

export function deserialise<T>({ content }: Serialised<T>): T {
  const fresh: SharedArrayBuffer[] = [];
  const value = mapPlainData(content, (node) => {
    if (!isRecord(node) || !node.$view) return undefined;
    const [type, buffer, name, byteOffset, length] = node.$view as View;
    register(buffer, name, fresh);
    return type === 'integers'
      ? new Int32Array(buffer, byteOffset, length)
      : new Float64Array(buffer, byteOffset, length);
  });
  trackSharedBuffers(fresh);
  return value as T;
}
