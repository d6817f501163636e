/**
 * Gram-Schmidt in two sweeps and one reduction per vector.
 *
 * The sweep that takes the inner products d = Qᴴw of the new vector also takes those of the previous one. So
 * the deviation E = QᴴQ − I is known, and h = (I − E)·d are the coefficients of the exact projection. Rounding
 * errors then do not feed on each other as they do in classical Gram-Schmidt, and a second pass is needed only
 * when nearly all of w cancels.
 */
import * as dense from './dense/matrix';
import type { Dense } from './dense/matrix';
import type { Block, Blocks, Combination, SketchRequest, Space } from './space';

/** Below this share of ‖w‖², the remainder's norm is no longer accurate to 1e-12 by Pythagoras. */
const SECOND_PASS_BELOW = 1e-3;

/** A remainder this small next to ‖w‖ is rounding noise. */
const NOISE = 1e-15;

/** w = [fixed, earlier vectors, new vector]·column. */
export interface Decomposition {
  readonly column: Dense;
  /** The last entry of `column`. Zero if w was in the span already, and the new vector is then zero. NaN if w was not finite. */
  readonly norm: number;
}

export interface Extension extends Decomposition {
  /** The second sweep, which the caller must carry out once, at the latest with the next first sweep. */
  readonly vector: Block | Combination;
}

export class OrthonormalBasis {
  /** Vectors added so far, the fixed ones aside. */
  count = 0;
  readonly #fixedCount: number;
  /** E: for each vector, its column from the first vector it is orthogonal to down to the diagonal. */
  readonly #deviation: Dense[] = [];
  #candidate?: Block;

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
    this.#fixedCount = space.count(fixed);
    const gram = space.gram(fixed, fixed);
    for (let j = 0; j < gram.cols; j++) this.#recordDeviation(dense.part(gram, 0, j, j + 1, 1));
  }

  /** Where the next vector must be written before `extend`. */
  get candidate(): Block {
    return (this.#candidate ??= this.space.column(this.storage, this.count));
  }

  /** The first `count` vectors. */
  vectors(count = this.count): Block {
    return this.space.columns(this.storage, 0, count);
  }

  /** The operands of the first sweep, [Q, w]ᴴ·[q, w], for the latest vector q and the candidate w. */
  firstSweep(): [Blocks, Block] {
    const { space, storage, count } = this;
    const own = space.columns(storage, Math.max(0, count - this.depth), count + 1);
    return [
      this.#fixedCount > 0 ? [this.fixed, own] : own,
      space.columns(storage, Math.max(0, count - 1), count + 1),
    ];
  }

  /**
   * Finds the combination that makes the candidate w orthogonal to the others and of unit length.
   * @param products the first sweep, if the caller has fused it with writing w
   */
  extend(
    [all, latest] = this.firstSweep(),
    products = this.space.gram(all, latest),
    sketch?: SketchRequest,
  ): Extension {
    const { space, count, candidate: w } = this;
    if (count > 0) this.#recordDeviation(dense.part(products, 0, 0, products.rows - 1, 1));
    const column = dense.zeros(this.#fixedCount + count + 1, 1, space.isComplex);
    const weights = dense.zeros(products.rows, 1, space.isComplex);
    const last = weights.rows - 1;
    const square = dense.realAt(products, last, products.cols - 1);
    if (!Number.isFinite(square)) return { column, norm: NaN, vector: w };

    let remainder = this.#project(products, weights, column);
    if (remainder <= SECOND_PASS_BELOW * square) {
      space.combine(all, weights, w);
      const again = space.gram(all, w);
      remainder = this.#project(again, weights, column);
      if (remainder <= Math.max(NOISE * NOISE * square, SECOND_PASS_BELOW * dense.realAt(again, last)))
        remainder = 0;
    }

    const norm = Math.sqrt(remainder);
    const factor = norm > 0 ? 1 / norm : 0;
    for (let i = 0; i < weights.data.length; i++) weights.data[i] *= factor;
    dense.set(column, column.rows - 1, 0, norm);
    this.count++;
    this.#candidate = undefined;
    return { column, norm, vector: { sources: all, weights, target: w, sketch } };
  }

  /** Takes Qᴴq for the latest q. */
  #recordDeviation(products: Dense): void {
    dense.set(products, products.rows - 1, 0, dense.realAt(products, products.rows - 1) - 1);
    this.#deviation.push(products);
  }

  /**
   * From [Q, w]ᴴw, the last column of `products`: sets `weights` to [−h; 1], adds h to the end of `column`
   * above its last entry, and returns ‖w − Q·h‖².
   */
  #project(products: Dense, weights: Dense, column: Dense): number {
    const size = products.rows - 1;
    const width = products.isComplex ? 2 : 1;
    const [d, minusH] = [products.data, weights.data];
    const from = d.length - minusH.length;
    for (let i = 0; i < size * width; i++) minusH[i] = -d[from + i];
    for (let j = 0; j < size; j++) {
      const e = this.#deviation[this.#deviation.length - size + j].data;
      (width === 1 ? addRealCross : addComplexCross)(e, e.length - (j + 1) * width, d, from, minusH, j);
    }
    dense.set(weights, size, 0, 1);
    const to = column.data.length - minusH.length;
    let remainder = d[from + size * width];
    for (let i = 0; i < size * width; i++) {
      column.data[to + i] -= minusH[i];
      remainder += d[from + i] * minusH[i];
    }
    return remainder;
  }
}

/** out += E·d, for the part of a Hermitian E that is its column j down to the diagonal, and the mirror of that. */
function addRealCross(
  e: Float64Array,
  eAt: number,
  d: Float64Array,
  dAt: number,
  out: Float64Array,
  j: number,
): void {
  const dj = d[dAt + j];
  let sum = e[eAt + j] * dj;
  for (let i = 0; i < j; i++) {
    out[i] += e[eAt + i] * dj;
    sum += e[eAt + i] * d[dAt + i];
  }
  out[j] += sum;
}

function addComplexCross(
  e: Float64Array,
  eAt: number,
  d: Float64Array,
  dAt: number,
  out: Float64Array,
  j: number,
): void {
  const re = d[dAt + 2 * j];
  const im = d[dAt + 2 * j + 1];
  let sumRe = e[eAt + 2 * j] * re;
  let sumIm = e[eAt + 2 * j] * im;
  for (let i = 0; i < 2 * j; i += 2) {
    const eRe = e[eAt + i];
    const eIm = e[eAt + i + 1];
    out[i] += eRe * re - eIm * im;
    out[i + 1] += eRe * im + eIm * re;
    sumRe += eRe * d[dAt + i] + eIm * d[dAt + i + 1];
    sumIm += eRe * d[dAt + i + 1] - eIm * d[dAt + i];
  }
  out[2 * j] += sumRe;
  out[2 * j + 1] += sumIm;
}
