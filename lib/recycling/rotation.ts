/**
 * The update of the subspace as a change of low rank. The old and the new C have only a few principal angles that are
 * not tiny, and the other directions have settled. So C is turned through those few angles alone, as in the direct
 * rotation of Davis and Kahan (1970), and U follows:
 *
 *   U ← U + [U, Z]·change·alongᴴ,  where C·along are the r principal vectors that move
 */
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import { hermitianEigen, qr } from '../linalg/dense/factorisations';
import type { Block, Space } from '../linalg/space';

/** A direction has settled if its sine is below this share of the largest, or is no more than rounding. */
const SETTLED_SHARE = 0.01;
const NOISE = 1e-7;

/** The factors pay up to this share of the arithmetic of a full update, since their sweeps are bound by memory. */
const MAX_COST = 0.5;

/** The columns of U that one sweep adds to. Each costs the others a product with zero. */
const STRIP = 4;

/** U ← [U, Z]·weights. With `factors`, weights = [I; 0] + change·alongᴴ. */
export interface Update {
  readonly weights: Dense;
  readonly factors?: { readonly change: Dense; readonly along: Dense };
}

/**
 * An update to nearly the span of [U, Z]·weights, in factors if those are cheaper to apply.
 * @param image A·[U, Z] in an orthonormal frame. Its first k columns are orthonormal, and so is image·weights.
 */
export function rotationTo(weights: Dense, image: Dense, k: number): Update {
  if (weights.cols !== k || k <= STRIP) return { weights };
  const cosines = dense.adjointTimes(dense.times(image, weights), dense.part(image, 0, 0, image.rows, k));
  const principal = hermitianEigen(dense.adjointTimes(cosines, cosines));
  if (!principal) return { weights };
  const sines = principal.values.map((square) => Math.sqrt(Math.max(0, 1 - square)));
  const rank = sines.filter((sine) => sine > Math.max(SETTLED_SHARE * sines[0], NOISE)).length;
  const { rows, isComplex } = weights;
  if (rank > rows - k || rows * rank + k * (rank + STRIP) > MAX_COST * rows * k) return { weights };

  // The new principal vectors. Those at a right angle to C are found last, as the complement of the others.
  const smallestAngleFirst = sines.map((_, i) => k - 1 - i);
  const { q } = qr(dense.times(cosines, dense.pickColumns(principal.vectors, smallestAngleFirst)));
  const to = dense.times(weights, dense.pickColumns(q, smallestAngleFirst.slice(0, rank)));
  const along = dense.part(principal.vectors, 0, 0, k, rank);
  const same = dense.identity(rows, k, isComplex);
  const change = dense.sum(to, dense.times(same, along), -1);
  return { weights: dense.sum(same, dense.times(change, dense.adjoint(along))), factors: { change, along } };
}

/** The same update for vectors that are given as sources·relation, where relation starts with [I; 0]. */
export function through(relation: Dense, { weights, factors }: Update): Update {
  return {
    weights: dense.times(relation, weights),
    factors: factors && { ...factors, change: dense.times(relation, factors.change) },
  };
}

/** x ← x + sources·solution. */
export interface Correction {
  readonly x: Block;
  readonly solution: Dense;
}

/**
 * Writes sources·weights to `block`, whose leading columns are the first source, and makes `correction` in the same
 * sweep. The factors are used only with a `scratch`, which is overwritten and may be the second source.
 */
export function applyUpdate(
  space: Space,
  block: Block,
  sources: readonly [Block, Block],
  update: Update,
  scratch?: Block,
  correction?: Correction,
): void {
  const factors = scratch && update.factors;
  const weights = factors?.change ?? update.weights;
  const target = space.columns(scratch && factors ? scratch : block, 0, weights.cols);
  if (correction) {
    const { x, solution } = correction;
    const both = dense.zeros(weights.rows + 1, weights.cols + 1, space.isComplex);
    dense.place(both, 0, 0, dense.assemble([[weights, solution]]));
    dense.set(both, weights.rows, weights.cols, 1);
    space.combine([...sources, x], both, [target, x]);
  } else {
    space.combine(sources, weights, target);
  }
  if (!factors || weights.cols === 0) return;
  const spread = dense.adjoint(factors.along);
  for (let from = 0; from < spread.cols; from += STRIP) {
    const count = Math.min(STRIP, spread.cols - from);
    const strip = space.columns(block, from, from + count);
    const added = dense.part(spread, 0, from, spread.rows, count);
    const kept = dense.identity(count, count, space.isComplex);
    space.combine([strip, target], dense.assemble([[kept], [added]]), strip);
  }
}
