/** Carrying the subspace over to a new matrix or a new preconditioner. */
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import { orthonormaliser } from '../linalg/dense/factorisations';
import type { LinearMap } from '../linalg/operators';
import type { Block, Blocks, Combination, Space } from '../linalg/space';
import { blocksOf, invalidateAU, storageOfAU, type Subspace } from './subspace';

/** A map with a key, which is the same for as long as the map is. */
export interface KeyedMap extends LinearMap {
  readonly key: string;
}

export interface SystemMap extends KeyedMap {
  /** The size of the largest entries, roughly. */
  readonly magnitude: number;
  /** As LinearMap.applyFused, in one sweep where that is possible. */
  applyAndGram(x: Block | Combination, y: Block, left: Blocks, right: Blocks): Dense;
}

/** ‖A·u‖ below this share of ‖A‖·‖u‖ cannot be told from a null vector's. */
export const NULL_TOLERANCE = 1e-13;

/** The squared sine of the angle under which a vector counts as a combination of the others. */
export const DEPENDENCE_TOLERANCE = 1e-13;

/** Makes C = A·U with orthonormal columns, if it is not already. Returns false if a product was not finite. */
export function updateAU(space: Space, subspace: Subspace, operator: SystemMap): boolean {
  if (subspace.keyOfAU === operator.key) return true;
  subspace.keyOfAU = undefined;
  const AU = storageOfAU(space, subspace);
  const floors: number[] = [];
  for (let i = 0; i < subspace.count; i++) {
    const u = space.column(subspace.U, i);
    operator.apply(u, space.column(AU, i));
    floors.push(NULL_TOLERANCE * operator.magnitude * space.norm(u));
  }

  // Cholesky QR. A second pass repairs what the first loses, unless A·U was well conditioned.
  for (let pass = 0, condition = Infinity; pass < 2 && condition > 3 && subspace.count > 0; pass++) {
    const C = space.columns(AU, 0, subspace.count);
    const gram = space.gram(C, C);
    if (!dense.allFinite(gram)) return false;
    const live = floors.map((floor, i) => (pass > 0 || dense.realAt(gram, i, i) > floor * floor ? 1 : 0));
    const { basis, factor } = orthonormaliser(dense.rescaled(gram, live, live), DEPENDENCE_TOLERANCE);
    changeBasis(space, subspace, AU, basis);
    condition = (dense.norm(basis) * dense.norm(factor)) / basis.cols;
  }
  subspace.keyOfAU = operator.key;
  return true;
}

function changeBasis(space: Space, subspace: Subspace, AU: Block, weights: Dense): void {
  invalidateAU(subspace);
  for (const block of [subspace.U, AU, subspace.MU?.block]) {
    if (block)
      space.combine(space.columns(block, 0, weights.rows), weights, space.columns(block, 0, weights.cols));
  }
  subspace.count = weights.cols;
}

/**
 * Makes Y fit the preconditioner. M·U cannot be computed from M⁻¹, so the old Y, or U, stands in for it at the
 * right scale. Each cycle then mixes in vectors for which Y = M·U is exact.
 */
export function updateMU(
  space: Space,
  subspace: Subspace,
  preconditioner: KeyedMap | undefined,
  scratch: Block,
): void {
  if (subspace.MU?.key === preconditioner?.key) return;
  subspace.sketches = undefined;
  if (!preconditioner) {
    subspace.MU = undefined;
    return;
  }
  const block = subspace.MU?.block ?? space.allocate(space.count(subspace.U));
  if (subspace.count > 0) {
    const { U, Y } = blocksOf(space, subspace);
    preconditioner.apply(space.column(Y, 0), scratch);
    const ratio = space.norm(space.column(U, 0)) / space.norm(scratch);
    const factor = ratio > 0 && ratio < Infinity ? ratio : 1;
    for (let i = 0; i < subspace.count; i++) space.mix(space.column(Y, i), [factor], space.column(block, i));
  }
  subspace.MU = { block, key: preconditioner.key };
}
