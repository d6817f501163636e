/** Small enough for any call, and that hashing one does not hold up the event loop. */
export const CHUNK_BYTES = 2 ** 19;

/** Views of the bytes of an array, in order. */
export function* chunksOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Generator<Uint8Array> {
  for (let at = 0; at < byteLength; at += CHUNK_BYTES)
    yield new Uint8Array(buffer, byteOffset + at, Math.min(CHUNK_BYTES, byteLength - at));
}
