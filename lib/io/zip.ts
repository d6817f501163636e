/** Zip archives, which .npz files are. */
import { type PassThrough, Readable } from 'node:stream';
import * as zlib from 'node:zlib';
import type { Entry } from 'yauzl';
import { badFile, fileFailure, quoted } from './failures';
import { inflated } from './gzip';
import { Input } from './input';
import type { Chunks } from './output';
import type { Seekable } from './seekable';

/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use, and Jest refuses import() */
const yauzl = (): typeof import('yauzl') => require('yauzl');
const yazl = (): typeof import('yazl') => require('yazl');

export const isZip = (start: Buffer): boolean => /^504b(0304|0506)/.test(start.toString('hex', 0, 4));

/** Node has it from 20.15 on. */
const crc32: typeof zlib.crc32 | undefined = zlib.crc32;

/** The check comes before the last chunk, since a reader stops when it has all the bytes that it expects. */
async function* checked(name: string, entry: Entry, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let [size, sum] = [0, 0];
  for await (const chunk of chunks) {
    size += chunk.length;
    sum = crc32 ? crc32(chunk, sum) : entry.crc32;
    if (size >= entry.uncompressedSize && sum !== entry.crc32)
      throw badFile(name, 'is damaged: its checksum is wrong');
    yield chunk;
  }
}

/** For each member by name, a function that opens it. Members can be read side by side. */
export async function listZip(source: Seekable): Promise<Map<string, () => Input>> {
  const { fromFdPromise } = yauzl();
  const members = new Map<string, () => Input>();
  try {
    const zip = await fromFdPromise(source.file.fd, { autoClose: false, validateEntrySizes: false });
    for await (const entry of zip.eachEntry()) {
      const name = `${source.name}, member ${quoted(entry.fileName)}`;
      const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
      members.set(entry.fileName, () => {
        if (!entry.canDecodeFileData()) throw badFile(name, 'is encrypted, or not compressed with deflate');
        const bytes = source.at(fileDataStart).chunks(entry.compressedSize);
        return Input.ofChunks(
          name,
          checked(
            name,
            entry,
            entry.compressionMethod === 0 ? bytes : inflated(name, bytes, 'raw', source.packed),
          ),
        );
      });
    }
  } catch (cause) {
    throw fileFailure(source.name, 'read', cause);
  }
  return members;
}

export async function* zipped(members: Record<string, Chunks>): AsyncGenerator<Buffer> {
  const { ZipFile } = yazl();
  const zip = new ZipFile();
  const output = zip.outputStream as PassThrough;
  const fail = (error: Error): void => void output.destroy(error);
  zip.on('error', fail);
  for (const [name, chunks] of Object.entries(members)) {
    // A fixed date makes the same data give the same bytes.
    const settings = { mtime: new Date(1980, 0, 1), forceDosTimestamp: true, compressionLevel: 1 };
    zip.addReadStream(Readable.from(chunks, { objectMode: false }).on('error', fail), name, settings);
  }
  zip.end();
  yield* output;
}
