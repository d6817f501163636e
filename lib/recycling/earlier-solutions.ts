/**
 * A first guess from earlier solutions (Fischer, 1998): the combination of them with the least residual in the
 * new system. It is found with the new matrix, so it is never worse than zero, whatever has changed.
 *
 *   X  n×p  the earlier solutions, at unit length
 *   A·W = Q,  with W spanning X and Q orthonormal, so that x₀ = W·Qᴴ·b
 */
import * as dense from '../linalg/dense';
import type { LinearMap } from '../linalg/operators';
import type { Block, Space } from '../linalg/space';
import type { Workspace } from '../linalg/workspace';

/** A solution whose image is within this sine of the newer ones' adds only rounding noise. */
const MIN_SINE = 1e-12;

/** Plain data, the newest first. */
export interface EarlierSolutions {
  readonly size: number;
  readonly isComplex: boolean;
  readonly vectors: readonly Block[];
}

function vectorsFor(space: Space, earlier?: EarlierSolutions): readonly Block[] {
  const fits = earlier?.size === space.size && earlier.isComplex === space.isComplex;
  return space.communicator.max(fits ? 0 : 1) === 0 && earlier ? earlier.vectors : [];
}

/** x₀, unless it is no better than zero. It takes one product per solution, and one more. */
export function initialGuess(
  workspace: Workspace,
  operator: LinearMap,
  b: Block,
  earlier?: EarlierSolutions,
): Block | undefined {
  const { space } = workspace;
  const [W, Q]: Block[][] = [[], []];
  for (const x of vectorsFor(space, earlier)) {
    const [w, q] = [workspace.take(1), workspace.take(1)];
    space.copy(x, w);
    operator.apply(w, q);
    const before = space.norm(q);
    for (let pass = 0; pass < 2 && Q.length > 0; pass++) {
      const along = space.gram(Q, q);
      space.accumulate(q, Q, along, -1);
      space.accumulate(w, W, along, -1);
    }
    const after = space.norm(q);
    if (!(after > MIN_SINE * before && after < Infinity)) continue;
    for (const vector of [w, q]) space.mix(vector, [1 / after], vector);
    W.push(w);
    Q.push(q);
  }
  const weights = space.gram(Q, b);
  if (W.length === 0 || !dense.allFinite(weights)) return undefined;
  const [guess, residual] = [W[0], Q[0]];
  space.combine(W, weights, guess);
  // Near a null vector of A, rounding can undo the minimisation.
  operator.apply(guess, residual);
  space.mix([b, residual], [1, -1], residual);
  return space.norm(residual) < space.norm(b) ? guess : undefined;
}

/** The earlier solutions with x in front, in the place of the oldest. */
export function withSolution(
  space: Space,
  x: Block,
  depth: number,
  earlier?: EarlierSolutions,
): EarlierSolutions {
  const older = vectorsFor(space, earlier);
  const newest = older[depth - 1] ?? space.allocate(1);
  space.copy(x, newest);
  space.normalise(newest);
  return { size: space.size, isComplex: space.isComplex, vectors: [newest, ...older.slice(0, depth - 1)] };
}
