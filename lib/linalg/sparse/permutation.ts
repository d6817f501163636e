/** Renumbering the unknowns of a square matrix. See native/kernels/permutation.hpp. */
import { addon } from '../../system/addon';
import {
  allocateCsr,
  type CsrArrays,
  type CsrData,
  haveSamePattern,
  withoutAnalysis,
  withRuns,
} from './csr-data';
import { sharedDoubles, sharedIntegers } from '../../system/memory';
import type { NodeLayout } from './nodes';
import type { VectorData } from '../vectors';

/** The new unknown i is the old one order[i], and `places` is the inverse. */
export interface Permutation {
  readonly order: Int32Array;
  readonly places: Int32Array;
  /**
   * The new numbers of the nodes in the order of Cuthill and McKee, reversed. `order` has them sorted by length in short
   * stretches besides, which suits the product and would cost an incomplete factorisation a fifth more steps.
   */
  readonly sequence?: Int32Array;
  /** Of the last matrix that was permuted. It is never saved. */
  pattern?: PermutedPattern;
}

type Pattern = Pick<CsrArrays, 'rowPtr' | 'colIdx'>;

interface PermutedPattern {
  readonly from: Pattern;
  readonly to: Pattern;
  /** The position in `from` of each entry. Only a pattern that has come twice has them. */
  readonly sources?: Int32Array;
}

const native = addon<{
  orderByNodes(
    a: CsrData,
    blockSize: number,
    isInterleaved: boolean,
    order: Int32Array,
    sequence: Int32Array,
  ): boolean;
  nodesInOrder(order: Int32Array, nodes: Int32Array): boolean;
  invertOrder(order: Int32Array, places: Int32Array): boolean;
  missRate(a: CsrData, order?: Int32Array, places?: Int32Array): number;
  permuteMatrix(
    a: CsrData,
    order: Int32Array,
    places: Int32Array | undefined,
    ...out: [
      rowPtr: Int32Array,
      colIdx: Int32Array,
      values: Float64Array,
      threads: number,
      sources?: Int32Array,
    ]
  ): void;
  permuteVector(
    order: Int32Array,
    isComplex: boolean,
    from: Float64Array,
    to: Float64Array,
    threads: number,
  ): void;
}>();

/** Undefined unless `order` holds each index once. */
export function permutationOf(order: Int32Array): Permutation | undefined {
  const places = sharedIntegers(order.length);
  return native.invertOrder(order, places) ? { order, places } : undefined;
}

/** Reverse Cuthill-McKee on the nodes, whose unknowns keep their layout. Undefined if no order makes the graph local. */
export function breadthFirst(
  matrix: CsrData,
  { blockSize, isInterleaved }: NodeLayout,
): Permutation | undefined {
  const [order, sequence] = [1, blockSize].map((size) => sharedIntegers(matrix.rows / size));
  if (!native.orderByNodes(matrix, blockSize, isInterleaved, order, sequence)) return undefined;
  return { ...(permutationOf(order) as Permutation), sequence };
}

/** The order of so many nodes, if `order` keeps the unknowns of each together. */
export function nodeOrderOf(order: Int32Array, count: number): Int32Array | undefined {
  const nodes = new Int32Array(count);
  return order.length % count === 0 && native.nodesInOrder(order, nodes) ? nodes : undefined;
}

/** The cache lines of x that a product fetches for each entry, as the matrix is or once it is permuted. */
export const missRate = (matrix: CsrData, permutation?: Permutation): number =>
  native.missRate(matrix, permutation?.order, permutation?.places);

function permuted(
  a: CsrArrays,
  order: Int32Array,
  places: Int32Array | undefined,
  threads: number,
  sources?: Int32Array,
): CsrArrays {
  const out = allocateCsr(a.rows, a.cols, a.colIdx.length, a.isComplex);
  native.permuteMatrix(
    withoutAnalysis(a),
    order,
    places,
    out.rowPtr,
    out.colIdx,
    out.values,
    threads,
    sources,
  );
  return out;
}

/** For a pattern that the permutation has met before, only the numbers are moved. */
export function permutedMatrix(a: CsrData, permutation: Permutation, threads: number): CsrData {
  const { order, places, pattern: known } = permutation;
  const isKnown = known && haveSamePattern(known.from, a);
  let arrays: CsrArrays;
  if (isKnown && known.sources) {
    const { data } = permutedVector(
      { ...a, data: a.values },
      known.sources,
      threads,
      sharedDoubles(a.values.length),
    );
    arrays = { ...a, ...known.to, values: data };
  } else {
    const sources = isKnown ? sharedIntegers(a.colIdx.length) : undefined;
    arrays = permuted(a, order, places, threads, sources);
    const [from, to] = [a, arrays].map(({ rowPtr, colIdx }) => ({ rowPtr, colIdx }));
    permutation.pattern = { from, to, sources };
  }
  // A state that has keys of permuted matrices has one permutation, so they need no hash of their own.
  return { ...withRuns(arrays, threads), magnitude: a.magnitude, key: a.key && `${a.key} renumbered` };
}

export const permutedRows = (a: CsrArrays, order: Int32Array, threads: number): CsrArrays =>
  permuted(a, order, undefined, threads);

/** The entries of a vector in that order, in `into` if that is given. */
export function permutedVector(
  { isComplex, data }: VectorData,
  order: Int32Array,
  threads: number,
  into: Float64Array = new Float64Array(data.length),
): VectorData {
  native.permuteVector(order, isComplex, data, into, threads);
  return { isComplex, data: into };
}
