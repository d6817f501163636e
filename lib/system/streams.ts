/** Standard input and output without the event loop: see native/kernels/standard_streams.hpp. */
import { readSync, writevSync } from 'node:fs';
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
      if (code === 'EOF' || code === 'ECONNRESET') return 0;
      if (code !== 'EAGAIN') throw error;
    }
  }
}

/** Waits for some bytes, and tells how many came: 0 at the end. */
export const readInput = (into: Uint8Array): number =>
  blocking('readable', () => readSync(0, into, 0, into.length, null));

/** The most that one call of the system takes. */
const MOST_PIECES = 1024;

export function writeOutput(pieces: readonly Uint8Array[]): void {
  for (let rest = pieces.filter(({ length }) => length > 0); rest.length > 0;) {
    let written = blocking('writable', () => writevSync(1, rest.slice(0, MOST_PIECES)));
    let done = 0;
    while (done < rest.length && written >= rest[done].length) written -= rest[done++].length;
    rest = rest.slice(done);
    if (written > 0) rest[0] = rest[0].subarray(written);
  }
}
