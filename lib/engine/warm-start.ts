/**
 * A first guess from earlier solutions (Fischer, 1998): the combination of them with the least residual in the
 * new system. It is found with the new matrix, so it is never worse than zero, whatever has changed.
 *
 *   X  n×p  the earlier solutions, at unit length
 *   A·W = Q,  with W spanning X and Q orthonormal, so that x₀ = W·Qᴴ·b
 */
import { invalid } from '../errors';
import type { Iterate } from '../framework/iterate';
import * as dense from '../linalg/dense';
import type { Block } from '../linalg/space';
import type { Workspace } from '../linalg/workspace';

const DEFAULT_DEPTH = 8;
const MAX_DEPTH = 64;

/** A solution whose image is within this sine of the newer ones' adds only rounding noise. */
const LEAST_SINE = 1e-12;

/** Plain data, the newest first. */
export interface EarlierSolutions {
  readonly size: number;
  readonly isComplex: boolean;
  readonly vectors: Block[];
}

/** How many solutions the option `warmStart` asks to keep. Undefined for none. */
export function readWarmStart(value: unknown): number | undefined {
  const depth = value === true ? DEFAULT_DEPTH : value === false || value === undefined ? 0 : value;
  if (typeof depth === 'number' && Number.isInteger(depth) && depth >= 0 && depth <= MAX_DEPTH)
    return depth || undefined;
  throw invalid('warmStart', `true, false or a whole number from 0 to ${MAX_DEPTH}`, value);
}

function vectorsFor({ space }: Iterate, earlier?: EarlierSolutions): Block[] {
  const fits = earlier?.size === space.size && earlier.isComplex === space.isComplex;
  return space.communicator.max(fits ? 0 : 1) === 0 && earlier ? earlier.vectors : [];
}

/** Moves an iterate that has just started from zero to the guess. It takes one product per solution, and two more. */
export function startWarm(workspace: Workspace, iterate: Iterate, earlier?: EarlierSolutions): void {
  const { space, operator } = iterate;
  const X = iterate.converged ? [] : vectorsFor(iterate, earlier);
  if (X.length === 0) return;
  const [W, Q]: Block[][] = [[], []];
  for (const x of X) {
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
    if (!(after > LEAST_SINE * before && after < Infinity)) continue;
    for (const vector of [w, q]) space.mix(vector, [1 / after], vector);
    W.push(w);
    Q.push(q);
  }
  const weights = space.gram(Q, iterate.b);
  if (W.length === 0 || !dense.allFinite(weights)) return;
  const [guess, residual] = [W[0], Q[0]];
  space.combine(W, weights, guess);
  // Near a null vector of A, rounding can undo the minimisation.
  operator.apply(guess, residual);
  space.mix([iterate.b, residual], [1, -1], residual);
  if (!(space.norm(residual) < iterate.residualNorm)) return;
  iterate.history.length = 0;
  iterate.start(guess);
}

/** The earlier solutions with that of a converged iterate in front, in the place of the oldest. */
export function withSolution(
  iterate: Iterate,
  depth: number,
  earlier?: EarlierSolutions,
): EarlierSolutions | undefined {
  const { space } = iterate;
  // A guess that needed no step is in the span already.
  if (!iterate.converged || iterate.iterations === 0) return earlier;
  const older = vectorsFor(iterate, earlier);
  const newest = older[depth - 1] ?? space.allocate(1);
  space.copy(iterate.x, newest);
  space.normalise(newest);
  return { size: space.size, isComplex: space.isComplex, vectors: [newest, ...older.slice(0, depth - 1)] };
}
