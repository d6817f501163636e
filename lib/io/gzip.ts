import { pipeline, Readable, type Transform } from 'node:stream';
import { createGunzip, createGzip, createInflateRaw } from 'node:zlib';
import type { Chunks } from './output';

/** A failure anywhere in the pipeline destroys its last stream, and so reaches whoever reads that. */
function through(chunks: Chunks, transform: Transform): AsyncIterable<Buffer> {
  return pipeline(Readable.from(chunks, { objectMode: false }), transform, () => {});
}

export const gunzipped = (chunks: Chunks): AsyncIterable<Buffer> =>
  through(chunks, createGunzip({ chunkSize: 2 ** 18 }));

/** Digits compress about as well at level 3 as at the default level, and much faster. */
export const gzipped = (chunks: Chunks): AsyncIterable<Buffer> =>
  through(chunks, createGzip({ level: 3, chunkSize: 2 ** 18 }));

/** The bare deflate stream of a zip file's member. */
export const inflated = (chunks: Chunks): AsyncIterable<Buffer> =>
  through(chunks, createInflateRaw({ chunkSize: 2 ** 18 }));
