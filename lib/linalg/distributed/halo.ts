/**
 * The entries of a vector that the ranks send each other. A rank's ghosts are the entries of other ranks that it
 * needs. An extended vector has its own entries and then the ghosts, and an id is an index of the whole vector.
 */
import { addon } from '../../system/addon';
import { gatherEntries, type Listed, scatterAdd, scatterMax } from './row-blocks';
import { lowerBound } from '../sparse/search';
import type { Communicator, Message, Numbers } from '../space';

const native = addon<{
  countFrom(first: number, out: Int32Array): void;
  findGhosts(ids: Int32Array, first: number, own: number): Int32Array;
  localise(ids: Int32Array, first: number, own: number, ghosts: Int32Array): void;
}>();

/** Rank r holds the ids from entry r up to entry r + 1. */
export type Starts = readonly number[];

/** The stretch [begin, end) of a list of entries that goes to one rank, or comes from it. */
export interface Share {
  readonly peer: number;
  readonly begin: number;
  readonly end: number;
}

/** first, first + 1, and so on. */
export function consecutive(count: number, first = 0): Int32Array {
  const indices = new Int32Array(count);
  native.countFrom(first, indices);
  return indices;
}

/** Overwrites each index with its place in an ascending list, or with −1 if it has none. */
export function locate(indices: Int32Array, sorted: Int32Array): Int32Array {
  native.localise(indices, 0, 0, sorted);
  return indices;
}

/** Collective: the starts, if each rank holds its `count` ids. */
export function startsOf(communicator: Communicator, count: number): Starts {
  const counts = new Float64Array(communicator.size);
  counts[communicator.rank] = count;
  communicator.sum(counts);
  const starts = [0];
  for (const each of counts) starts.push(starts[starts.length - 1] + each);
  return starts;
}

const like = <T extends Numbers>(x: T, length: number): T =>
  new (x.constructor as new (length: number) => T)(length);

export const messagesOf = <T extends Numbers>(
  shares: readonly Share[],
  values: T,
  width: number,
): Message<T>[] =>
  shares.map(({ peer, begin, end }) => ({ peer, values: values.subarray(width * begin, width * end) as T }));

/** Room for the wanted entries and for the ghosts, and the same as messages. */
interface Buffers<T extends Numbers> {
  readonly width: number;
  readonly wanted: T;
  readonly ghosts: T;
  readonly ofWanted: readonly Message[];
  readonly ofGhosts: readonly Message[];
}

/** All but `ids`, `localise` and `renumbered` is collective. An entry is `width` numbers. */
export class Halo {
  /** The id of this rank's first entry, the number of its own entries, and that of all ranks'. */
  readonly first: number;
  readonly own: number;
  readonly total: number;
  /** Of the ghosts. */
  readonly sources: readonly Share[];
  /** This rank's entries that others need, rank after rank. */
  readonly wanted: Int32Array;
  /** Of `wanted`. */
  readonly targets: readonly Share[];
  readonly #buffers: Buffers<Numbers>[] = [];

  /**
   * Each rank tells the owners of its ghosts what it needs, unless that is `known`. The ghosts are ids in the order of
   * their owners, and for `localise` they must ascend.
   */
  constructor(
    readonly communicator: Communicator,
    readonly starts: Starts,
    readonly ghosts: Int32Array,
    known?: Pick<Halo, 'wanted' | 'targets'>,
  ) {
    this.first = starts[communicator.rank];
    this.own = starts[communicator.rank + 1] - this.first;
    this.total = starts[communicator.size];
    const cuts = starts.map((start) => lowerBound(ghosts, start));
    this.sources = cuts
      .slice(1)
      .map((end, peer) => ({ peer, begin: cuts[peer], end }))
      .filter(({ begin, end }) => begin < end);
    ({ wanted: this.wanted, targets: this.targets } = known ?? this.#request());
  }

  /** The halo of the ids that are not this rank's. It overwrites the ids with their places in an extended vector. */
  static localising(communicator: Communicator, starts: Starts, ids: Int32Array): Halo {
    const [first, end] = starts.slice(communicator.rank);
    const halo = new Halo(communicator, starts, native.findGhosts(ids, first, end - first));
    halo.localise(ids);
    return halo;
  }

  /** The entries of an extended vector. */
  get length(): number {
    return this.own + this.ghosts.length;
  }

  /** Of the entries of an extended vector. */
  ids(): Int32Array {
    const ids = new Int32Array(this.length);
    native.countFrom(this.first, ids.subarray(0, this.own));
    ids.set(this.ghosts, this.own);
    return ids;
  }

  /** Overwrites ids with their places in an extended vector, or with −1 if they have none. */
  localise(ids: Int32Array): void {
    native.localise(ids, this.first, this.own, this.ghosts);
  }

  /** The same exchange for vectors that have their own entry i at places[i]. */
  renumbered(places: Int32Array): Halo {
    const wanted = new Int32Array(this.wanted.length);
    gatherEntries(1, this.wanted, places, wanted);
    return new Halo(this.communicator, this.starts, this.ghosts, { wanted, targets: this.targets });
  }

  /** The ghosts of x, fetched while `meanwhile` runs. The result is good until the next call. */
  fetch<T extends Numbers>(x: T, width: number, meanwhile?: (progress: () => void) => void): T {
    const { wanted, ghosts, ofWanted, ofGhosts } = this.#buffersFor(x, width);
    gatherEntries(width, this.wanted, x, wanted);
    this.communicator.exchange(ofWanted, ofGhosts, meanwhile);
    return ghosts;
  }

  /** Fills in the ghosts of an extended vector. */
  fill(x: Numbers, width = 1): void {
    x.set(this.fetch(x, width), width * this.own);
  }

  /** An extended copy of x. */
  extended<T extends Numbers>(x: T, width = 1): T {
    const copy = like(x, width * this.length);
    copy.set(x.subarray(0, width * this.own));
    this.fill(copy, width);
    return copy;
  }

  /** Adds the ghosts of an extended vector to their owners' entries. */
  addAtOwners(x: Numbers, width = 1): void {
    this.#sendBack(scatterAdd, x, width, x.subarray(width * this.own));
  }

  /** Raises each own entry of x to the largest value that a rank has for it as a ghost. */
  raiseAtOwners(x: Numbers, ghosts = x.subarray(this.own)): void {
    this.#sendBack(scatterMax, x, 1, ghosts);
  }

  #sendBack(scatter: Listed, x: Numbers, width: number, terms: Numbers): void {
    const { wanted, ghosts, ofWanted, ofGhosts } = this.#buffersFor(x, width);
    ghosts.set(terms.subarray(0, ghosts.length));
    this.communicator.exchange(ofGhosts, ofWanted);
    scatter(width, this.wanted, x, wanted);
  }

  #buffersFor<T extends Numbers>(x: T, width: number): Buffers<T> {
    for (const known of this.#buffers)
      if (known.width === width && known.wanted.constructor === x.constructor) return known as Buffers<T>;
    const [wanted, ghosts] = [this.wanted, this.ghosts].map(({ length }) => like(x, width * length));
    const [ofWanted, ofGhosts] = [
      messagesOf(this.targets, wanted, width),
      messagesOf(this.sources, ghosts, width),
    ];
    const buffers = { width, wanted, ghosts, ofWanted, ofGhosts };
    this.#buffers.push(buffers);
    return buffers;
  }

  #request(): Pick<Halo, 'wanted' | 'targets'> {
    const requests = this.communicator.deliver(messagesOf(this.sources, new Float64Array(this.ghosts), 1));
    let count = 0;
    const targets = requests.map(({ peer, values }) => ({
      peer,
      begin: count,
      end: (count += values.length),
    }));
    const wanted = new Int32Array(count);
    requests.forEach(({ values }, at) => wanted.set(values, targets[at].begin));
    this.localise(wanted);
    return { wanted, targets };
  }
}
