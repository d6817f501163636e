/** Linear maps on the vectors of a Space: matrices, a caller's functions, and multiples of either. */
import type { CsrData } from './csr-data';
import type { Dense } from './dense';
import type { Block, Blocks, Combination, Space } from './space';
import { copyStrided } from './vectors';

export interface LinearMap {
  /** y = A·x, for two different vectors. The padding of y is zero before and after. */
  apply(x: Block, y: Block): void;
  /** The same with leftᴴ·right, where the map can do both in one sweep. See applyAndGram. */
  applyFused?(x: Block | Combination, y: Block, left: Blocks, right: Blocks): Dense;
}

/** y = A·x, then leftᴴ·right; either may include y. x may be a combination that is still to be carried out. */
export function applyAndGram(
  space: Space,
  map: LinearMap,
  x: Block | Combination,
  y: Block,
  left: Blocks,
  right: Blocks,
): Dense {
  if (map.applyFused) return map.applyFused(x, y, left, right);
  map.apply(space.evaluate(x), y);
  return space.gram(left, right);
}

export function matrixMap(space: Space, matrix: CsrData): LinearMap {
  return {
    apply: (x, y) => space.multiply(matrix, x, y),
    applyFused: (x, y, left, right) => space.multiplyAndGram(matrix, x, y, left, right),
  };
}

export function scaledMap(space: Space, map: LinearMap, factor: number): LinearMap {
  if (factor === 1) return map;
  return {
    apply(x, y) {
      map.apply(x, y);
      space.mix(y, [factor], y);
    },
  };
}

/** A function that writes a product into y. Both arrays have no padding, and are interleaved if complex. */
export type ArrayFunction = (x: Float64Array, y: Float64Array) => void;

/** A function on arrays as a map. A real function takes the two parts of a complex vector in turn. */
export function functionMap(space: Space, apply: ArrayFunction, isComplex: boolean): LinearMap {
  if (isComplex === space.isComplex) {
    return { apply: (x, y) => apply(space.entries(x).data, space.entries(y).data) };
  }
  const [input, output] = [new Float64Array(space.size), new Float64Array(space.size)];
  return {
    apply(x, y) {
      for (const offset of [0, 1]) {
        copyStrided(x.subarray(offset), 2, input, 1, space.size);
        apply(input, output);
        copyStrided(output, 1, y.subarray(offset), 2, space.size);
      }
    },
  };
}
