/** The fused sweeps of a short recurrence, whose factors are real whether or not its vectors are. */
import { addon } from '../system/addon';
import type { Block, Blocks, Space } from './space';

const native = addon<{
  fusedAxpy(
    layout: Float64Array,
    sources: Blocks,
    factors: Float64Array,
    targets: Blocks,
    C?: Block,
    weights?: Float64Array,
    sums?: Float64Array,
  ): void;
}>();

/** Filled anew for each call: a fresh typed array would cost as much as a sweep of a small system. */
const buffer = new Float64Array(8);

function buffered(factors: readonly number[]): Float64Array {
  for (let i = 0; i < factors.length; i++) buffer[i] = factors[i];
  return buffer;
}

/**
 * targets = sources·factors, for up to four sources and two targets. The factors of the first target come
 * first. A target may be among the sources.
 */
export function fusedAxpy(space: Space, sources: Blocks, factors: readonly number[], targets: Blocks): void {
  native.fusedAxpy(space.layout, sources, buffered(factors), targets);
}

/** The term C·weights of a sweep, and where its inner products go. */
export interface Measurement {
  readonly C: Block;
  /** Interleaved if complex. */
  readonly weights: Float64Array;
  /** Takes ‖target‖², and then Cᴴ·target if it is longer than one. */
  readonly sums: Float64Array;
}

/** target = sources·factors + C·weights, in one sweep and one reduction. Returns ‖target‖². */
export function fusedAxpyDot(
  space: Space,
  sources: Blocks,
  factors: readonly number[],
  target: Block,
  { C, weights, sums }: Measurement,
): number {
  native.fusedAxpy(space.layout, sources, buffered(factors), target, C, weights, sums);
  space.communicator.sum(sums);
  return sums[0];
}
