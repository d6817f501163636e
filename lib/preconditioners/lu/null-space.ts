/**
 * The null space of a factored matrix. Null pivots show some of it. But rounding can leave a pivot of any size in place
 * of a zero, so inverse iteration looks for the rest (Chan, Math. Comp. 42, 1984), in the scaled matrix B. M is what
 * the factors multiply to, in the same scales.
 */
import { randomVector } from '../../gallery/random';
import { hermitianEigen } from '../../linalg/dense/factorisations';
import * as dense from '../../linalg/dense/matrix';
import type { LinearMap } from '../../linalg/operators';
import { type Block, Space } from '../../linalg/space';
import { diagonalMap } from '../../linalg/sparse/diagonal';
import type { VectorData } from '../../linalg/vectors';
import { addon } from '../../system/addon';
import type { ScaledPermutation } from '../scaled-permutation';
import { oneNorm } from './condition';
import type { Factored } from './factor';
import { completeMap } from './factors';

const native = addon<{ invertEntries(x: Float64Array, y: Float64Array): void }>();

/** A singular value of B up to this share of its 1-norm counts as zero. */
const NULL_SINGULAR_VALUE = 16 * Number.EPSILON;

/** An estimate above this ends the iteration at once: a null direction would have shown by then. */
const PLAINLY_REGULAR = 1e-7;

const ITERATIONS = 3;

/** Vectors that are made orthogonal to the earlier ones together. */
const GROUP = 16;

export interface NullSpace {
  /** The null vectors of A besides those of the null pivots. */
  readonly hidden: readonly Block[];
  /** If the factors are Hermitian, how many of those have a negative eigenvalue in M. */
  readonly negatives: number;
}

/** x −= Q·Qᴴx. */
function projectOut(space: Space, Q: readonly Block[], x: Block): void {
  if (Q.length === 0) return;
  const count = space.count(x);
  const weights = [[dense.scaled(space.gram(Q, x), -1)], [dense.identity(count, count, space.isComplex)]];
  space.combine([...Q, x], dense.assemble(weights), x);
}

/** The products with B, M⁻¹ and M⁻ᴴ. Each may overwrite its input. */
function scaledMaps(
  { source, factors }: Factored,
  { rowScale, colScale }: ScaledPermutation,
  space: Space,
): Record<'matrix' | 'inverse' | 'adjointInverse' | 'toUnknowns', LinearMap> {
  const inverted = (scales: Float64Array): Float64Array => {
    const inverse = new Float64Array(scales.length);
    native.invertEntries(scales, inverse);
    return inverse;
  };
  const [R, C, overR, overC] = [rowScale, colScale, inverted(rowScale), inverted(colScale)].map((data) =>
    diagonalMap(space, { isComplex: false, data }),
  );
  const [before, after] = space.split(space.allocate(2));
  const between = (first: LinearMap, middle: LinearMap, last: LinearMap): LinearMap => ({
    apply(x, y) {
      first.apply(x, before);
      middle.apply(before, after);
      last.apply(after, y);
    },
  });
  return {
    matrix: between(C, { apply: (x, y) => space.multiply(source, x, y) }, R),
    inverse: between(overR, completeMap(factors, space), overC),
    adjointInverse: between(overC, completeMap(factors, space, 'conjugate'), overR),
    toUnknowns: C,
  };
}

/** Undefined if the factors are too inexact to tell whether the least singular value of B is zero. */
export function findNullSpace(
  factored: Factored,
  scales: ScaledPermutation,
  threads: number,
): NullSpace | undefined {
  const { source, pivots } = factored;
  const space = new Space(source.rows, source.isComplex, threads);
  const { matrix, inverse, adjointInverse, toUnknowns } = scaledMaps(factored, scales, space);
  const tolerance = NULL_SINGULAR_VALUE * oneNorm(source, scales);
  const [left, right]: Block[][] = [[], []];
  /** y = M⁻¹x or M⁻ᴴx, without the singular vectors that are known. */
  const deflated = (map: LinearMap, x: Block, y: Block, known: Block[]): void => {
    map.apply(x, y);
    for (let pass = 0; pass < 2; pass++) projectOut(space, known, y);
  };
  const r = space.allocate(1);
  while (right.length + pivots.nulls.length / 2 < source.rows) {
    const [y, z] = space.split(space.allocate(2));
    space.write({ isComplex: false, data: randomVector(source.rows, right.length) }, z);
    projectOut(space, right, z);
    let sigma = 0;
    for (let step = 0; step < ITERATIONS && sigma < PLAINLY_REGULAR; step++) {
      deflated(adjointInverse, z, y, left);
      space.normalise(y);
      deflated(inverse, y, z, right);
      sigma = 1 / space.norm(z);
      space.normalise(z);
    }
    if (sigma >= PLAINLY_REGULAR) break;
    matrix.apply(z, r);
    // M·z = σ·y. If B agrees, the error of the factors is too small to have made or hidden a zero.
    space.mix([r, y], [1, -sigma], r);
    projectOut(space, left, r);
    if (sigma > tolerance && space.norm(r) <= sigma / 2) break;
    left.push(y);
    right.push(z);
    // A step of refinement removes that error from z.
    projectOut(space, left, r);
    deflated(inverse, r, r, right);
    space.mix([z, r], [1, -1], z);
    space.normalise(z);
    matrix.apply(z, r);
    if (!(space.norm(r) <= tolerance)) return undefined;
  }
  if (right.length === 0) return { hidden: [], negatives: 0 };
  const images = space.split(space.allocate(right.length));
  right.forEach((z, j) => inverse.apply(z, images[j]));
  const eigenvalues = hermitianEigen(space.gram(right, images))?.values;
  right.forEach((z, j) => toUnknowns.apply(z, images[j]));
  return eigenvalues && { hidden: images, negatives: eigenvalues.filter((value) => value < 0).length };
}

/**
 * Fills a block of zeros with null vectors of A or of Aᵀ. If the pivot in row r was null, M = A + e_r·e_cᵀ up to scale,
 * and so A·M⁻¹e_r = 0.
 */
export function solveForNullPivots(
  { factors, pivots }: Factored,
  space: Space,
  block: Block,
  transposed = false,
): void {
  space.split(block).forEach((unit, j) => {
    unit[(space.isComplex ? 2 : 1) * pivots.nulls[2 * j + Number(transposed)]] = 1;
  });
  completeMap(factors, space, transposed).apply(block, block);
}

/** An orthonormal basis. */
export function nullSpaceBasis(factored: Factored, { hidden }: NullSpace, threads: number): VectorData[] {
  const { source, pivots } = factored;
  const space = new Space(source.rows, source.isComplex, threads);
  const nulls = pivots.nulls.length / 2;
  const basis = space.allocate(nulls + hidden.length);
  solveForNullPivots(factored, space, space.columns(basis, 0, nulls));
  hidden.forEach((z, j) => space.copy(z, space.column(basis, nulls + j)));
  for (let first = 0; first < space.count(basis); first += GROUP) {
    const group = space.columns(basis, first, first + GROUP);
    for (let pass = 0; pass < 2; pass++) {
      projectOut(space, first > 0 ? [space.columns(basis, 0, first)] : [], group);
      space.split(group).forEach((z, j, all) => {
        projectOut(space, all.slice(0, j), z);
        space.normalise(z);
      });
    }
  }
  return space.split(basis).map((z) => space.read(z));
}
