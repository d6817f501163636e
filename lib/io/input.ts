/** A stream of bytes that can be looked at before it is consumed. */
import type { FileHandle } from 'node:fs/promises';
import { badFile, fileFailure } from './failures';

/** Fills the start of `into`, and tells how many bytes it gave: 0 at the end. */
type Pull = (into: Buffer) => Promise<number>;

/** How much is handled at a time: enough to share among threads, and little beside a large matrix. */
export const BLOCK_BYTES = 2 ** 22;

export class Input {
  private buffer: Buffer = Buffer.allocUnsafe(2 ** 13);
  private spare: Buffer = Buffer.alloc(0);
  private start = 0;
  private end = 0;
  private ended = false;

  private constructor(
    readonly name: string,
    private readonly pull: Pull,
    /** The offset of the next byte. */
    public position = 0,
    /** The file, if any part of it can be read at any time. */
    readonly file?: FileHandle,
    /** If these bytes were compressed, how much of the outermost file has been used. */
    readonly packed?: () => number,
  ) {}

  /** A regular file from `position` on. Several inputs can read one file side by side. */
  static ofFile(name: string, file: FileHandle, position = 0): Input {
    let next = position;
    const pull: Pull = async (into) => {
      const { bytesRead } = await file.read(into, 0, into.length, next);
      next += bytesRead;
      return bytesRead;
    };
    return new Input(name, pull, position, file);
  }

  static ofPipe(name: string, pipe: FileHandle): Input {
    return new Input(name, async (into) => (await pipe.read(into, 0, into.length, null)).bytesRead);
  }

  static ofChunks(name: string, chunks: AsyncIterable<Buffer>, packed?: () => number): Input {
    const iterator = chunks[Symbol.asyncIterator]();
    let rest: Buffer = Buffer.alloc(0);
    const pull: Pull = async (into) => {
      while (rest.length === 0) {
        const { done, value } = await iterator.next();
        if (done) return 0;
        rest = value;
      }
      const copied = rest.copy(into);
      rest = rest.subarray(copied);
      return copied;
    };
    return new Input(name, pull, 0, undefined, packed);
  }

  /**
   * The next `count` bytes, or all that are left. The view is good until the next call. The buffer grows only
   * as bytes arrive, so `count` may come from the file itself.
   */
  async peek(count: number): Promise<Buffer> {
    while (this.end - this.start < count && !this.ended) {
      if (this.end === this.buffer.length) this.makeRoom(count);
      const got = await this.pull(this.buffer.subarray(this.end)).catch((cause: unknown) => {
        throw fileFailure(this.name, 'read', cause);
      });
      this.end += got;
      this.ended = got === 0;
    }
    return this.buffer.subarray(this.start, Math.min(this.end, this.start + count));
  }

  /** Consumes bytes that `peek` has shown. */
  skip(count: number): void {
    this.start += count;
    this.position += count;
  }

  /** Consumes exactly `count` bytes, which are part of `what`. */
  async take(count: number, what: string): Promise<Buffer> {
    const bytes = await this.peek(count);
    if (bytes.length < count) {
      throw badFile(this.name, `ends after ${this.position + bytes.length} bytes, in the middle of ${what}`);
    }
    this.skip(count);
    return bytes;
  }

  /** The same without a look at them. */
  async discard(count: number, what: string): Promise<void> {
    for (let left = count; left > 0; left -= BLOCK_BYTES) await this.take(Math.min(left, BLOCK_BYTES), what);
  }

  /** Consumes the rest, or `limit` bytes of it, as copies that the receiver may keep. */
  async *chunks(limit = Infinity, size = BLOCK_BYTES / 4): AsyncGenerator<Buffer> {
    for (let bytes; (bytes = await this.peek(Math.min(limit, size))).length > 0; limit -= bytes.length) {
      this.skip(bytes.length);
      yield Buffer.from(bytes);
    }
  }

  /** Moves on to a second buffer, so that the last view stays good until this is called again. */
  switchBuffers(): void {
    const next =
      this.spare.length >= this.buffer.length ? this.spare : Buffer.allocUnsafe(this.buffer.length);
    this.spare = this.buffer;
    this.moveTo(next);
  }

  private makeRoom(count: number): void {
    const size = this.buffer.length;
    this.moveTo(size >= count ? this.buffer : Buffer.allocUnsafe(Math.min(count, 8 * size)));
  }

  private moveTo(next: Buffer): void {
    this.end = this.buffer.copy(next, 0, this.start, this.end);
    this.start = 0;
    this.buffer = next;
  }
}
