/** The outside of a saved solver's file: a prefix, a JSON header, arrays and a checksum. See docs/saving.md. */
import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { resolve } from 'node:path';
import { expectRecord, isRecord } from '../checks';
import { RekrylovError } from '../errors';
import { CHUNK_BYTES, chunksOf } from '../io/chunks';
import { badFile, fileFailure } from '../io/failures';
import { writeWhole } from '../io/output';

const MAGIC = 'REKRYLOV';
const VERSION = 1;
const PREFIX_BYTES = 24;
const CHECKSUM_BYTES = 32;
const MAX_HEADER_BYTES = 2 ** 24;

export type Pieces = Iterable<ArrayBufferView> | AsyncIterable<ArrayBufferView>;

/** JSON has no words for these numbers. */
function spellNumber(_key: string, value: unknown): unknown {
  if (Object.is(value, -0)) return { $number: '-0' };
  return typeof value === 'number' && !Number.isFinite(value) ? { $number: String(value) } : value;
}

function readNumber(_key: string, value: unknown): unknown {
  return isRecord(value) && typeof value.$number === 'string' ? Number(value.$number) : value;
}

/** Replaces the file at `path`, or leaves it as it was. `pieces` must come to `dataBytes`. */
export async function writeContainer(
  path: string,
  header: object,
  dataBytes: number,
  pieces: Pieces,
): Promise<void> {
  const json = Buffer.from(JSON.stringify(header, spellNumber));
  const headerBytes = Math.ceil(json.length / 8) * 8;
  if (headerBytes > MAX_HEADER_BYTES) throw badFile(path, 'its header would be too long', 'ERR_TOO_LARGE');
  const front = Buffer.alloc(PREFIX_BYTES + headerBytes, ' ');
  front.write(MAGIC);
  front.writeUInt32LE(VERSION, 8);
  front.writeUInt32LE(headerBytes, 12);
  front.writeBigUInt64LE(BigInt(front.length + dataBytes + CHECKSUM_BYTES), 16);
  json.copy(front, PREFIX_BYTES);

  async function* content(): AsyncGenerator<Uint8Array> {
    const hash = createHash('sha256').update(front);
    yield front;
    let written = 0;
    for await (const piece of pieces) {
      written += piece.byteLength;
      for (const chunk of chunksOf(piece)) {
        hash.update(chunk);
        yield chunk;
      }
    }
    if (written !== dataBytes) throw new Error(`${dataBytes} bytes were announced, and ${written} came`);
    yield hash.digest();
  }
  // To writeWhole, '-' would mean standard output.
  await writeWhole(resolve(path), content());
}

/** Reads a file from front to back, adding up its checksum on the way. */
export class ContainerReader {
  readonly #hash = createHash('sha256');
  #position = 0;
  #scratch?: Uint8Array;

  constructor(
    readonly path: string,
    readonly file: FileHandle,
    readonly size: number,
  ) {}

  /** Bytes of data that are still to come. */
  get remaining(): number {
    return this.size - CHECKSUM_BYTES - this.#position;
  }

  async header(): Promise<Record<string, unknown>> {
    const prefix = Buffer.alloc(PREFIX_BYTES);
    await this.read(prefix.subarray(0, this.size));
    if (!MAGIC.startsWith(prefix.toString('latin1', 0, Math.min(this.size, MAGIC.length))))
      throw this.#refusal('not a saved rekrylov solver');
    if (this.size < PREFIX_BYTES) throw this.#refusal(`truncated: it has only ${this.size} bytes`);
    const version = prefix.readUInt32LE(8);
    if (version > VERSION) {
      throw this.#refusal(
        `written by a newer release: its format is version ${version}, and this release reads up to version ${VERSION}`,
      );
    }
    const [headerBytes, size] = [prefix.readUInt32LE(12), Number(prefix.readBigUInt64LE(16))];
    if (this.size < size) throw this.#refusal(`truncated: it has ${this.size} of ${size} bytes`);
    if (this.size > size) throw new Error(`it has ${this.size} bytes in place of ${size}`);
    if (version === 0 || headerBytes > Math.min(MAX_HEADER_BYTES, this.remaining))
      throw new Error('its prefix makes no sense');
    const json = Buffer.alloc(headerBytes);
    await this.read(json);
    return expectRecord('the header', JSON.parse(json.toString(), readNumber));
  }

  /** To call before allocating what a header asks for. */
  expectBytes(what: string, bytes: number): void {
    if (!(bytes <= this.remaining)) throw new Error(`${what} does not fit in the file`);
  }

  async read(target: ArrayBufferView): Promise<void> {
    for (const chunk of chunksOf(target)) {
      await this.#fill(chunk);
      this.#hash.update(chunk);
    }
  }

  async skip(bytes: number): Promise<void> {
    for (let left = bytes; left > 0; left -= CHUNK_BYTES)
      await this.read((this.#scratch ??= new Uint8Array(CHUNK_BYTES)).subarray(0, left));
  }

  /** Passes over the rest of the data, and throws unless the checksum holds. */
  async verify(): Promise<void> {
    await this.skip(this.remaining);
    const stored = Buffer.alloc(CHECKSUM_BYTES);
    await this.#fill(stored);
    if (!stored.equals(this.#hash.digest()))
      throw this.#refusal('damaged or altered: its checksum does not match');
  }

  async #fill(chunk: Uint8Array): Promise<void> {
    for (let at = 0; at < chunk.length;) {
      const { bytesRead } = await this.file.read(chunk, at, chunk.length - at, this.#position);
      if (bytesRead === 0) throw this.#refusal('truncated while it was being read');
      at += bytesRead;
      this.#position += bytesRead;
    }
  }

  #refusal(problem: string): RekrylovError {
    return badFile(this.path, problem, 'ERR_STATE_FILE');
  }
}

/** What went wrong in making sense of a file, as an error that names the file. */
export function unreadable(path: string, cause: unknown): RekrylovError {
  const { syscall, code, message } = cause as NodeJS.ErrnoException;
  if (syscall !== undefined) return fileFailure(path, 'read', cause);
  if (cause instanceof RekrylovError && message.startsWith(`${path}: `)) return cause;
  if (code === 'ERR_TOO_LARGE') return new RekrylovError(code, `${path}: ${message}`, { cause });
  const reason = cause instanceof SyntaxError ? 'its header is not JSON' : message;
  return new RekrylovError('ERR_STATE_FILE', `${path}: damaged or altered: ${reason}`, { cause });
}

/** What `read` makes of the file, once the checksum has been found right. */
export async function readContainer<T>(
  path: string,
  read: (header: Record<string, unknown>, reader: ContainerReader) => Promise<T>,
): Promise<T> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    const reader = new ContainerReader(path, file, (await file.stat()).size);
    const content = await read(await reader.header(), reader);
    await reader.verify();
    return content;
  } catch (cause) {
    throw unreadable(path, cause);
  } finally {
    await file?.close();
  }
}
