/**
 * Long vectors and the few operations through which methods reach them. Real or complex, one process or many:
 * the difference ends here.
 */
import { types } from 'node:util';
import { addon } from '../system/addon';
import type { CsrData } from './sparse/csr-data';
import * as dense from './dense/matrix';
import type { Dense } from './dense/matrix';
import { defaultThreads } from '../system/machine';
import { sharedDoubles } from '../system/memory';
import { scratchFor } from '../system/scratch';
import { copyInto, largestMagnitude, type VectorData } from './vectors';

/**
 * Whole columns of `stride` doubles each; a vector is a block of one column. The doubles past a column's last
 * entry are zero, which spares the kernels any remainder loop.
 */
export type Block = Float64Array;

/** One block, or several side by side. */
export type Blocks = Block | readonly Block[];

export type Numbers = Float64Array | Float32Array | Int32Array;

/** Numbers for another rank, or room for numbers from it. */
export interface Message<Values extends Numbers = Numbers> {
  readonly peer: number;
  readonly values: Values;
}

/**
 * The processes that share the rows of each vector. All make the same calls in the same order, and must get the same
 * bits from a reduction.
 */
export interface Communicator {
  readonly rank: number;
  readonly size: number;
  /** Replaces each value by its sum over the ranks. */
  sum(values: Float64Array): void;
  /** The largest value over the ranks, or NaN if any is. */
  max(value: number): number;
  /** Sends and receives while `meanwhile` runs, which must leave the messages alone and run none of the caller's code. */
  exchange(
    outgoing: readonly Message[],
    incoming: readonly Message[],
    meanwhile?: (progress: () => void) => void,
  ): void;
  /** Sends at most one message to each other rank, which need not expect it. Returns those that came, by rank. */
  deliver(outgoing: readonly Message<Float64Array>[]): Message<Float64Array>[];
  /** Runs `work`, with `check` before each call that it makes of the above. */
  checking<T>(check: () => void, work: () => T): T;
}

export const singleProcess: Communicator = {
  rank: 0,
  size: 1,
  sum: () => undefined,
  max: (value) => value,
  exchange: (_outgoing, _incoming, meanwhile) => meanwhile?.(() => undefined),
  deliver: () => [],
  checking: (_check, work) => work(),
};

/** A request for S·x: the seed that defines S, and where this rank's term goes. The caller sums over the ranks. */
export interface SketchRequest {
  readonly seed: number;
  readonly out: Block;
}

/** target = sources·weights, and its sketch if one is asked for. */
export interface Combination {
  readonly sources: Blocks;
  readonly weights: Dense;
  readonly target: Block;
  readonly sketch?: SketchRequest;
}

type Layout = Float64Array;

/** In a row of a panel: a cache line. */
const PANEL_DOUBLES = 8;

const native = addon<{
  gram(layout: Layout, left: Blocks, right: Blocks, out: Float64Array): void;
  combine(
    layout: Layout,
    sources: Blocks,
    weights: Float64Array,
    targets: Blocks,
    seed?: number,
    sketch?: Block,
  ): void;
  sketch(layout: Layout, x: Block, seed: number, out: Block): void;
  multiply(
    layout: Layout,
    a: CsrData,
    x: Float64Array,
    y: Block,
    left?: Blocks,
    right?: Blocks,
    out?: Float64Array,
  ): void;
  multiplyMany(layout: Layout, a: CsrData, x: Blocks, y: Blocks, panel: Float64Array): void;
  combineAndMultiply(
    layout: Layout,
    a: CsrData,
    y: Block,
    left: Blocks,
    right: Blocks,
    out: Float64Array,
    sources: Blocks,
    weights: Float64Array,
    x: Block,
    seed?: number,
    sketch?: Block,
  ): void;
}>();

/** Doubles per column. A multiple of 4 kB is avoided: all columns would compete for the same cache sets. */
export function strideFor(size: number, isComplex: boolean): number {
  const stride = Math.max(8, Math.ceil((isComplex ? 2 * size : size) / 8) * 8);
  return stride % 512 === 0 ? stride + 8 : stride;
}

export class Space {
  /** Entries of a vector over all ranks. */
  readonly globalSize: number;
  readonly stride: number;
  /** Stride, 1 if complex, and threads, as the kernels take them. */
  readonly layout: Float64Array;

  /** `size` counts this rank's entries. With several ranks, all construct the space together. */
  constructor(
    readonly size: number,
    readonly isComplex: boolean,
    readonly threads = defaultThreads(),
    readonly communicator = singleProcess,
  ) {
    this.stride = strideFor(size, isComplex);
    this.layout = Float64Array.of(this.stride, isComplex ? 1 : 0, threads);
    const total = Float64Array.of(size);
    communicator.sum(total);
    this.globalSize = total[0];
  }

  /** New zero columns, to keep. For the length of a solve, borrow from a Workspace instead. */
  allocate(count: number): Block {
    return sharedDoubles(count * this.stride);
  }

  count(blocks: Blocks): number {
    if (ArrayBuffer.isView(blocks)) return blocks.length / this.stride;
    let length = 0;
    for (const block of blocks) length += block.length;
    return length / this.stride;
  }

  /** A view of the columns [from, to). */
  columns(block: Block, from: number, to: number): Block {
    return block.subarray(from * this.stride, to * this.stride);
  }

  column(block: Block, index: number): Block {
    return this.columns(block, index, index + 1);
  }

  /** Views of the single columns. */
  split(blocks: Blocks): Block[] {
    if (!types.isFloat64Array(blocks)) return blocks.flatMap((block) => this.split(block));
    return Array.from({ length: this.count(blocks) }, (_, index) => this.column(blocks, index));
  }

  /** A view of a vector without its padding. */
  entries(x: Block): VectorData {
    return { isComplex: this.isComplex, data: x.subarray(0, this.isComplex ? 2 * this.size : this.size) };
  }

  /** A copy of a vector for the caller. */
  read(x: Block): VectorData {
    const vector = this.entries(x);
    const copy = { ...vector, data: new Float64Array(vector.data.length) };
    copyInto(copy, vector, this.threads);
    return copy;
  }

  /** x = vector, promoted if need be. */
  write(vector: VectorData, x: Block): void {
    copyInto(this.entries(x), vector, this.threads);
  }

  /** leftᴴ·right, in one sweep and one reduction. */
  gram(left: Blocks, right: Blocks): Dense {
    const out = dense.zeros(this.count(left), this.count(right), this.isComplex);
    if (out.data.length === 0) return out;
    native.gram(this.layout, left, right, out.data);
    this.communicator.sum(out.data);
    return out;
  }

  /** targets = sources·weights, in one sweep. A target may be among the sources. */
  combine(sources: Blocks, weights: Dense, targets: Blocks): void {
    native.combine(this.layout, sources, weights.data, targets);
  }

  /** target = Σ factors[i]·sources[i], for real factors. */
  mix(sources: Blocks, factors: readonly number[], target: Block): void {
    this.combine(sources, dense.columnOf(factors, this.isComplex), target);
  }

  /** target += factor·sources·weights, for one vector. */
  accumulate(target: Block, sources: readonly Block[], weights: Dense, factor = 1): void {
    const all = dense.zeros(weights.rows + 1, 1, this.isComplex);
    for (let i = 0; i < weights.data.length; i++) all.data[i] = factor * weights.data[i];
    dense.set(all, weights.rows, 0, 1);
    this.combine([...sources, target], all, target);
  }

  copy(source: Block, target: Block): void {
    for (let i = 0; i < this.count(source); i++)
      this.mix(this.column(source, i), [1], this.column(target, i));
  }

  clear(target: Blocks): void {
    this.combine([], dense.zeros(0, this.count(target), this.isComplex), target);
  }

  /** ‖x‖₂, also where its square is out of range. NaN or Infinity if an entry is. */
  norm(x: Block): number {
    const square = dense.realAt(this.gram(x, x), 0);
    if (square > 1e-280 && square < Infinity) return Math.sqrt(square);
    const largest = this.magnitude(x);
    if (largest === 0 || !Number.isFinite(largest)) return largest;
    const factor = largest > 1 ? 2 ** -600 : 2 ** 600;
    const scaled = new Float64Array(this.stride);
    this.mix(x, [factor], scaled);
    return Math.sqrt(dense.realAt(this.gram(scaled, scaled), 0)) / factor;
  }

  /** Scales x to unit length, unless it is zero. */
  normalise(x: Block): void {
    // In two steps, as the inverse of a tiny norm overflows.
    const root = Math.sqrt(this.norm(x));
    for (let step = 0; step < 2 && root > 0; step++) this.mix(x, [1 / root], x);
  }

  /** The largest absolute value of a real or imaginary part, or NaN if there is one. */
  magnitude(x: Block): number {
    return this.communicator.max(largestMagnitude(x, this.threads));
  }

  /** y = A·x for this rank's rows, where x holds an entry for each column of A. */
  multiply(a: CsrData, x: Float64Array, y: Block): void {
    native.multiply(this.layout, a, x, y);
  }

  /** The same for several vectors and a square A, which is read once for each eight real columns. */
  multiplyMany(a: CsrData, x: Blocks, y: Blocks): void {
    native.multiplyMany(this.layout, a, x, y, scratchFor(PANEL_DOUBLES * this.size));
  }

  /** y = A·x, and leftᴴ·right in the same sweep; either may include y. A combination that makes x can join in too. */
  multiplyAndGram(a: CsrData, x: Float64Array | Combination, y: Block, left: Blocks, right: Blocks): Dense {
    const out = dense.zeros(this.count(left), this.count(right), this.isComplex);
    if (ArrayBuffer.isView(x)) {
      native.multiply(this.layout, a, x, y, left, right, out.data);
    } else {
      const { sources, weights, target, sketch } = x;
      native.combineAndMultiply(
        this.layout,
        a,
        y,
        left,
        right,
        out.data,
        sources,
        weights.data,
        target,
        this.#seedOf(sketch),
        sketch?.out,
      );
    }
    this.communicator.sum(out.data);
    return out;
  }

  /** Carries out a combination and returns its target. A vector is returned as it is. */
  evaluate(x: Block | Combination): Block {
    if (ArrayBuffer.isView(x)) return x;
    native.combine(this.layout, x.sources, x.weights.data, x.target, this.#seedOf(x.sketch), x.sketch?.out);
    return x.target;
  }

  /** Takes S·x, where S is a sparse random matrix that nearly keeps lengths in any small subspace. */
  sketch(x: Block, request: SketchRequest): void {
    native.sketch(this.layout, x, this.#seedOf(request), request.out);
  }

  /** Each rank has other columns of S. */
  #seedOf(request?: SketchRequest): number {
    return request ? (request.seed * this.communicator.size + this.communicator.rank) % 2 ** 31 : 0;
  }
}
