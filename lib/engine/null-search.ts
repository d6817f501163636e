/**
 * Turns a vector z into a null vector of A, or shows that it holds none. A·d = A·z has a solution, which any
 * preconditioner finds as fast as that of any consistent system, and z − d is then a null vector or zero. A vector
 * counts as one only if its product is rounding error.
 */
import * as dense from '../linalg/dense/matrix';
import { addSizes } from '../linalg/entries';
import { removeSpan } from '../linalg/operators';
import { weighting } from '../linalg/row-scales';
import type { Block, Space } from '../linalg/space';
import { isHermitian, scalingFor, startsWeighted } from './row-weights';
import type { Pass, Runner } from './runner';
import { ATTAINABLE } from './scaled-system';

/** What is left of a unit vector under this length is error: it had no null vector in it, or no new one. */
const VANISHED = 1e-4;

/** Each solve must bring A·z down by the first factor, and is asked for no more than the second. */
const REDUCTION = { least: 1e-2, most: 1e-11 };

/** A residual has stopped falling if the last quarter of the steps left this share. */
const LEVEL = 0.99;

/** In equilibrated rows, the product of a unit null vector is far under this. */
const PLAINLY_REGULAR = 1e-10;

const SHARE_OF_RESIDUAL = 0.1;

/** Makes z a unit vector that is orthogonal to Q. False if it was in the span of Q, or under unit length vanished. */
export function orthonormalise(space: Space, Q: readonly Block[], z: Block): boolean {
  removeSpan(space, Q, z);
  if (!(space.norm(z) > VANISHED)) return false;
  removeSpan(space, Q, z);
  space.normalise(z);
  return true;
}

/**
 * If r has a part outside the range of A, then M⁻¹r has a null vector in it. Multigrid's M⁻¹ may be singular itself,
 * so r is added, in the units of the unknowns.
 */
export function startOfSearch(runner: Runner, r: Block): Block {
  const { workspace, scales, cache } = runner;
  const [{ space }, z, scaled, M] = [
    workspace,
    workspace.take(1),
    workspace.take(1),
    runner.preconditioner(),
  ];
  if (M) M.apply(r, z);
  if (cache.isExact) return z;
  if (scalingOf(runner).isScaled) scales.inverseScale(space).apply(r, scaled);
  else space.copy(r, scaled);
  if (!M) return scaled;
  for (const part of [z, scaled]) space.normalise(part);
  space.mix([z, scaled], [1, SHARE_OF_RESIDUAL], z);
  return z;
}

/** Whether z has become a unit null vector, orthogonal to the `known` ones, by solves of at most `budget` steps. */
export function makeNull(runner: Runner, z: Block, known: readonly Block[], budget: number): boolean {
  const { workspace } = runner;
  const [{ space }, image, terms] = [
    workspace,
    workspace.take(1),
    workspace.take(1).subarray(0, workspace.space.size),
  ];
  space.normalise(z);
  for (let before = Infinity; orthonormalise(space, known, z);) {
    runner.map.apply(z, image);
    if (
      budget === 0 &&
      runner.scales.normOf(space, image, workspace.take(1)) > PLAINLY_REGULAR * runner.scales.unit
    )
      return false;
    const { excess, hasTerms } = measure(runner, z, image, terms);
    if (excess <= 1) return !hasTerms || !isHermitian(runner) || hasNoCurvature(runner, z, image, terms);
    if (budget === 0 || !(excess < REDUCTION.least * before)) return false;
    before = excess;
    const rtol = Math.max(REDUCTION.most, Math.min(REDUCTION.least, 0.01 / excess));
    if (!subtractSolution(runner, z, image, rtol, budget)) return false;
  }
  return false;
}

/** Takes r as far as GMRES can. Returns whether it has then stopped falling. */
export function reduceToLeast(runner: Runner, r: Block, budget: number): boolean {
  const [{ workspace, map }, { space }] = [runner, runner.workspace];
  const { isScaled, weights } = scalingOf(runner);
  const pass = {
    b: space.entries(r),
    tolerances: { rtol: VANISHED },
    isMinimal: true,
    isScaled: isScaled || !!weights,
  };
  const { system, status } = runner.attempt(pass, budget);
  const { x, history } = system.result();
  const image = workspace.take(1);
  map.apply(workspace.load(x), image);
  space.mix([r, image], [1, -1], r);
  const last = history.length - 1;
  return status !== 'converged' && history[last] > LEVEL * history[last - (last >> 2)];
}

const scalingOf = (runner: Runner): Pick<Pass, 'weights' | 'isScaled'> =>
  scalingFor(runner.scales, startsWeighted(runner, false) ? runner.scales.byRows() : undefined);

/** z ← z − d, where A·d = image. False if d is far from that. */
function subtractSolution(runner: Runner, z: Block, image: Block, rtol: number, budget: number): boolean {
  const [{ workspace }, scaling] = [runner, scalingOf(runner)];
  const [{ space }, mark] = [workspace, workspace.mark()];
  if (scaling.weights) weighting(space, scaling.weights.weights).apply(image, image);
  const { system, status } = runner.attempt(
    { ...scaling, b: space.entries(image), tolerances: { rtol } },
    budget,
  );
  const { x, relativeResidual } = system.result();
  space.mix([z, workspace.load(x)], [1, -1], z);
  workspace.releaseSince(mark);
  return status === 'converged' || relativeResidual < VANISHED;
}

/** Writes |A|·|z| to `terms`, and compares A·z with its rounding errors, in equilibrated rows. */
function measure(
  { workspace, scales }: Runner,
  z: Block,
  image: Block,
  terms: Float64Array,
): { excess: number; hasTerms: boolean } {
  const [{ space }, mark] = [workspace, workspace.mark()];
  const scratch = workspace.take(1);
  scales.absoluteProduct(space, z, terms);
  // The terms of a column of zeros are zero too, where any other column has at least these.
  const least = scales.unit * scales.details.columnShare;
  const size = scales.normOfTerms(space, terms, scratch, scales.weights);
  const excess = scales.normOf(space, image, scratch) / (ATTAINABLE * Math.max(size, least));
  workspace.releaseSince(mark);
  return { excess, hasTerms: size > VANISHED * least };
}

/**
 * For a Hermitian matrix, zᴴ·A·z tells a tiny eigenvalue from none. The rounding errors of its terms cancel, but for the
 * half unit in the last place that the entries of A may all be off by.
 */
function hasNoCurvature({ workspace, scales }: Runner, z: Block, image: Block, terms: Float64Array): boolean {
  const [{ space }, products] = [workspace, workspace.take(1)];
  weighting(space, terms).apply(z, products);
  addSizes(space, products, 1, terms.fill(0));
  const noise = scales.normOfTerms(space, terms, products);
  const ones = workspace.load({ isComplex: false, data: terms.fill(1) });
  const sum = dense.realAt(space.gram(ones, products), 0);
  return dense.norm(space.gram(z, image)) <= Number.EPSILON * (0.5 * sum + 4 * noise);
}
