/**
 * Moves rows from the split that the caller sees to the parts of the graph, and back. A rank receives its rows in the
 * order of the senders, and unless it reorders them, nodes and stencils stay as they were.
 */
import { type CsrArrays, type CsrData, finishCsr } from '../linalg/sparse/csr-data';
import { exchangePiece } from '../linalg/distributed/rank-rows';
import { consecutive, messagesOf, type Share } from '../linalg/distributed/halo';
import type { NodeOrder } from '../linalg/distributed/partitioning';
import { type Permutation, permutedRows, permutedVector } from '../linalg/sparse/permutation';
import { gatherEntries, scatterAdd } from '../linalg/distributed/row-blocks';
import { promotedTo, type VectorData } from '../linalg/vectors';
import { communicator, exchange, rank, size } from './communicator';
import { allGather } from './gather';
import { type Partition, rangeOf } from './partition';
import { threadsPerRank } from './threads';

/** Where the rows of each rank start when they are sorted by rank; and last, their number. */
function startsByOwner(owners: Int32Array): number[] {
  const starts = Array<number>(size + 1).fill(0);
  for (const owner of owners) starts[owner + 1]++;
  for (let r = 0; r < size; r++) starts[r + 1] += starts[r];
  return starts;
}

const sharesOf = (starts: Partition): Share[] =>
  Array.from({ length: size }, (_, peer) => ({ peer, ...rangeOf(starts, peer) })).filter(
    ({ begin, end }) => begin < end,
  );

export class Redistribution {
  /** Of the parts. */
  readonly partition: Partition;
  /** The caller's index of each row of this rank's part. */
  readonly original: Int32Array;
  /** The index among the parts of each row of the whole matrix. */
  readonly #renamed: Int32Array;
  /** The rows that the caller gives this rank, by the rank that they go to. */
  readonly #order: Int32Array;
  readonly #sent: readonly Share[];
  readonly #received: readonly Share[];
  /** Of the rows that this rank has received. */
  #local?: Permutation;

  /** Takes over `owners`, the rank of each row of the whole matrix. */
  constructor(
    readonly given: Partition,
    owners: Int32Array,
    readonly nodes: NodeOrder,
  ) {
    const { begin, end } = rangeOf(given);
    this.partition = startsByOwner(owners);
    const nextSent = startsByOwner(owners.subarray(begin, end));
    this.#sent = sharesOf(nextSent);
    this.#order = new Int32Array(end - begin);
    this.original = new Int32Array(this.partition[rank + 1] - this.partition[rank]);
    const [next, received] = [[...this.partition], [0]];
    for (let sender = 0; sender < size; sender++) {
      for (let row = given[sender]; row < given[sender + 1]; row++) {
        const owner = owners[row];
        if (sender === rank) this.#order[nextSent[owner]++] = row - begin;
        if (owner === rank) this.original[next[rank] - this.partition[rank]] = row;
        owners[row] = next[owner]++;
      }
      received.push(next[rank] - this.partition[rank]);
    }
    this.#received = sharesOf(received);
    this.#renamed = owners;
  }

  /** Collective, and at most once: each rank that gives a permutation takes the rows of its part in that order. */
  reorder(local?: Permutation): void {
    const { begin, end } = rangeOf(this.partition);
    const own = local?.places.map((place) => begin + place) ?? consecutive(end - begin, begin);
    const places = allGather(own, begin, new Int32Array(this.#renamed.length));
    gatherEntries(1, this.#renamed, places, this.#renamed);
    if (local) gatherEntries(1, local.order, this.original.slice(), this.original);
    this.#local = local;
  }

  /** The caller's index of any row. It takes a search, and is for messages. */
  originalOf(row: number): number {
    return this.#renamed.indexOf(row);
  }

  /** Collective: this rank's part of a vector, from the rows that the caller gave it. Complex if any rank's is. */
  forward(vector: VectorData): VectorData {
    const isComplex = communicator.max(Number(vector.isComplex)) > 0;
    const width = isComplex ? 2 : 1;
    const [sent, data] = [this.#order, this.original].map(({ length }) => new Float64Array(width * length));
    gatherEntries(width, this.#order, promotedTo(isComplex, vector), sent);
    exchange(messagesOf(this.#sent, sent, width), messagesOf(this.#received, data, width));
    return this.#permuted({ isComplex, data }, 'order');
  }

  /** Collective: the inverse, for a vector that is complex on all ranks or on none. */
  back(vector: VectorData): VectorData {
    const { isComplex, data: part } = this.#permuted(vector, 'places');
    const width = isComplex ? 2 : 1;
    const [sent, data] = [0, 1].map(() => new Float64Array(width * this.#order.length));
    exchange(messagesOf(this.#received, part, width), messagesOf(this.#sent, sent, width));
    scatterAdd(width, this.#order, data, sent);
    return { isComplex, data };
  }

  /** Collective: this rank's part of the rows of a matrix. Its columns are renamed too, unless `columns` does that. */
  forwardRows(rows: CsrArrays, columns = this.#renamed): CsrData {
    const kind = { cols: rows.cols, isComplex: communicator.max(Number(rows.isComplex)) > 0 };
    const piece = { matrix: rows, from: this.#order, columns };
    const part = exchangePiece(communicator, piece, kind, this.#sent, this.#received);
    return finishCsr(
      this.#local ? permutedRows(part, this.#local.order, threadsPerRank) : part,
      threadsPerRank,
    );
  }

  #permuted(vector: VectorData, by: 'order' | 'places'): VectorData {
    return this.#local ? permutedVector(vector, this.#local[by], threadsPerRank) : vector;
  }
}
