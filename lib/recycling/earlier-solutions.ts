/**
 * Earlier solutions as an augmentation space. A solve starts from its projection onto them (Fischer, CMAME 163,
 * 1998), which is the paper's first step, x₀ + U·(ŨᴴA·U)⁻¹·Ũᴴr₀, with W for U:
 *
 *   x₀ = W·G⁻¹·Tᴴb,  G = Tᴴ·A·W,  where T = W for the least error in energy, and T = A·W for the least residual
 *
 * W gains x − x₀ from each solve. That is nearly orthogonal to W, so G stays well conditioned however alike the
 * solutions are. While A is the same, a solve adds one product and one column of G.
 */
import { expectInteger } from '../checks';
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import { leastSquares, orthonormaliser, qr } from '../linalg/dense/factorisations';
import { applyToAll } from '../linalg/operators';
import { type Block, Space, strideFor } from '../linalg/space';
import { expectLength } from '../linalg/vectors';
import type { Workspace } from '../linalg/workspace';
import { DEPENDENCE_TOLERANCE, NULL_TOLERANCE, type SystemMap } from './carry';

/** Plain data. The small matrices are the same on every rank. */
export interface EarlierSolutions {
  readonly size: number;
  readonly isComplex: boolean;
  /** W, the oldest first. */
  vectors: readonly Block[];
  /** The latest solutions are W times these columns. Without them, `vectors` are the solutions, the newest first. */
  coordinates?: Dense;
  /** G for the first vectors, with the operator and the norm that it is for. For the least residual, A·W too. */
  gram?: { readonly key: string; readonly matrix: Dense; readonly AW: readonly Block[] };
  /** Of the latest right-hand sides, a column for each. */
  sketches?: Dense;
  /** Whether the last vector is to make way for the next, unless a solve uses it first. */
  isProvisional?: boolean;
  /** Vectors to use again. */
  spare?: Block[];
}

export interface WarmStart {
  /** W spans at least so many of the latest solutions. */
  readonly depth: number;
  readonly norm: 'energy' | 'residual';
  /** Whether a guess is made only for a b that is related to the earlier ones. */
  readonly testsRelation?: boolean;
  /** Whether a solution is kept although nothing was guessed for it. Otherwise only the latest such one is. */
  readonly keepsAll: boolean;
}

/** W is compressed when it would outgrow this. */
const capacityFor = (depth: number): number => depth + 1 + (depth >> 1);

/** For a guess and an update: W, and A·W beside it. */
export const vectorsFor = (depth: number): number => 2 * capacityFor(depth);

/** With fewer solutions, a guess cannot follow a trend. */
export const LEAST_DEPTH = 2;

/** The fewest right-hand sides that are remembered, and the rows of a sketch, which need no padding. */
const LEAST_SKETCHES = 16;
const SKETCH_ROWS = 248;

/** The share of ‖b‖² that earlier right-hand sides must explain: thrice what 32 unrelated ones do in such a sketch. */
const LEAST_RELATED = 0.4;

/** For those from a file. Throws unless the arrays have the sizes that the other fields imply. */
export function expectConsistentSolutions(held: EarlierSolutions): void {
  const { size, isComplex, vectors, coordinates, gram, sketches, isProvisional } = held;
  for (const w of [...vectors, ...(gram?.AW ?? [])])
    expectLength('an earlier solution', w.length, strideFor(size, isComplex));
  const expectRows = (name: string, a: Dense | undefined, rows: number): void => {
    if (!a) return;
    expectLength(`earlier.${name}.rows`, a.isComplex === isComplex ? a.rows : NaN, rows);
    const cols = expectInteger(`earlier.${name}.cols`, a.cols, 0, 1024);
    expectLength(`earlier.${name}.data`, a.data.length, rows * cols * (isComplex ? 2 : 1));
  };
  expectRows('coordinates', coordinates, vectors.length);
  expectRows('sketches', sketches, SKETCH_ROWS);
  if (isProvisional) expectInteger('earlier.vectors.length', vectors.length, 1);
  if (!gram) return;
  const order = expectInteger('earlier.gram.cols', gram.matrix.cols, 0, coordinates ? vectors.length : 0);
  expectRows('gram', gram.matrix, order);
  expectLength('earlier.gram.images', gram.AW.length, gram.key.startsWith('energy') ? 0 : order);
}

/** The guesses for some right-hand sides, and then the addition of their solutions. */
export class SolutionProjector {
  readonly #space: Space;
  readonly #held: EarlierSolutions;
  /** The guesses are W times `weights`. */
  #made?: { guesses: Block[]; weights: Dense };

  constructor(
    readonly workspace: Workspace,
    readonly operator: SystemMap,
    readonly plan: WarmStart,
    state: { earlierSolutions?: EarlierSolutions },
  ) {
    const space = (this.#space = workspace.space);
    const { size, isComplex } = space;
    const old = state.earlierSolutions;
    const fits = space.communicator.max(old?.size === size && old.isComplex === isComplex ? 0 : 1) === 0;
    this.#held = state.earlierSolutions = fits && old ? old : { size, isComplex, vectors: [] };
    this.#held.coordinates ??= this.#orthogonalise();
  }

  /** The columns of W. */
  get count(): number {
    return this.#held.vectors.length;
  }

  /** One for each column of B. Undefined if there is nothing to go by. */
  guess(B: readonly Block[]): Block[] | undefined {
    const [space, held] = [this.#space, this.#held];
    if (!this.#isRelated(B) || held.vectors.length === 0) return undefined;
    const products = this.#extendGram(B);
    if (!products) return undefined;
    const { basis } = orthonormaliser(products.gram, DEPENDENCE_TOLERANCE);
    const weights = dense.times(basis, dense.adjointTimes(basis, products.tested));
    if (basis.cols === 0 || !dense.allFinite(weights)) return undefined;
    const guesses = B.map(() => this.workspace.take(1));
    space.combine(held.vectors, weights, guesses);
    this.#made = { guesses, weights };
    held.isProvisional = false;
    return guesses;
  }

  /** For a guess that has proved worse than none. */
  reject(): void {
    this.#made = undefined;
  }

  /** Takes the solutions of the right-hand sides that `guess` was given. */
  add(X: readonly Block[]): void {
    const [space, held, { depth, keepsAll }] = [this.#space, this.#held, this.plan];
    if (held.isProvisional) this.#truncate(held.vectors.length - 1);
    const { length: count } = X;
    const zeros = (rows: number, cols: number): Dense => dense.zeros(rows, cols, space.isComplex);
    const weights = this.#made?.weights ?? zeros(held.vectors.length, count);
    let S = dense.assemble([[held.coordinates ?? zeros(0, 0), weights]]);
    if (held.vectors.length + count > capacityFor(depth)) S = this.#compress(S, Math.max(count, depth));
    const added = X.map((x, j) => {
      const w = held.spare?.pop() ?? space.allocate(1);
      if (this.#made) space.mix([x, this.#made.guesses[j]], [1, -1], w);
      else space.copy(x, w);
      return w;
    });
    held.vectors = [...held.vectors, ...added];
    const last = [zeros(count, S.cols - count), dense.identity(count, count, space.isComplex)];
    held.coordinates = dense.own(dense.assemble([[S], last]));
    held.isProvisional = !this.#made && !keepsAll && count === 1;
  }

  /** Whether earlier right-hand sides explain enough of B, by their sketches. It adds those of B. */
  #isRelated(B: readonly Block[]): boolean {
    const [space, held, { testsRelation, depth }] = [this.#space, this.#held, this.plan];
    if (!testsRelation || space.globalSize <= SKETCH_ROWS) return true;
    const small = new Space(SKETCH_ROWS, space.isComplex, 1);
    const latest = dense.zeros(SKETCH_ROWS, B.length, space.isComplex);
    const out = new Float64Array(small.stride);
    for (const [j, b] of B.entries()) {
      space.sketch(b, { seed: 1, out });
      const { data } = small.entries(out);
      latest.data.set(data, j * data.length);
    }
    space.communicator.sum(latest.data);
    const earlier = held.sketches ?? dense.zeros(SKETCH_ROWS, 0, space.isComplex);
    const kept = Math.min(earlier.cols, Math.max(0, Math.max(LEAST_SKETCHES, depth) - B.length));
    held.sketches = dense.own(
      dense.assemble([[dense.part(earlier, 0, earlier.cols - kept, SKETCH_ROWS, kept), latest]]),
    );
    // One that is much like the last needs no least squares.
    const explained = (by: Dense): boolean =>
      dense.norm(dense.times(by, leastSquares(by, latest, 1e-8))) ** 2 >=
      LEAST_RELATED * dense.norm(latest) ** 2;
    // Solutions that come from other ranks have lost their sketches, and are given a try.
    if (earlier.cols === 0) return held.vectors.length > 0;
    return explained(dense.pickColumns(earlier, [earlier.cols - 1])) || explained(earlier);
  }

  /** Brings G up to date, and takes Tᴴ·B in the same sweep. Undefined if a product was not finite. */
  #extendGram(B: readonly Block[]): { gram: Dense; tested: Dense } | undefined {
    const [space, held, { workspace, operator }] = [this.#space, this.#held, this];
    const isEnergy = this.plan.norm === 'energy';
    const key = `${this.plan.norm} ${operator.key}`;
    if (held.gram?.key !== key) this.#forgetGram();
    const [W, old] = [held.vectors, held.gram?.matrix ?? dense.zeros(0, 0, space.isComplex)];
    const fresh = W.slice(old.rows);
    const mark = workspace.mark();
    const newAW = fresh.map(() => (isEnergy ? workspace.take(1) : (held.spare?.pop() ?? space.allocate(1))));
    applyToAll(space, operator, fresh, newAW);
    const AW = isEnergy ? [] : [...(held.gram?.AW ?? []), ...newAW];
    const products = space.gram(isEnergy ? W : AW, [...newAW, ...B]);
    workspace.releaseSince(mark);
    if (!dense.allFinite(products)) return undefined;

    const G = dense.bordered(old, dense.part(products, 0, 0, W.length, fresh.length));
    // A null vector of A, or one of negative energy, is left out: its weight would be noise.
    const live = W.map((w, i) => {
      if (i < old.rows) return 1;
      const norm = space.norm(w);
      const floor = NULL_TOLERANCE * operator.magnitude * norm;
      return Number(dense.realAt(G, i, i) > floor * (isEnergy ? norm : floor));
    });
    held.gram = { key, matrix: dense.own(dense.rescaled(G, live, live)), AW };
    return { gram: held.gram.matrix, tested: dense.part(products, 0, fresh.length, W.length, B.length) };
  }

  /** Reduces W to the span of the last `count` columns of S, and returns those in the new basis. */
  #compress(S: Dense, count: number): Dense {
    const [space, held] = [this.#space, this.#held];
    const { vectors: W, gram } = held;
    const kept = Math.min(count, S.cols);
    const latest = dense.part(S, 0, S.cols - kept, S.rows, kept);
    // Without G, the Euclidean inner product will do.
    const known = gram?.matrix.rows === W.length ? gram : undefined;
    const { basis, factor } = orthonormaliser(known?.matrix ?? space.gram(W, W), DEPENDENCE_TOLERANCE);
    const inBasis = dense.times(factor, latest);
    const Q =
      inBasis.rows > kept ? qr(inBasis).q : dense.identity(inBasis.rows, inBasis.rows, space.isComplex);
    const weights = dense.times(basis, Q);
    for (const block of [W, known?.AW ?? []]) {
      if (block.length > 0 && Q.cols > 0) space.combine(block, weights, block.slice(0, Q.cols));
    }
    if (!known) this.#forgetGram();
    this.#truncate(Q.cols);
    if (held.gram)
      held.gram = { ...held.gram, matrix: dense.own(dense.identity(Q.cols, Q.cols, space.isComplex)) };
    return dense.adjointTimes(Q, inBasis);
  }

  /** Drops the vectors from `count` on, with as many of the latest solutions. */
  #truncate(count: number): void {
    const held = this.#held;
    const { vectors, coordinates: S, gram } = held;
    const order = Math.min(count, gram?.matrix.rows ?? 0);
    held.spare = [...(held.spare ?? []), ...vectors.slice(count), ...(gram?.AW.slice(count) ?? [])];
    held.vectors = vectors.slice(0, count);
    held.coordinates = S && dense.part(S, 0, 0, count, Math.max(0, S.cols - (vectors.length - count)));
    held.gram = gram && {
      key: gram.key,
      matrix: dense.own(dense.part(gram.matrix, 0, 0, order, order)),
      AW: gram.AW.slice(0, count),
    };
  }

  #forgetGram(): void {
    const held = this.#held;
    held.spare = [...(held.spare ?? []), ...(held.gram?.AW ?? [])];
    held.gram = undefined;
  }

  /** Turns plain solutions, as a file may hold them, into a basis, by Gram-Schmidt. Returns their coordinates. */
  #orthogonalise(): Dense {
    const [space, held] = [this.#space, this.#held];
    const W = (held.vectors = held.vectors.toReversed());
    const S = dense.identity(W.length, W.length, space.isComplex);
    for (const [j, w] of W.entries()) {
      const along = space.gram(W.slice(0, j), w);
      space.accumulate(w, W.slice(0, j), along, -1);
      dense.place(S, 0, j, along);
      dense.set(S, j, j, space.norm(w));
      space.normalise(w);
    }
    return dense.own(S);
  }
}
