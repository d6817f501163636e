/** Linear maps on the vectors of a Space: matrices, and a caller's functions. */
import { isStencil } from './sparse/costs';
import type { CsrData } from './sparse/csr-data';
import type { Dense } from './dense/matrix';
import type { Block, Blocks, Combination, Space } from './space';
import { copyConjugate, copyStrided } from './vectors';

export interface LinearMap {
  /** y = A·x, for two different vectors. The padding of y is zero before and after. */
  apply(x: Block, y: Block): void;
  /** The same for several vectors, where the map is then read once for all of them. */
  applyMany?(x: Blocks, y: Blocks): void;
  /**
   * y = A·x and then leftᴴ·right, where the map can do both in one sweep. Either may include y, and x may be a
   * combination that is still to be carried out.
   */
  applyFused?(x: Block | Combination, y: Block, left: Blocks, right: Blocks): Dense;
}

/** Y = A·X, together if the map can, and otherwise in turn. */
export function applyToAll(space: Space, map: LinearMap, X: Blocks, Y: Blocks): void {
  const [x, y] = [space.split(X), space.split(Y)];
  if (map.applyMany && x.length > 1) map.applyMany(x, y);
  else x.forEach((column, j) => map.apply(column, y[j]));
}

/** Interleaving the vectors costs about as much as this many products. */
const LEAST_IN_PANEL = 3;

export function matrixMap(space: Space, matrix: CsrData): LinearMap {
  const apply = (x: Block, y: Block): void => space.multiply(matrix, x, y);
  return {
    apply,
    applyMany(X, Y) {
      if (isStencil(matrix) || space.count(X) < LEAST_IN_PANEL) applyToAll(space, { apply }, X, Y);
      else space.multiplyMany(matrix, X, Y);
    },
    applyFused: (x, y, left, right) => space.multiplyAndGram(matrix, x, y, left, right),
  };
}

/** v ← v − Q·Qᴴ·v, for orthonormal Q. */
export function removeSpan(space: Space, Q: readonly Block[], v: Block): void {
  if (Q.length > 0) space.accumulate(v, Q, space.gram(Q, v), -1);
}

/** (I − Q·Qᴴ)·A. */
export const projectedMap = (space: Space, Q: readonly Block[], map: LinearMap): LinearMap => ({
  apply(x, y) {
    map.apply(x, y);
    removeSpan(space, Q, y);
  },
});

/**
 * A function that writes a product into y. Both arrays have no padding, and are interleaved if complex. Only one that
 * is known to have a transpose is asked for it.
 */
export type VectorFunction = (
  x: Float64Array,
  y: Float64Array,
  isComplex: boolean,
  transposed?: boolean,
) => void;

/** The transpose of a Hermitian function. */
export function conjugatedFunction(apply: VectorFunction): VectorFunction {
  let input = new Float64Array(0);
  return (x, y, isComplex) => {
    if (!isComplex) return apply(x, y, false);
    if (input.length !== x.length) input = new Float64Array(x.length);
    copyConjugate(x, input);
    apply(input, y, true);
    copyConjugate(y, y);
  };
}

/** A function on arrays as a map. A real function takes the two parts of a complex vector in turn. */
export function functionMap(space: Space, apply: VectorFunction, isComplex: boolean): LinearMap {
  if (isComplex === space.isComplex) {
    return { apply: (x, y) => apply(space.entries(x).data, space.entries(y).data, isComplex) };
  }
  const [input, output] = [new Float64Array(space.size), new Float64Array(space.size)];
  return {
    apply(x, y) {
      for (const offset of [0, 1]) {
        copyStrided(x.subarray(offset), 2, input, 1, space.size);
        apply(input, output, isComplex);
        copyStrided(output, 1, y.subarray(offset), 2, space.size);
      }
    },
  };
}
