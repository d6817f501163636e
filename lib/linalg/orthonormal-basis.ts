/**
 * Gram-Schmidt in two sweeps and one reduction per vector.
 *
 * The sweep that takes the inner products d = Qᴴw of the new vector also takes those of the previous one. So
 * the deviation E = QᴴQ − I is known, and h = (I − E)·d are the coefficients of the exact projection. Rounding
 * errors then do not feed on each other as they do in classical Gram-Schmidt, and a second pass is needed only
 * when nearly all of w cancels.
 */
import * as dense from './dense';
import type { Dense } from './dense';
import type { Block, Blocks, Space } from './space';

/** Below this share of ‖w‖², the remainder's norm is no longer accurate to 1e-12 by Pythagoras. */
const SECOND_PASS_BELOW = 1e-3;

/** A remainder this small next to ‖w‖ is rounding noise. */
const NOISE = 1e-15;

/** w = [fixed, earlier vectors]·coefficients + norm·(new vector). */
export interface Decomposition {
  readonly coefficients: Dense;
  /** Zero if w was in the span already, and the new vector is then zero. NaN if w was not finite. */
  readonly norm: number;
}

/** Lets the caller fuse its own work with the two sweeps. */
export interface Sweeps {
  /** Writes the candidate, then returns leftᴴ·right. */
  first?(left: Blocks, right: Blocks): Dense;
  /** target = sources·weights. */
  last?(sources: Blocks, weights: Dense, target: Block): void;
}

export class OrthonormalBasis {
  /** Vectors added so far, the fixed ones aside. */
  count = 0;
  readonly #fixedCount: number;
  #deviation: Dense;

  /**
   * @param storage where the vectors go
   * @param fixed nearly orthonormal vectors to which all others are kept orthogonal
   * @param depth how many of the latest vectors a new one is made orthogonal to; finite only without `fixed`
   */
  constructor(
    readonly space: Space,
    readonly storage: Block,
    readonly fixed: Block = new Float64Array(0),
    readonly depth = Infinity,
  ) {
    const k = (this.#fixedCount = space.count(fixed));
    const order = k + Math.min(space.count(storage), 64);
    this.#deviation = dense.zeros(order, order, space.isComplex);
    dense.place(
      this.#deviation,
      0,
      0,
      dense.sum(space.gram(fixed, fixed), dense.identity(k, k, space.isComplex), -1),
    );
  }

  /** Where the next vector must be written before `extend`. */
  get candidate(): Block {
    return this.space.column(this.storage, this.count);
  }

  /** The first `count` vectors. */
  vectors(count = this.count): Block {
    return this.space.columns(this.storage, 0, count);
  }

  /** Makes the candidate w orthogonal to the others and of unit length. */
  extend(sweeps: Sweeps = {}): Decomposition {
    const { space, storage, count } = this;
    const skipped = Math.max(0, count - this.depth);
    const w = this.candidate;
    const own = space.columns(storage, skipped, count + 1);
    const all = this.#fixedCount > 0 ? [this.fixed, own] : own;
    const latest = space.columns(storage, Math.max(0, count - 1), count + 1);

    const products = sweeps.first ? sweeps.first(all, latest) : space.gram(all, latest);
    if (count > 0) this.#learnDeviation(products, skipped);
    let { h, square, remainder } = this.#project(products, skipped);
    const coefficients = dense.zeros(this.#fixedCount + count, 1, space.isComplex);
    if (!Number.isFinite(square)) return { coefficients, norm: NaN };
    dense.place(coefficients, skipped, 0, h);

    if (remainder <= SECOND_PASS_BELOW * square) {
      const [firstPass, floor] = [h, NOISE * NOISE * square];
      space.combine(all, subtracting(h, 1), w);
      ({ h, square, remainder } = this.#project(space.gram(all, w), skipped));
      dense.place(coefficients, skipped, 0, dense.sum(firstPass, h));
      if (remainder <= floor || remainder <= SECOND_PASS_BELOW * square) remainder = 0;
    }

    const norm = Math.sqrt(remainder);
    const weights = subtracting(h, norm > 0 ? 1 / norm : 0);
    if (sweeps.last) sweeps.last(all, weights, w);
    else space.combine(all, weights, w);
    this.count++;
    return { coefficients, norm };
  }

  /** The first column of `products` is Qᴴq for the latest q: a new row and column of E. */
  #learnDeviation(products: Dense, skipped: number): void {
    const size = products.rows - 1;
    const index = skipped + size - 1;
    if (index >= this.#deviation.rows) {
      const order = Math.ceil(1.3 * index) + 1;
      const larger = dense.zeros(order, order, products.isComplex);
      dense.place(larger, 0, 0, this.#deviation);
      this.#deviation = larger;
    }
    const column = dense.part(products, 0, 0, size, 1);
    dense.set(column, size - 1, 0, dense.realAt(column, size - 1) - 1);
    dense.place(this.#deviation, skipped, index, column);
    dense.place(this.#deviation, index, skipped, dense.adjoint(column));
  }

  /** From [Q, w]ᴴw, the last column of `products`: h, ‖w‖² and ‖w − Q·h‖². */
  #project(products: Dense, skipped: number): { h: Dense; square: number; remainder: number } {
    const size = products.rows - 1;
    const d = dense.part(products, 0, products.cols - 1, size, 1);
    const padded = dense.zeros(this.#deviation.rows, 1, d.isComplex);
    dense.place(padded, skipped, 0, d);
    const h = dense.sum(d, dense.part(dense.times(this.#deviation, padded), skipped, 0, size, 1), -1);
    const square = dense.realAt(products, size, products.cols - 1);
    let projected = 0;
    for (let i = 0; i < d.data.length; i++) projected += d.data[i] * h.data[i];
    return { h, square, remainder: square - projected };
  }
}

/** The weights of factor·(w − Q·h) on [Q, w]. */
function subtracting(h: Dense, factor: number): Dense {
  const weights = dense.zeros(h.rows + 1, 1, h.isComplex);
  for (let i = 0; i < h.data.length; i++) weights.data[i] = -factor * h.data[i];
  dense.set(weights, h.rows, 0, factor);
  return weights;
}
