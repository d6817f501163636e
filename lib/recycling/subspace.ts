/**
 * The recycled subspace, as plain data over shared memory.
 *
 *   U  n×k  spans it, in the space of solutions
 *   C  n×k  = A·U
 *   Y  n×k  ≈ M·U, so that A·M⁻¹·Y ≈ C; the same as U without a preconditioner
 *
 * C = A·U does not involve M, so the preconditioner may change at any time. Y only guides the choice of vectors.
 */
import type { Dense } from '../linalg/dense/matrix';
import type { Complex } from '../linalg/scalar';
import { type Block, Space } from '../linalg/space';
import type { VectorData } from '../linalg/vectors';

export interface Subspace {
  readonly size: number;
  readonly isComplex: boolean;
  /** k. The blocks may have more columns, as room to grow. */
  count: number;
  U: Block;
  /** C, if `keyOfAU` is set. */
  AU?: Block;
  /** Tells for which operator C holds and how it is normalised. Whoever changes U or C sets or clears it. */
  keyOfAU?: string;
  /** Y, where it differs from U, and the preconditioner for which it was scaled. */
  MU?: { block: Block; key: string };
  /** The sketches S·C, which is orthonormal, and S·Y. Whoever changes U sets or clears them. */
  sketches?: { key: string; SAU: Block; SMU: Block };
  /** The approximate eigenvalues of A·M⁻¹ that the vectors were chosen for. */
  ritzValues: Complex[];
}

/** What a method carries from one system to the next. Plain data, which moves between threads and is saved. */
export interface RecycledSpace {
  subspace?: Subspace;
  /** AugCG's T, with (U·T)ᴴ·A·(U·T) = I. */
  conjugateFactor?: Dense;
  /** While a method leaves U as it is: the solves left, and the steps per digit and the k when U converged. */
  updatePause?: { readonly left: number; readonly stepsPerDigit: number; readonly count: number };
}

export function subspaceOf(
  space: Space,
  vectors: readonly VectorData[],
  capacity = vectors.length,
): Subspace {
  const block = space.allocate(Math.max(capacity, vectors.length));
  vectors.forEach((vector, i) => space.write(vector, space.column(block, i)));
  return {
    size: space.size,
    isComplex: space.isComplex,
    count: vectors.length,
    U: block,
    ritzValues: [],
  };
}

/** Views of the columns of a block. */
export function columnsOf(space: Space, block: Block): VectorData[] {
  return space.split(block).map((column) => space.entries(column));
}

/** Views of the columns of U. */
export function vectorsOf(subspace: Subspace): VectorData[] {
  return columnsOf(new Space(subspace.size, subspace.isComplex), subspace.U).slice(0, subspace.count);
}

/**
 * The subspace, fitted to `space` with room for `capacity` vectors. A real subspace is promoted for a
 * complex system. One of another size, or a complex one for a real system, is dropped.
 */
export function fitSubspace(recycling: RecycledSpace, space: Space, capacity: number): Subspace {
  const old = recycling.subspace;
  const misfit = !old || old.size !== space.size || (old.isComplex && !space.isComplex);
  if (space.communicator.max(misfit ? 1 : 0) > 0 || !old) {
    recycling.subspace = subspaceOf(space, [], capacity);
  } else if (old.isComplex !== space.isComplex || space.count(old.U) < capacity) {
    recycling.subspace = { ...subspaceOf(space, vectorsOf(old), capacity), ritzValues: old.ritzValues };
  } else {
    return old;
  }
  return recycling.subspace;
}

/** U, C and Y with their k columns each. C is empty where it is not current. */
export function blocksOf(space: Space, subspace: Subspace): { U: Block; C: Block; Y: Block } {
  const used = (block: Block): Block => space.columns(block, 0, subspace.count);
  const { U, AU, keyOfAU, MU } = subspace;
  const C = AU && keyOfAU !== undefined ? used(AU) : new Float64Array(0);
  return { U: used(U), C, Y: used(MU?.block ?? U) };
}

/** Where C is written, with as many columns as U has room for. */
export const storageOfAU = (space: Space, subspace: Subspace): Block =>
  (subspace.AU ??= space.allocate(space.count(subspace.U)));

/** Marks all that follows from U as unknown. */
export function invalidateAU(subspace: Subspace): void {
  subspace.keyOfAU = undefined;
  subspace.sketches = undefined;
}

export function emptySubspace(subspace: Subspace): void {
  invalidateAU(subspace);
  subspace.count = 0;
  subspace.ritzValues = [];
}
