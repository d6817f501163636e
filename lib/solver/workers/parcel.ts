/**
 * Plain data on its way to another thread. Node 20 cuts the byte length of a posted typed array to 32 bits, so
 * a view of shared memory travels as its buffer and bounds.
 */
import { types } from 'node:util';
import { isRecord } from '../../checks';
import { rebuild } from '../plain';

export interface Parcel<T> {
  readonly content: unknown;
  /** The shared memory that the content refers to. */
  readonly buffers: SharedArrayBuffer[];
  /** Never set: it carries the type. */
  readonly type?: T;
}

interface View {
  readonly $view: 'doubles' | 'integers';
  readonly buffer: SharedArrayBuffer;
  readonly byteOffset: number;
  readonly length: number;
}

export function pack<T>(value: T): Parcel<T> {
  const buffers = new Set<SharedArrayBuffer>();
  const content = rebuild(value, (node): View | undefined => {
    if (!types.isFloat64Array(node) && !types.isInt32Array(node)) return undefined;
    const { buffer, byteOffset, length } = node;
    if (!types.isSharedArrayBuffer(buffer)) return undefined;
    buffers.add(buffer);
    return { $view: types.isInt32Array(node) ? 'integers' : 'doubles', buffer, byteOffset, length };
  });
  return { content, buffers: [...buffers] };
}

const isView = (node: unknown): node is View => isRecord(node) && '$view' in node;

export function unpack<T>({ content }: Parcel<T>): T {
  return rebuild(content, (node) => {
    if (!isView(node)) return undefined;
    const { $view, buffer, byteOffset, length } = node;
    return $view === 'integers'
      ? new Int32Array(buffer, byteOffset, length)
      : new Float64Array(buffer, byteOffset, length);
  }) as T;
}
