/** The arrays of one factorisation in one buffer, which can fill huge pages where each alone could not. */
import { MAX_ARRAY_LENGTH, sharedDoubles, sharedIntegers } from './memory';

export interface Allocator {
  integers(length: number): Int32Array;
  scalars(count: number, isComplex: boolean): Float64Array;
}

const separately: Allocator = {
  integers: sharedIntegers,
  scalars: (count, isComplex) => sharedDoubles(isComplex ? 2 * count : count),
};

/** The result of `layOut`, with zeroed arrays. It is called twice: first only to measure. */
export function inOneBuffer<T>(layOut: (allocator: Allocator) => T): T {
  let used = 0;
  /** Where the next array starts, on a cache line, counted in doubles. */
  const advance = (doubles: number): number => {
    const start = used;
    used += Math.ceil(doubles / 8) * 8;
    return start;
  };
  layOut({
    integers: (length) => (advance(length / 2), new Int32Array(0)),
    scalars: (count, isComplex) => (advance(isComplex ? 2 * count : count), new Float64Array(0)),
  });
  if (used > MAX_ARRAY_LENGTH / 8) return layOut(separately);
  const { buffer, byteOffset } = sharedDoubles(used);
  used = 0;
  return layOut({
    integers: (length) => new Int32Array(buffer, byteOffset + 8 * advance(length / 2), length),
    scalars(count, isComplex) {
      const length = isComplex ? 2 * count : count;
      return new Float64Array(buffer, byteOffset + 8 * advance(length), length);
    },
  });
}
