/** The one place where bytes become lines: encodings, byte-order marks and line endings end here. */
import type { RekrylovError } from '../errors';
import { countNewlines } from './entries';
import { badFile } from './failures';
import { BLOCK_BYTES, Input } from './input';

const [LF, CR] = [0x0a, 0x0d];
const LONGEST_LINE = 2 ** 28;

/** Whole lines, the first of which has the number `firstLine`. `text` is good until the next read. */
export interface LineBlock {
  readonly text: Buffer;
  readonly firstLine: number;
  readonly lines: number;
}

/** Without a mark, UTF-16 shows as a zero beside each ASCII character. */
function utf16Order(start: Buffer): 'le' | 'be' | undefined {
  if (start.length < 2) return undefined;
  if (start[0] === 0xff && start[1] === 0xfe) return 'le';
  if (start[0] === 0xfe && start[1] === 0xff) return 'be';
  if (start.every((byte, at) => (byte === 0) === (at % 2 === 1))) return 'le';
  return start.every((byte, at) => (byte === 0) === (at % 2 === 0)) ? 'be' : undefined;
}

async function* fromUtf16(input: Input, order: 'le' | 'be'): AsyncGenerator<Buffer> {
  for await (const chunk of input.chunks()) {
    if (chunk.length % 2 !== 0) throw badFile(input.name, 'ends in the middle of a UTF-16 character');
    yield Buffer.from((order === 'be' ? chunk.swap16() : chunk).toString('utf16le'));
  }
}

async function* withLineFeeds(input: Input): AsyncGenerator<Buffer> {
  for await (const chunk of input.chunks()) {
    for (let at = -1; (at = chunk.indexOf(CR, at + 1)) >= 0;) chunk[at] = LF;
    yield chunk;
  }
}

/** The same text with one byte per ASCII character, no byte-order mark, and LF at the end of each line. */
export async function plainText(raw: Input): Promise<Input> {
  const start = await raw.peek(8);
  if (/^(fffe0000|0000feff)/.test(start.toString('hex'))) {
    throw badFile(raw.name, 'UTF-32 is not supported; save it as UTF-8');
  }
  const order = utf16Order(start);
  const input = order === undefined ? raw : Input.ofChunks(raw.name, fromUtf16(raw, order));
  while ((await input.peek(3)).toString() === '\ufeff') input.skip(3);
  const sample = await input.peek(2 ** 13);
  const endsLinesWithCr = /\r[^\r\n]/.test(sample.toString('latin1'));
  return endsLinesWithCr ? Input.ofChunks(input.name, withLineFeeds(input)) : input;
}

/** Reads plain text by the line or by the block, and counts the lines. */
export class Lines {
  constructor(
    readonly input: Input,
    /** The number of the last line read. */
    public line = 0,
  ) {}

  /** "file:line", for a message. */
  place(line = this.line): string {
    return `${this.input.name}:${Math.max(line, 1)}`;
  }

  /** An error at the last line read. */
  error(problem: string): RekrylovError {
    return badFile(this.place(), problem);
  }

  /** The next line without its ending, or undefined at the end. */
  async next(): Promise<string | undefined> {
    const text = await this.upTo(256, (bytes) => bytes.indexOf(LF));
    if (text.length === 0) return undefined;
    this.line++;
    return text.toString().replace(/\r?\n$/, '');
  }

  /** The rest of the text. Each block is read while the one before it is being used. */
  async *blocks(bytes = BLOCK_BYTES): AsyncGenerator<LineBlock> {
    const read = (): Promise<Buffer> => this.upTo(bytes, (seen) => seen.lastIndexOf(LF));
    for (let text, coming = read(); (text = await coming).length > 0;) {
      const firstLine = this.line + 1;
      const lines = countNewlines(text) + (text.at(-1) === LF ? 0 : 1);
      this.line += lines;
      this.input.switchBuffers();
      coming = read();
      // If the receiver gives up first, nobody is left to hear of a failure.
      coming.catch(() => {});
      yield { text, firstLine, lines };
    }
  }

  /** Consumes the text through the line feed that `find` picks, looking further until there is one. */
  private async upTo(size: number, find: (bytes: Buffer) => number): Promise<Buffer> {
    for (; size <= LONGEST_LINE; size *= 2) {
      const bytes = await this.input.peek(size);
      const length = find(bytes) + 1 || (bytes.length < size ? bytes.length : -1);
      if (length < 0) continue;
      this.input.skip(length);
      return bytes.subarray(0, length);
    }
    throw badFile(this.place(this.line + 1), `the line is longer than ${LONGEST_LINE / 2 ** 20} MiB`);
  }
}
