/**
 * A Krylov basis B of A, augmented by U, in small matrices that serve every shift σ.
 *
 *   A·B = B₊·H   gives   (A + σI)·[U, B] = [A·U + σU, B₊·(H + σI)]
 *
 * This holds because the method is unprojected: B does not depend on U, and so not on σ. Each new vector is made
 * orthogonal to the last two only, which for a Hermitian A is Lanczos's recurrence. Lengths are taken in a random
 * sketch S, as in GMRES-SDR (Burke, Güttel and Soodhalter, arXiv:2311.14206). With W = [U, A·U, B₊],
 *
 *   [S·W; τI] = Q·R,   so that   ‖W·z‖ ≈ ‖R·z‖.
 *
 * The columns of W may be dependent. The rows τI keep the coefficients z small enough for rounding not to matter.
 */
import { columnAt } from '../../linalg/columns';
import { qr } from '../../linalg/dense/factorisations';
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import type { LinearMap } from '../../linalg/operators';
import { type Block, Space } from '../../linalg/space';

/** Plain data. The small matrices and Q are the same on every rank. */
export interface ShiftedBasis {
  /** U and then A·U, each vector of unit length, with the lengths that those of A·U had. */
  readonly augmented: readonly Block[];
  readonly lengths: readonly number[];
  /** B₊, and spare vectors. It has at most `capacity` + 1. */
  readonly vectors: Block[];
  readonly capacity: number;
  /** With a row for each vector of B₊. */
  H: Dense;
  /** The vector of B₊ that the residuals of all shifts are multiples of. Those before it come from a restart. */
  start: number;
  /** How many of the cycle's latest vectors a new one is made orthogonal to. */
  depth: number;
  readonly tau: number;
  readonly seed: number;
  /** The most vectors of W that the sketch has rows for. */
  sketched: number;
  Q: Block[];
  R: Dense;
}

/** ‖(A + σI)·[U, B]·y − γ·v‖ ≈ ‖(images + σ·vectors)·y − γ·start‖ */
export interface Pencil {
  readonly images: Dense;
  readonly vectors: Dense;
  readonly start: Dense;
}

/** The small problems cost the cube of the number of vectors, which therefore has a limit. */
export const LONGEST_CYCLE = 600;

/** With three rows for each vector, the least residual in the sketch is over half of the true one. */
export const DISTORTION = 2;
const sketchRows = (vectors: number): number => 3 * vectors;

/** The sketch is made for so many vectors, a multiple of 8, and anew for twice as many each time that W outgrows it. */
const FIRST_SKETCHED = 176;

function sketchedFor(vectors: number): number {
  return FIRST_SKETCHED * 2 ** Math.max(0, Math.ceil(Math.log2(vectors / FIRST_SKETCHED)));
}

/** The rows of Q for so many vectors of W. */
export const rowsOfQ = (vectors: number): number => sketchRows(sketchedFor(vectors)) + sketchedFor(vectors);

/** A new vector under this share of the product is rounding error, and the Krylov space is invariant. */
const INVARIANT_BELOW = 1e-14;

/** The basis of b alone, which must not be zero. Undefined if a product with U is not finite. */
export function startBasis(
  space: Space,
  map: LinearMap,
  b: Block,
  U: readonly Block[],
  settings: Pick<ShiftedBasis, 'capacity' | 'tau' | 'seed'>,
  vectors: Block[] = [],
): ShiftedBasis | undefined {
  const augmented = space.split(space.allocate(2 * U.length));
  const lengths = U.map((given, i) => {
    const [u, image] = [augmented[i], augmented[U.length + i]];
    space.copy(given, u);
    space.normalise(u);
    map.apply(u, image);
    const length = space.norm(image);
    space.normalise(image);
    return length;
  });
  if (!lengths.every(Number.isFinite)) return undefined;
  space.copy(b, columnAt(space, vectors, 0, settings.capacity + 1));
  space.normalise(vectors[0]);
  const [H, R] = [1, 0].map((rows) => dense.own(dense.zeros(rows, 0, space.isComplex)));
  return { ...settings, augmented, lengths, vectors, H, start: 0, depth: 2, sketched: 0, Q: [], R };
}

/** Whether a step has found no new vector. */
export const isInvariant = ({ H }: ShiftedBasis): boolean =>
  H.cols > 0 && dense.realAt(H, H.cols, H.cols - 1) === 0;

/**
 * Takes up to `steps` steps, and returns how many. It ends early at an invariant space, and before a product that is
 * not finite. If the map throws, the basis stays as it was.
 */
export function extendBasis(space: Space, map: LinearMap, basis: ShiftedBasis, steps: number): number {
  const { vectors, start, depth, capacity } = basis;
  const first = basis.H.cols;
  const H = dense.zeros(first + steps + 1, first + steps, space.isComplex);
  dense.place(H, 0, 0, basis.H);
  let count = first;
  for (let length = 1; count < first + steps && length > 0; count++) {
    const w = columnAt(space, vectors, count + 1, capacity + 1);
    const from = Math.max(start, count + 1 - depth);
    const latest = vectors.slice(from, count + 1);
    map.apply(vectors[count], w);
    let h = dense.zeros(latest.length, 1, space.isComplex);
    for (let pass = 0; pass < (depth < Infinity ? 1 : 2); pass++) {
      const along = space.gram(latest, w);
      space.accumulate(w, latest, along, -1);
      h = dense.sum(h, along);
    }
    length = space.norm(w);
    if (!Number.isFinite(length + dense.norm(h))) break;
    if (length <= INVARIANT_BELOW * dense.norm(h)) length = 0;
    space.mix(w, [length && 1 / length], w);
    dense.place(H, from, count, h);
    dense.set(H, count + 1, count, length);
  }
  basis.H = dense.own(dense.part(H, 0, 0, count + 1, count));
  return count - first;
}

/** Brings Q·R up to date with W, by block Gram-Schmidt with a second pass. False if a sketch is not finite. */
function factorSketch(space: Space, basis: ShiftedBasis): boolean {
  const { augmented, vectors, H, tau, seed } = basis;
  const W = [...augmented, ...vectors.slice(0, H.rows)];
  if (W.length > basis.sketched)
    Object.assign(basis, {
      sketched: sketchedFor(W.length),
      Q: [],
      R: dense.own(dense.zeros(0, 0, space.isComplex)),
    });
  const {
    Q,
    sketched: most,
    R: { cols: known },
  } = basis;
  const fresh = W.slice(known);
  if (fresh.length === 0) return true;
  const small = new Space(rowsOfQ(most), space.isComplex, space.threads);
  const width = space.isComplex ? 2 : 1;
  // A matrix over the padding too, so that it is also a block of the small space.
  let block = dense.zeros(small.stride / width, fresh.length, space.isComplex);
  for (const [j, w] of fresh.entries())
    space.sketch(w, { seed, out: small.column(block.data, j).subarray(0, width * sketchRows(most)) });
  space.communicator.sum(block.data);
  if (!dense.allFinite(block)) return false;
  fresh.forEach((_, j) => dense.set(block, sketchRows(most) + known + j, j, tau));

  const earlier = Q.slice(0, known);
  const unit = dense.identity(fresh.length, fresh.length, space.isComplex);
  let [above, diagonal] = [dense.zeros(known, fresh.length, space.isComplex), unit];
  for (let pass = 0; pass < (known > 0 ? 2 : 1); pass++) {
    const along = small.gram(earlier, block.data);
    small.combine([...earlier, block.data], dense.assemble([[dense.scaled(along, -1)], [unit]]), block.data);
    const { q, r } = qr(block);
    [block, above, diagonal] = [q, dense.sum(above, dense.times(along, diagonal)), dense.times(r, diagonal)];
  }
  fresh.forEach((_, j) => columnAt(small, Q, known + j, most).set(small.column(block.data, j)));
  const below = dense.zeros(fresh.length, known, space.isComplex);
  basis.R = dense.own(
    dense.assemble([
      [basis.R, above],
      [below, diagonal],
    ]),
  );
  return true;
}

/** The columns of R that belong to B₊. */
export const krylovColumns = ({ R, H }: ShiftedBasis): Dense =>
  dense.part(R, 0, R.cols - H.rows, R.rows, H.rows);

export function pencilOf(space: Space, basis: ShiftedBasis): Pencil | undefined {
  if (!factorSketch(space, basis)) return undefined;
  const { R, H, lengths, start } = basis;
  const [k, B] = [lengths.length, krylovColumns(basis)];
  return {
    images: dense.assemble([
      [dense.rescaled(dense.part(R, 0, k, R.rows, k), undefined, lengths), dense.times(B, H)],
    ]),
    vectors: dense.assemble([[dense.part(R, 0, 0, R.rows, k), dense.part(B, 0, 0, R.rows, H.cols)]]),
    start: dense.pickColumns(B, [start]),
  };
}

/** [U, B], which the solutions of a Pencil are weights of. */
export const searchVectors = ({ augmented, lengths, vectors, H }: ShiftedBasis): Block[] => [
  ...augmented.slice(0, lengths.length),
  ...vectors.slice(0, H.cols),
];
