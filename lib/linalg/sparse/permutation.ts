/** Renumbering the unknowns of a square matrix. See native/kernels/permutation.hpp. */
import { addon } from '../../system/addon';
import { allocateCsr, analyseCsr, type CsrArrays, type CsrData, withoutAnalysis } from './csr-data';
import { sharedIntegers } from '../../system/memory';
import type { VectorData } from '../vectors';

/** The new unknown i is the old one order[i], and `places` is the inverse. */
export interface Permutation {
  readonly order: Int32Array;
  readonly places: Int32Array;
}

const native = addon<{
  orderByDistance(a: CsrData, order: Int32Array): void;
  invertOrder(order: Int32Array, places: Int32Array): boolean;
  missRate(a: CsrData, order?: Int32Array, places?: Int32Array): number;
  permuteMatrix(
    a: CsrData,
    order: Int32Array,
    places: Int32Array | undefined,
    ...out: [rowPtr: Int32Array, colIdx: Int32Array, values: Float64Array, threads: number]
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

/** The order of Cuthill and McKee (ACM National Conference, 1969), without their sorting by degree. */
export function breadthFirst(matrix: CsrData): Permutation {
  const order = sharedIntegers(matrix.rows);
  native.orderByDistance(matrix, order);
  return permutationOf(order) as Permutation;
}

/** The cache lines of x that a product fetches for each entry, as the matrix is or once it is permuted. */
export const missRate = (matrix: CsrData, permutation?: Permutation): number =>
  native.missRate(matrix, permutation?.order, permutation?.places);

function permuted(
  a: CsrArrays,
  order: Int32Array,
  places: Int32Array | undefined,
  threads: number,
): CsrArrays {
  const out = allocateCsr(a.rows, a.cols, a.colIdx.length, a.isComplex);
  native.permuteMatrix(withoutAnalysis(a), order, places, out.rowPtr, out.colIdx, out.values, threads);
  return out;
}

export const permutedMatrix = (a: CsrData, { order, places }: Permutation, threads: number): CsrData =>
  analyseCsr(permuted(a, order, places, threads), threads);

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
