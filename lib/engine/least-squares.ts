/**
 * The last resort, for a matrix with so many singular values near zero that its own factors cannot solve it: iterated
 * Tikhonov regularisation (Riley, Math. Tables Aids Comput. 9, 1955). Each step minimises ‖W·(r − A·d)‖² + δ²·‖d‖² by
 *
 *   [δI, W·A; (W·A)ᴴ, −δI]·[y; d] = [W·r; 0]
 *
 * which is quasi-definite, and so has stable factors whatever the rank of A (Saunders, BIT 35, 1995).
 */
import { RekrylovError } from '../errors';
import { weighting } from '../linalg/row-scales';
import { type Block, Space } from '../linalg/space';
import { augmentedMatrix } from '../linalg/sparse/augmented';
import { bindPreconditioner, buildPreconditioner, readRecipe } from '../preconditioners';
import type { Runner } from './runner';

/** δ over the largest entry of W·A. The second is tried if the first leaves the residual falling too slowly. */
const DAMPINGS = [1e-7, 1e-11];

const MOST_STEPS = 8;

/** A step that leaves more of the residual than this has found the least. */
const LEAST_RESIDUAL = 1 - 1e-6;

/**
 * Writes to x the solution of about the least norm, and calls `isDone` with ‖b − A·x‖ after each step. Returns
 * 'refused', with x as it was, if it does not apply or its factors do not fit.
 */
export function solveDamped(
  runner: Runner,
  b: Block,
  x: Block,
  isDone: (residualNorm: number) => boolean,
): 'done' | 'least' | 'slow' | 'refused' {
  const { workspace, scales, cache, map, operator } = runner;
  const [{ space }, { matrix }] = [workspace, operator];
  // The damping would suppress unknowns that only have small units.
  if (!matrix || scales.details.columnWeights) return 'refused';
  // Rows of one unit keep the caller's norm.
  const weights = new Float64Array(space.size).fill(1 / scales.magnitude);
  if (scales.isUneven) weights.set(scales.weights);
  const unit = scales.isUneven ? scales.unit : 1;
  const double = workspace.within(new Space(2 * space.size, space.isComplex, space.threads));
  const [r, right, both] = [workspace.take(1), double.take(1), double.take(1)];
  const { length } = space.entries(r).data;
  double.space.clear(right);

  for (const damping of DAMPINGS) {
    const factors = cache.attempt('lu', () => {
      const augmented = augmentedMatrix(matrix, weights, damping * unit, space.threads);
      return buildPreconditioner(readRecipe('preconditioner', 'lu'), augmented, space.threads);
    });
    if (factors instanceof RekrylovError) return damping === DAMPINGS[0] ? 'refused' : 'slow';
    const inverse = bindPreconditioner(factors, double);
    if (damping === DAMPINGS[0]) {
      space.clear(x);
      space.copy(b, r);
    }
    for (let step = 0, before = Infinity; step < MOST_STEPS; step++) {
      weighting(space, weights).apply(r, right);
      const norm = double.space.norm(right);
      if (!(norm < LEAST_RESIDUAL * before)) return 'least';
      before = norm;
      inverse.apply(right, both);
      r.set(both.subarray(length, 2 * length));
      space.mix([x, r], [1, 1], x);
      map.apply(x, r);
      space.mix([b, r], [1, -1], r);
      if (isDone(space.norm(r))) return 'done';
    }
  }
  return 'slow';
}
