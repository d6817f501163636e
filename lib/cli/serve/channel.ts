/** The messages of `rekrylov serve` as bytes: see docs/protocol.md. All of it blocks, which saves the event loop's latency. */
import { isRecord } from '../../checks';
import { messageOf, RekrylovError } from '../../errors';
import type { Scalars } from '../../linalg/scalar';
import { ComplexVector, type Vector } from '../../linalg/vectors';
import { expectRoomFor, MAX_ARRAY_LENGTH, sharedDoubles } from '../../system/memory';
import { awaitStream, readInput, writeOutput } from '../../system/streams';

export const PROTOCOL_VERSION = 1;
const MAGIC = Buffer.from([...Buffer.from('RKV'), PROTOCOL_VERSION]);
const PREFIX_BYTES = 16;
const MOST_HEAD_BYTES = 2 ** 22;
const DEEPEST = 32;

/** A short message is read or written in one call. */
const BUFFER_BYTES = 2 ** 16;

/** The most that is read or written at a time: less than any system takes. */
const PIECE_BYTES = 2 ** 28;

/** Short arrays are cut from slabs, since a buffer of their own would cost more than a small solve. */
const SLAB_DOUBLES = 2 ** 14;
const CACHE_LINE_DOUBLES = 8;

const ELEMENT_BYTES: Record<string, number | undefined> = { i4: 4, f8: 8, c16: 16 };

export type Head = Record<string, unknown>;

/** What stands for an array in a head. */
interface ArrayMark {
  readonly array: string;
  readonly length: number;
}

/** The input has ended, or nobody reads the output. */
export class ClientGone extends Error {}

export const badMessage = (problem: string): RekrylovError => new RekrylovError('ERR_PROTOCOL', problem);

/** After this error the start of the next message cannot be found. */
export class OutOfStep extends RekrylovError {}

function piecesOf(
  { buffer, byteOffset, byteLength }: ArrayBufferView,
  pieces: Uint8Array[] = [],
): Uint8Array[] {
  for (let at = 0; at < byteLength; at += PIECE_BYTES)
    pieces.push(new Uint8Array(buffer, byteOffset + at, Math.min(PIECE_BYTES, byteLength - at)));
  return pieces;
}

/** The marks in a head, in the order of their arrays, each with the object and the key that hold it. */
function marksIn(
  holder: Head,
  found: [ArrayMark, Head, string][] = [],
  depth = 0,
): [ArrayMark, Head, string][] {
  if (depth > DEEPEST) throw badMessage(`the head is nested more than ${DEEPEST} deep`);
  for (const key in holder) {
    const value = holder[key];
    if (typeof value !== 'object' || value === null) continue;
    if ('array' in value) found.push([value as ArrayMark, holder, key]);
    else marksIn(value as Head, found, depth + 1);
  }
  return found;
}

function bytesOf({ array, length }: ArrayMark): number {
  const size =
    typeof array === 'string' && Object.hasOwn(ELEMENT_BYTES, array) ? ELEMENT_BYTES[array] : undefined;
  if (size === undefined || !Number.isInteger(length) || length < 0)
    throw badMessage('expected an array as {"array": "i4", "f8" or "c16", "length": a whole number}');
  if (2 * length > MAX_ARRAY_LENGTH)
    throw new RekrylovError('ERR_TOO_LARGE', `an array of ${length} numbers is over the limit`);
  return size * length;
}

/** An array of a message where the library takes a list of real or complex numbers. */
export function scalarsOf(array: unknown): Scalars {
  if (!(array instanceof ComplexVector)) return array as Scalars;
  return Array.from({ length: array.length }, (_, at) => ({
    re: array.data[2 * at],
    im: array.data[2 * at + 1],
  }));
}

export class Channel {
  private readonly buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private readonly outgoing = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private start = 0;
  private end = 0;
  /** What is left of a message that was refused. */
  private unread = 0;
  private slab: Float64Array = new Float64Array(0);
  private slabUsed = 0;

  /** Whether a message has begun or the input has ended, within the time. */
  awaitMessage(milliseconds: number): boolean {
    while (this.unread > 0) {
      this.buffered(1);
      const count = Math.min(this.unread, this.end - this.start);
      [this.start, this.unread] = [this.start + count, this.unread - count];
    }
    return this.start < this.end || awaitStream('readable', milliseconds);
  }

  /** The next head, with arrays in the place of their marks; undefined for an abort. Nothing is allocated for a bad one. */
  receive(): Head | undefined {
    const { buffer } = this;
    this.buffered(PREFIX_BYTES);
    const { start } = this;
    if (buffer.readUInt32LE(start) !== MAGIC.readUInt32LE()) {
      const isOurs = buffer.compare(MAGIC, 0, 3, start, start + 3) === 0;
      const found = isOurs
        ? `version ${buffer[start + 3]}`
        : `the bytes ${buffer.toString('hex', start, start + 4)}`;
      throw new OutOfStep(
        'ERR_PROTOCOL',
        `expected a message of protocol version ${PROTOCOL_VERSION}, found ${found}`,
      );
    }
    const headBytes = buffer.readUInt32LE(start + 4);
    const dataBytes = buffer.readUInt32LE(start + 8) + 2 ** 32 * buffer.readUInt32LE(start + 12);
    this.start += PREFIX_BYTES;
    this.unread = headBytes + dataBytes;
    if (this.unread === 0) return undefined;
    if (headBytes > MOST_HEAD_BYTES)
      throw new RekrylovError(
        'ERR_TOO_LARGE',
        `the head has ${headBytes} bytes, and the limit is ${MOST_HEAD_BYTES}`,
      );
    expectRoomFor('the message', dataBytes);
    const head = this.readHead(headBytes);
    const marks = marksIn(head);
    const declared = marks.reduce((sum, [mark]) => sum + bytesOf(mark), 0);
    if (declared !== dataBytes)
      throw badMessage(`the head declares arrays of ${declared} bytes, and the prefix ${dataBytes}`);
    for (const [mark, holder, key] of marks) holder[key] = this.readArray(mark);
    return head;
  }

  /** Consumes an abort, if that is the next message. Throws if the client has gone. */
  takeAbort(): boolean {
    if (awaitStream('hung-up')) throw new ClientGone();
    if (this.end - this.start < PREFIX_BYTES && awaitStream('readable')) this.readMore();
    const prefix = this.buffer.subarray(this.start, Math.min(this.end, this.start + PREFIX_BYTES));
    const isAbort = prefix.equals(Buffer.concat([MAGIC], PREFIX_BYTES));
    if (isAbort) this.start += PREFIX_BYTES;
    return isAbort;
  }

  /** `build` makes the head, and calls `mark` for each array in the order of the data. */
  send(build: (mark: (vector: Vector) => ArrayMark) => Head): void {
    const pieces: Uint8Array[] = [];
    let dataBytes = 0;
    const head = build((vector) => {
      const isComplex = vector instanceof ComplexVector;
      const data = isComplex ? vector.data : vector;
      piecesOf(data, pieces);
      dataBytes += data.byteLength;
      return { array: isComplex ? 'c16' : 'f8', length: vector.length };
    });
    const text = JSON.stringify(head);
    // No character takes more than three bytes for each of its units.
    const isShort = PREFIX_BYTES + 3 * text.length + dataBytes <= BUFFER_BYTES;
    const start = isShort ? this.outgoing : Buffer.allocUnsafe(PREFIX_BYTES + Buffer.byteLength(text));
    let end = PREFIX_BYTES + start.write(text, PREFIX_BYTES);
    start.set(MAGIC);
    start.writeUInt32LE(end - PREFIX_BYTES, 4);
    start.writeUInt32LE(dataBytes % 2 ** 32, 8);
    start.writeUInt32LE(Math.floor(dataBytes / 2 ** 32), 12);
    for (const piece of isShort ? pieces.splice(0) : []) {
      start.set(piece, end);
      end += piece.length;
    }
    try {
      writeOutput(start, end);
      for (const piece of pieces) writeOutput(piece, piece.length);
    } catch (cause) {
      throw new ClientGone(undefined, { cause });
    }
  }

  private readHead(bytes: number): Head {
    const text = Buffer.allocUnsafe(bytes);
    this.fill(text);
    let head: unknown;
    try {
      head = JSON.parse(text.toString());
    } catch (error) {
      throw badMessage(`the head is not JSON: ${messageOf(error)}`);
    }
    if (!isRecord(head)) throw badMessage('the head is not a JSON object');
    return head;
  }

  private readArray({ array, length }: ArrayMark): Int32Array | Vector {
    const numbers =
      array === 'i4' ? new Int32Array(length) : this.doubles(array === 'c16' ? 2 * length : length);
    for (const piece of piecesOf(numbers)) this.fill(piece);
    return array === 'c16' ? new ComplexVector(numbers as Float64Array) : numbers;
  }

  /** In shared memory, where a matrix can keep them without a copy. */
  private doubles(length: number): Float64Array {
    if (length > SLAB_DOUBLES / 4) return sharedDoubles(length);
    if (this.slabUsed + length > this.slab.length)
      [this.slab, this.slabUsed] = [sharedDoubles(SLAB_DOUBLES), 0];
    const array = this.slab.subarray(this.slabUsed, this.slabUsed + length);
    this.slabUsed += CACHE_LINE_DOUBLES * Math.ceil(length / CACHE_LINE_DOUBLES);
    return array;
  }

  /** Reads part of the current message. */
  private fill(into: Uint8Array): void {
    let done = this.buffer.copy(into, 0, this.start, this.end);
    this.start += done;
    for (let count; done < into.length; done += count) {
      if ((count = readInput(into.subarray(done))) === 0) throw new ClientGone();
    }
    this.unread -= done;
  }

  private buffered(bytes: number): void {
    while (this.end - this.start < bytes) if (this.readMore() === 0) throw new ClientGone();
  }

  private readMore(): number {
    this.end = this.start === this.end ? 0 : this.buffer.copy(this.buffer, 0, this.start, this.end);
    this.start = 0;
    const count = readInput(this.buffer.subarray(this.end));
    this.end += count;
    return count;
  }
}
