/** Standard input and output without the event loop: see native/kernels/standard_streams.hpp. */
import { readSync, writeSync } from 'node:fs';
import { addon } from './addon';

const native = addon<{ awaitStream(event: number, milliseconds: number): boolean }>();

const EVENTS = ['readable', 'writable', 'hung-up'] as const;
type StreamEvent = (typeof EVENTS)[number];

export const awaitStream = (event: StreamEvent, milliseconds = 0): boolean =>
  native.awaitStream(EVENTS.indexOf(event), milliseconds);

/** Whoever opened a stream may have made it one that never blocks. */
function blocking(event: StreamEvent, transfer: () => number): number {
  for (; ; awaitStream(event, 1000)) {
    try {
      return transfer();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (event === 'readable' && (code === 'EOF' || code === 'ECONNRESET')) return 0;
      if (code !== 'EAGAIN') throw error;
    }
  }
}

/** Waits for some bytes, and tells how many came: 0 at the end. */
export const readInput = (into: Uint8Array): number =>
  blocking('readable', () => readSync(0, into, 0, into.length, null));

export function writeOutput(bytes: Uint8Array, length: number): void {
  for (let done = 0; done < length;)
    done += blocking('writable', () => writeSync(1, bytes, done, length - done));
}
