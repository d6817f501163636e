/**
 * The finished systems of a run, on disk: their results, and their solutions until these are written out. Beside
 * a state file it lets a run that was cut short resume; otherwise it is a scratch file.
 *
 * After the magic line, each record is a checksum, the lengths of the two parts, a JSON part, and x. The first
 * record that is torn, or is not about the system now asked for, ends the journal.
 */
import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { chunksOf } from '../io/chunks';
import { badFile, fileFailure } from '../io/failures';
import { openScratchFile } from '../io/output';
import { syncData } from '../io/replace';
import type { Columns } from '../io/sources';
import { widthOf } from '../io/stored';
import { lengthOf, promotedTo, type VectorData } from '../linalg/vectors';
import type { Outcome } from './outcome';

const MAGIC = Buffer.from('rekrylov journal 1\n');
const CHECKSUM_BYTES = 20;
const PREFIX_BYTES = CHECKSUM_BYTES + 12;
const PIECE_BYTES = 2 ** 24;

interface Described {
  /** Stands for the system and the options that it was solved with. */
  readonly key: string;
  readonly outcome: Outcome;
  readonly x?: { readonly rows: number; readonly isComplex: boolean };
  /** The digest of the file that x was written to, if it has one of its own. */
  readonly written?: string;
}

export const journalBeside = (stateFile: string): string => `${stateFile}.journal`;

export class Journal {
  private end = MAGIC.length;
  private readonly solutions: { offset: number; rows: number; isComplex: boolean }[] = [];

  private constructor(
    private readonly file: FileHandle,
    private readonly path?: string,
  ) {}

  static async open(path?: string): Promise<Journal> {
    if (path === undefined) return new Journal(await openScratchFile());
    try {
      const journal = new Journal(await open(path, constants.O_RDWR | constants.O_CREAT), path);
      const start = await journal.read(0, MAGIC.length);
      if (!start.equals(MAGIC.subarray(0, start.length)))
        throw badFile(path, 'is in the way, and is not a journal of rekrylov', 'ERR_STATE_FILE');
      await journal.write(0, MAGIC);
      return journal;
    } catch (cause) {
      throw fileFailure(path, 'write', cause);
    }
  }

  /** If an earlier run finished the next system and `isIntact` knows the digest of its file, its outcome. */
  async resume(key: string, isIntact: (written?: string) => Promise<boolean>): Promise<Outcome | undefined> {
    const prefix = await this.read(this.end, PREFIX_BYTES);
    if (prefix.length < PREFIX_BYTES) return undefined;
    const jsonAt = this.end + PREFIX_BYTES;
    const xAt = jsonAt + prefix.readUIntLE(CHECKSUM_BYTES, 6);
    const end = xAt + prefix.readUIntLE(CHECKSUM_BYTES + 6, 6);
    if (end > (await this.file.stat()).size) return undefined;
    const hash = createHash('sha1').update(prefix.subarray(CHECKSUM_BYTES));
    for (let at = jsonAt; at < end; at += PIECE_BYTES)
      hash.update(await this.read(at, Math.min(PIECE_BYTES, end - at)));
    if (!hash.digest().equals(prefix.subarray(0, CHECKSUM_BYTES))) return undefined;
    const described = JSON.parse((await this.read(jsonAt, xAt - jsonAt)).toString()) as Described;
    if (described.key !== key || !(await isIntact(described.written))) return undefined;
    this.accept(described, xAt, end);
    return described.outcome;
  }

  async append(key: string, outcome: Outcome, x?: VectorData, written?: string): Promise<void> {
    const described: Described = {
      key,
      outcome,
      written,
      x: x && { rows: lengthOf(x), isComplex: x.isComplex },
    };
    const json = Buffer.from(JSON.stringify(described));
    const prefix = Buffer.alloc(PREFIX_BYTES);
    prefix.writeUIntLE(json.length, CHECKSUM_BYTES, 6);
    prefix.writeUIntLE(x?.data.byteLength ?? 0, CHECKSUM_BYTES + 6, 6);
    const pieces = [json, ...(x ? chunksOf(x.data) : [])];
    const hash = createHash('sha1').update(prefix.subarray(CHECKSUM_BYTES));
    if (this.path !== undefined) pieces.forEach((piece) => hash.update(piece));
    hash.digest().copy(prefix);
    let end = this.end;
    try {
      await this.file.truncate(end);
      for (const piece of [prefix, ...pieces]) end = await this.write(end, piece);
      if (this.path !== undefined) await syncData(this.file.fd);
    } catch (cause) {
      throw fileFailure(this.path ?? 'a temporary file', 'write', cause);
    }
    this.accept(described, this.end + PREFIX_BYTES + json.length, end);
  }

  /** The solutions so far, which have one length. */
  columns(): Columns {
    const { solutions } = this;
    const isComplex = solutions.some((solution) => solution.isComplex);
    const read = async (col: number, begin: number, end: number): Promise<Float64Array> => {
      const stored = solutions[col];
      const size = 8 * widthOf(stored);
      const { buffer } = await this.read(stored.offset + size * begin, size * (end - begin));
      return promotedTo(isComplex, { isComplex: stored.isComplex, data: new Float64Array(buffer) });
    };
    return { rows: solutions[0]?.rows ?? 0, cols: solutions.length, isComplex, read };
  }

  /** A run that is complete has nothing to resume, and leaves no journal. */
  async close(isComplete: boolean): Promise<void> {
    const { size } = await this.file.stat();
    await this.file.close();
    if (this.path !== undefined && (isComplete || size <= MAGIC.length)) await rm(this.path, { force: true });
  }

  private accept({ x }: Described, offset: number, end: number): void {
    if (x) this.solutions.push({ ...x, offset });
    this.end = end;
  }

  private async read(offset: number, length: number): Promise<Buffer> {
    const { buffer, bytesRead } = await this.file.read(Buffer.alloc(length), 0, length, offset);
    return buffer.subarray(0, bytesRead);
  }

  private async write(offset: number, bytes: Uint8Array): Promise<number> {
    for (let done = 0; done < bytes.length;) {
      done += (await this.file.write(bytes, done, bytes.length - done, offset + done)).bytesWritten;
    }
    return offset + bytes.length;
  }
}
