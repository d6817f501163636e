/** Loops over the entries of a vector. See native/kernels/entries.hpp. */
import { addon } from '../system/addon';
import type { Block, Space } from './space';

const native = addon<{
  fillRandom(seed: number, out: Float64Array): void;
  addSizes(x: Block, isComplex: boolean, factor: number, sums: Float64Array): void;
  indicesOver(values: Float64Array, threshold: number, indices: Int32Array): number;
}>();

/** Numbers of either sign and of about unit size, the same for the same seed. Each rank gets others. */
export function fillRandom({ communicator }: Space, seed: number, out: Float64Array): void {
  native.fillRandom(seed * communicator.size + communicator.rank, out);
}

/** sums[i] += factor·|xᵢ|. */
export function addSizes(space: Space, x: Block, factor: number, sums: Float64Array): void {
  native.addSizes(x, space.isComplex, factor, sums);
}

/** In ascending order. */
export function indicesOver(values: Float64Array, threshold: number): Int32Array {
  const indices = new Int32Array(values.length);
  return indices.subarray(0, native.indicesOver(values, threshold, indices));
}
