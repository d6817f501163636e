/** Deflate streams, and the limit on what they may expand to. */
import { pipeline, Readable, type Transform } from 'node:stream';
import { createGunzip, createGzip, createInflate, createInflateRaw } from 'node:zlib';
import { badFile } from './failures';
import type { Chunks } from './output';

/** A failure anywhere in the pipeline destroys its last stream, and so reaches whoever reads that. */
export function through<T = Buffer>(chunks: Chunks, transform: Transform): AsyncIterable<T> {
  return pipeline(Readable.from(chunks, { objectMode: false }), transform, () => {});
}

/** Matrices shrink to a twentieth at best. The fixed part is for arrays of zeros, which shrink to a thousandth. */
const EXPANSION = { bytes: 2 ** 28, factor: 100 };

/** Throws if `packed` bytes of a file have given, or declare, more than the limit. */
export function expectExpansion(name: string, bytes: number, packed: number): void {
  if (bytes <= EXPANSION.bytes + EXPANSION.factor * packed) return;
  const limit = `${EXPANSION.bytes / 2 ** 20} MiB plus ${EXPANSION.factor} times its compressed size`;
  const problem = `expands past the limit of ${limit}; if it is sound, unpack it or save it without compression`;
  throw badFile(name, problem, 'ERR_TOO_LARGE');
}

const INFLATERS = { gzip: createGunzip, zlib: createInflate, raw: createInflateRaw };

/** @param packed the bytes of the outermost file that have been used so far */
export async function* inflated(
  name: string,
  chunks: Chunks,
  wrapping: keyof typeof INFLATERS,
  packed: () => number,
): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const chunk of through(chunks, INFLATERS[wrapping]({ chunkSize: 2 ** 18 }))) {
    expectExpansion(name, (bytes += chunk.length), packed());
    yield chunk;
  }
}

/** Digits compress about as well at level 3 as at the default level, and much faster. */
export const gzipped = (chunks: Chunks): AsyncIterable<Buffer> =>
  through(chunks, createGzip({ level: 3, chunkSize: 2 ** 18 }));
