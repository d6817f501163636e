/** Bases with Uᴴ·A·U = diag(±1), as a Projection needs them: for given vectors, and for the best of a larger set. */
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { hermitianEigen, orthonormaliser } from '../../linalg/dense/factorisations';
import { complex } from '../../linalg/scalar';
import { applyToAll } from '../../linalg/operators';
import type { Block, Blocks, Space } from '../../linalg/space';
import { NULL_TOLERANCE } from '../../recycling/carry';
import { blocksOf, invalidateAU, storageOfAU, type Subspace } from '../../recycling/subspace';
import type { Task } from '../task';
import type { Deflation } from './projection';

/** The squared sine under which a vector is dropped. Keeping it would magnify the rounding in C by 1/sine. */
const DEPENDENCE_TOLERANCE = 1e-9;

/** With a smaller cosine between u and A·u, Â gets an eigenvalue so large that rounding swamps the rest. */
const MIN_COSINE = 1e-7;

/** How far UᴴAU may be from diag(±1). */
const CONJUGACY_TOLERANCE = 1e-9;

/** Vectors S with A·S, and their Gram matrices. */
interface Candidates {
  readonly vectors: Blocks;
  readonly AS: Blocks;
  /** SᴴS, SᴴAS and (AS)ᴴ(AS). */
  readonly lengths: Dense;
  readonly energy: Dense;
  readonly gramOfAS: Dense;
}

/** Combinations S·weights with (S·weights)ᴴ·A·(S·weights) = diag(signs of the values). */
interface Choice {
  readonly weights: Dense;
  readonly values: number[];
}

const keyOf = ({ operator }: Task): string => `conjugate ${operator.key}`;

/**
 * Carries the subspace to the task's matrix, dropping what cannot be deflated. Undefined if a product was not
 * finite.
 */
export function deflationOf(task: Task, subspace: Subspace, definite: boolean): Deflation | undefined {
  const { space, operator } = task;
  const AU = storageOfAU(space, subspace);
  const U = space.columns(subspace.U, 0, subspace.count);
  const C = space.columns(AU, 0, subspace.count);
  if (subspace.keyOfAU === keyOf(task)) {
    const signs = signsOf(space.gram(U, C));
    if (signs && !(definite && signs.includes(-1))) return { U, C, signs };
  } else if (subspace.keyOfAU !== operator.key) {
    subspace.keyOfAU = undefined;
    applyToAll(space, operator, U, C);
  }
  const candidates = gramMatrices(space, U, C);
  if (!candidates) return undefined;
  const choice = choose(task, candidates, undefined, definite);
  replaceBasis(task, subspace, candidates, choice.weights);
  subspace.ritzValues = subspace.ritzValues.slice(0, subspace.count);
  return { ...blocksOf(space, subspace), signs: choice.values.map(Math.sign) };
}

/**
 * Replaces U by the best `recycle` vectors of span[U, W], and returns the mean of the logarithms of the factors by
 * which the values fell. C must be current. `scratch` has more columns than W.
 *
 * Ritz vectors suit a definite matrix best, but with a preconditioner they need M itself, and near zero in an
 * indefinite spectrum they can be spurious. Harmonic Ritz vectors have neither fault.
 */
export function improve(task: Task, subspace: Subspace, W: Block, scratch: Block, definite: boolean): number {
  const { space, settings, preconditioner } = task;
  const { U, C } = blocksOf(space, subspace);
  const AW = space.columns(scratch, 0, space.count(W));
  applyToAll(space, task.operator, W, AW);
  const candidates = gramMatrices(space, [U, W], [C, AW]);
  if (!candidates) return Infinity;
  let harmonic = definite ? undefined : candidates.gramOfAS;
  if (preconditioner) {
    const rest = space.columns(scratch, space.count(W), space.count(scratch));
    harmonic = dense.assemble([[C, AW].flatMap((block) => preconditionedGram(task, [C, AW], block, rest))]);
    if (!dense.allFinite(harmonic)) return Infinity;
  }

  const k = subspace.count;
  const leading = (a: Dense): Dense => dense.part(a, 0, 0, k, k);
  const metric = harmonic ?? candidates.lengths;
  const before = ritzPairs(leading(candidates.energy), leading(metric), !!harmonic).values;
  const choice = choose(task, candidates, harmonic, definite);
  const { weights, values } = pick(choice, [...choice.values.keys()].slice(0, settings.recycle));
  replaceBasis(task, subspace, candidates, weights);
  subspace.ritzValues = values.map((value) => complex(value * task.eigenvalueUnit()));
  if (values.length > before.length) return Infinity;
  return values.reduce((sum, value, i) => sum + Math.log(Math.abs(before[i] / value)) / values.length, 0);
}

/** leftᴴ·M⁻¹·right, in pieces of as many columns as `scratch` has. */
function preconditionedGram(
  { space, preconditioner }: Task,
  left: Blocks,
  right: Block,
  scratch: Block,
): Dense[] {
  const pieces = [dense.zeros(space.count(left), 0, space.isComplex)];
  for (let first = 0; first < space.count(right); first += space.count(scratch)) {
    const count = Math.min(space.count(scratch), space.count(right) - first);
    const images = space.columns(scratch, 0, count);
    if (preconditioner) applyToAll(space, preconditioner, space.columns(right, first, first + count), images);
    pieces.push(space.gram(left, images));
  }
  return pieces;
}

function gramMatrices(space: Space, vectors: Blocks, AS: Blocks): Candidates | undefined {
  const lengths = space.gram(vectors, vectors);
  const mixed = space.gram(vectors, AS);
  const gramOfAS = space.gram(AS, AS);
  if (![lengths, mixed, gramOfAS].every(dense.allFinite)) return undefined;
  const energy = dense.scaled(dense.sum(mixed, dense.adjoint(mixed)), 0.5);
  return { vectors, AS, lengths, energy, gramOfAS };
}

/** The signs of a matrix that is diag(±1). */
function signsOf(energy: Dense): number[] | undefined {
  const signs = dense.realDiagonal(energy).map((entry) => (entry < 0 ? -1 : 1));
  const J = dense.rescaled(dense.identity(energy.rows, energy.rows, energy.isComplex), signs);
  return dense.norm(dense.sum(energy, J, -1)) <= CONJUGACY_TOLERANCE ? signs : undefined;
}

/** The solutions of energy·g = θ·metric·g, or if `harmonic` of metric·g = θ·energy·g, the smallest |θ| first. */
function ritzPairs(energy: Dense, metric: Dense, harmonic: boolean): Choice {
  const t = orthonormaliser(metric, DEPENDENCE_TOLERANCE).basis;
  const reduced = dense.adjointTimes(t, dense.times(energy, t));
  const pairs = dense.allFinite(reduced) ? hermitianEigen(reduced) : undefined;
  if (!pairs) return { weights: dense.zeros(energy.rows, 0, energy.isComplex), values: [] };
  const values = pairs.values.map((value) => (harmonic ? 1 / value : value));
  const scales = pairs.values.map((value) => (value === 0 ? 0 : Math.abs(value) ** -0.5));
  const order = values.map((_, i) => i).sort((a, b) => Math.abs(values[a]) - Math.abs(values[b]) || a - b);
  return pick({ weights: dense.times(t, dense.rescaled(pairs.vectors, undefined, scales)), values }, order);
}

function pick({ weights, values }: Choice, indices: readonly number[]): Choice {
  return { weights: dense.pickColumns(weights, indices), values: indices.map((i) => values[i]) };
}

/** The Ritz pairs that are safe to deflate; harmonic ones if (AS)ᴴ·M⁻¹·AS is given. */
function choose(
  { operator }: Task,
  candidates: Candidates,
  harmonic: Dense | undefined,
  definite: boolean,
): Choice {
  const pairs = ritzPairs(candidates.energy, harmonic ?? candidates.lengths, harmonic !== undefined);
  const squares = (gram: Dense): Dense => dense.adjointTimes(pairs.weights, dense.times(gram, pairs.weights));
  const [lengths, gramOfAS] = [squares(candidates.lengths), squares(candidates.gramOfAS)];
  // |uᴴAu| is one for each.
  const isSafe = (i: number): boolean => {
    const square = dense.realAt(lengths, i, i);
    const isNull = !(square > 0 && square * NULL_TOLERANCE * operator.magnitude < 1);
    const isNeutral = !(square * dense.realAt(gramOfAS, i, i) * MIN_COSINE ** 2 < 1);
    return !isNull && !isNeutral && (!definite || pairs.values[i] > 0);
  };
  return pick(pairs, pairs.values.map((_, i) => i).filter(isSafe));
}

/** U = S·weights and C = A·S·weights. */
function replaceBasis(task: Task, subspace: Subspace, { vectors, AS }: Candidates, weights: Dense): void {
  const { space } = task;
  invalidateAU(subspace);
  subspace.MU = undefined;
  subspace.count = weights.cols;
  subspace.keyOfAU = keyOf(task);
  const { U, C } = blocksOf(space, subspace);
  space.combine(vectors, weights, U);
  space.combine(AS, weights, C);
}
