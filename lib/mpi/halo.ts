/** The entries of x that the ranks send each other for a product. */
import { sharedDoubles } from '../linalg/memory';
import { lowerBound } from '../linalg/search';
import { gatherEntries } from '../linalg/row-blocks';
import type { Block, Space } from '../linalg/space';
import { deliver, exchange, type Message } from './communicator';
import { ownerOf, type Partition, rangeOf } from './partition';

/** The stretch [begin, end) of a list of entries that goes to one rank, or comes from it. */
interface Share {
  readonly peer: number;
  readonly begin: number;
  readonly end: number;
}

interface Buffers {
  readonly gathered: Float64Array;
  readonly ghostValues: Float64Array;
  readonly outgoing: readonly Message[];
  readonly incoming: readonly Message[];
}

export class Halo {
  /** Of the ghosts. */
  readonly #sources: Share[] = [];
  /** This rank's rows that others need, by rank. */
  readonly #wanted: Int32Array;
  /** Of #wanted. */
  readonly #targets: Share[] = [];
  /** By the doubles per entry. */
  readonly #buffers = new Map<number, Buffers>();

  /** Collective: each rank tells the owners of its ghosts what it needs. */
  constructor(partition: Partition, ghosts: Int32Array) {
    for (let begin = 0, end; begin < ghosts.length; begin = end) {
      const peer = ownerOf(partition, ghosts[begin]);
      end = lowerBound(ghosts, partition[peer + 1]);
      this.#sources.push({ peer, begin, end });
    }
    const requests = deliver(messagesOf(this.#sources, Float64Array.from(ghosts), 1));
    const first = rangeOf(partition).begin;
    this.#wanted = new Int32Array(requests.reduce((count, { values }) => count + values.length, 0));
    let at = 0;
    for (const { peer, values } of requests) {
      this.#targets.push({ peer, begin: at, end: at + values.length });
      for (const row of values) this.#wanted[at++] = row - first;
    }
  }

  /** Collective: fetches x[ghosts] while `meanwhile` runs. The result is good until the next call. */
  fetch(space: Space, x: Block, meanwhile?: (progress: () => void) => void): Float64Array {
    const { gathered, ghostValues, outgoing, incoming } = this.#buffersFor(space.isComplex ? 2 : 1);
    gatherEntries(space, this.#wanted, x, gathered);
    exchange(outgoing, incoming, meanwhile);
    return ghostValues;
  }

  /** Collective: sends a value for each ghost to its owner, who raises its entry of `maxima` to it. */
  raiseAtOwners(values: Float64Array, maxima: Float64Array): void {
    const received = sharedDoubles(this.#wanted.length);
    exchange(messagesOf(this.#sources, values, 1), messagesOf(this.#targets, received, 1));
    this.#wanted.forEach((row, at) => (maxima[row] = Math.max(maxima[row], received[at])));
  }

  #buffersFor(width: number): Buffers {
    let buffers = this.#buffers.get(width);
    if (!buffers) {
      const gathered = sharedDoubles(width * this.#wanted.length);
      const ghostValues = sharedDoubles(width * (this.#sources.at(-1)?.end ?? 0));
      const outgoing = messagesOf(this.#targets, gathered, width);
      buffers = { gathered, ghostValues, outgoing, incoming: messagesOf(this.#sources, ghostValues, width) };
      this.#buffers.set(width, buffers);
    }
    return buffers;
  }
}

function messagesOf(shares: readonly Share[], values: Float64Array, width: number): Message[] {
  return shares.map(({ peer, begin, end }) => ({
    peer,
    values: values.subarray(width * begin, width * end),
  }));
}
