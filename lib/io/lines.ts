/** The one place where bytes become lines. */
import type { RekrylovError } from '../errors';
import { countNewlines } from './entries';
import { badFile } from './failures';
import { through } from './gzip';
import { BLOCK_BYTES, Input } from './input';

const [LF, CR] = [0x0a, 0x0d];
const LONGEST_LINE = 2 ** 28;

/** Lines in a row that hold no value: twice the rows of a spreadsheet, which may all be saved. */
export const MOST_SKIPPED_LINES = 2 ** 21;

// eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use, and Jest refuses import()
const sniffer = (): typeof import('encoding-sniffer') => require('encoding-sniffer');

/** Whole lines, the first of which has the number `firstLine`. `text` is good until the next read. */
export interface LineBlock {
  readonly text: Buffer;
  readonly firstLine: number;
  readonly lines: number;
}

/** The same text in UTF-8, with no byte-order mark. */
export function decodedText(input: Input): Input {
  const decoder = new (sniffer().DecodeStream)({ transportLayerEncodingLabel: 'utf-8' });
  async function* chunks(): AsyncGenerator<Buffer> {
    for await (const text of through<string>(input.chunks(), decoder)) yield Buffer.from(text);
  }
  return Input.ofChunks(input.name, chunks(), input.packed);
}

/** The same text with LF at the end of each line, if it has CR alone. */
export async function withLineFeeds(input: Input): Promise<Input> {
  async function* chunks(): AsyncGenerator<Buffer> {
    for await (const chunk of input.chunks()) {
      for (let at = -1; (at = chunk.indexOf(CR, at + 1)) >= 0;) chunk[at] = LF;
      yield chunk;
    }
  }
  const endsLinesWithCr = /\r[^\r\n]/.test((await input.peek(2 ** 13)).toString('latin1'));
  return endsLinesWithCr ? Input.ofChunks(input.name, chunks(), input.packed) : input;
}

/** Reads plain text by the line or by the block, and counts the lines. */
export class Lines {
  private skipped = 0;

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

  tooManySkipped(line = this.line): RekrylovError {
    return badFile(
      this.place(line),
      `more than ${MOST_SKIPPED_LINES} lines in a row hold no value`,
      'ERR_TOO_LARGE',
    );
  }

  /** Notes how many lines of a block held a value, and throws after too many that held none. */
  countValues(block: LineBlock, count: number): void {
    this.skipped = count > 0 ? 0 : this.skipped + block.lines;
    if (this.skipped > MOST_SKIPPED_LINES) throw this.tooManySkipped();
  }

  /** The next line that is neither blank nor `isSkipped`, without its ending; undefined at the end. */
  async next(isSkipped?: (line: string) => boolean): Promise<string | undefined> {
    const last = this.line + MOST_SKIPPED_LINES;
    for (let size = 256; this.line <= last; size = Math.min(2 * size, 2 ** 16)) {
      const text = await this.wholeLines(size);
      if (text.length === 0) return undefined;
      for (let start = 0, end; start < text.length; start = end) {
        end = text.indexOf(LF, start) + 1 || text.length;
        this.line++;
        this.input.skip(end - start);
        const line = text.toString('utf8', start, end);
        if (line.trim() !== '' && !isSkipped?.(line)) return line.replace(/\r?\n$/, '');
      }
    }
    throw this.tooManySkipped();
  }

  /** The rest of the text. Each block is read while the one before it is being used. */
  async *blocks(bytes = BLOCK_BYTES): AsyncGenerator<LineBlock> {
    const read = async (): Promise<Buffer> => {
      const text = await this.wholeLines(bytes);
      this.input.skip(text.length);
      return text;
    };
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

  /** The lines that end within `size` bytes, or the first line if it is longer. They are not consumed. */
  private async wholeLines(size: number): Promise<Buffer> {
    for (; size <= LONGEST_LINE; size *= 2) {
      const bytes = await this.input.peek(size);
      const length = bytes.lastIndexOf(LF) + 1 || (bytes.length < size ? bytes.length : -1);
      if (length >= 0) return bytes.subarray(0, length);
    }
    throw badFile(this.place(this.line + 1), `the line is longer than ${LONGEST_LINE / 2 ** 20} MiB`);
  }
}
