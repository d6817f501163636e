/** The test of convergence: the residual is small, and so is the estimated error. docs/accuracy.md has the rule. */
import { removeSpan } from '../linalg/operators';
import { type RowScales, type RowWeights, weighting } from '../linalg/row-scales';
import type { Block, Space } from '../linalg/space';
import { diagonalMap } from '../linalg/sparse/diagonal';
import type { VectorData } from '../linalg/vectors';
import type { ErrorEstimator } from './error-estimate';
import { ATTAINABLE } from './scaled-system';
import { DEFAULT_RTOL } from './settings';
import type { Tolerances } from './types';

/** Rounding leaves this much of a backward error, in rows of some hundred entries. */
const LEAST_LIMIT = 1e-13;

/** The most for the estimated error, and for the residual in each row's own scale, at a tolerance relative to ‖b‖. */
export const errorLimit = (tolerance: number): number =>
  tolerance < 1 ? Math.max(LEAST_LIMIT, tolerance ** 0.75) : Infinity;

/** The most for the error of an x that converges with a residual over the tolerance. */
export const ROUNDING_LIMIT = 1e-4;

/** Penalty rows hold a vector if its entries there are over this multiple of all others. */
export const PENALTY_SHARE = 100;

/** A guess with a larger residual than this, relative to b, would cost more passes than it saves. */
const USELESS_GUESS = 1e8;

/** Up to this size, a few entries can hide the units of the columns, and they are taken to differ as the rows do. */
const FEW_UNKNOWNS = 100;

/** About the ratio of the smallest unit of an unknown to the largest. Under 1, x is tested componentwise. */
export function unitRatio(scales: RowScales, globalSize: number): number {
  if (!scales.isUneven) return 1;
  return Math.min(scales.details.columnShare, globalSize <= FEW_UNKNOWNS ? 1 / scales.spread : 1);
}

/** ‖r‖, the residual in each row's own scale, and the estimated error: each over its limit. */
export type Excess = readonly [norm: number, rows: number, error: number];

/** How well one x solves the system. */
export interface Accuracy {
  readonly residualNorm: number;
  readonly equilibratedResidual: number;
  readonly error: number;
  /** Whether b has a part outside the range of A that fails the test by itself. The rest leave that part out. */
  readonly isInconsistent: boolean;
  /** The norm of that part, however small. */
  readonly outsideNorm: number;
  readonly excess: Excess;
  /** The same without the entries of r that are rounding error. */
  readonly removable: Excess;
  /** The error of the estimator's plain estimate, with those entries and without. */
  readonly plainErrors: readonly [number, number];
  /** Whether r is at the rounding floor, in equilibrated rows. */
  readonly isRounding: boolean;
  /** |A|·|x| over b, in those rows. */
  readonly growth: number;
}

export const passes = ({ excess }: Accuracy): boolean => Math.max(...excess) <= 1;

/** Whether what fails the test is mostly rounding error. */
export const isAtFloor = ({ excess, removable }: Accuracy): boolean =>
  excess.every((over, test) => removable[test] <= Math.max(1, over / 2));

/** Whether a test that failed has come nearer to passing. */
export const hasGained = (before: Accuracy, after: Accuracy): boolean =>
  before.excess.some((over, test) => over > 1 && after.excess[test] <= Math.max(1, over / 2));

/** A system in the caller's units, with an x that corrections are added to. */
export class MeasuredSystem {
  readonly x: Block;
  readonly b: Block;
  readonly bNorm: number;
  /** Relative to ‖b‖. */
  readonly tolerance: number;
  /** As of the last `measure`: the part of b − A·x in the range of A; that without its rounding errors; |b| + |A|·|x|. */
  readonly r: Block;
  readonly cleared: Block;
  readonly #terms: Float64Array;
  readonly #space: Space;
  readonly #scales: RowScales;
  readonly #scratch: Block;
  /** Of unit·D·b. */
  readonly #weightedNorm: number;
  readonly #weightedMaxima?: { readonly dominant: number; readonly other: number };

  constructor(
    readonly estimator: ErrorEstimator,
    b: VectorData,
    { rtol = DEFAULT_RTOL, atol = 0 }: Tolerances,
  ) {
    const { workspace, scales } = estimator.runner;
    const space = (this.#space = workspace.space);
    this.#scales = scales;
    this.b = workspace.load(b);
    [this.x, this.r, this.cleared, this.#scratch] = [0, 1, 2, 3].map(() => workspace.take(1));
    this.#terms = workspace.take(1).subarray(0, space.size);
    space.clear(this.x);
    this.bNorm = space.norm(this.b);
    this.#weightedNorm = scales.normOf(space, this.b, this.#scratch);
    if (scales.isUneven) this.#weightedMaxima = scales.maximaOf(space.entries(this.#scratch));
    this.tolerance = Math.max(rtol, atol / this.bNorm);
  }

  /** Starts from x₀, unless that is useless, or from zero. False if the weights put b out of range. */
  start(x0?: VectorData): boolean {
    const space = this.#space;
    if (x0) {
      space.write(x0, this.x);
      this.#updateResidual();
    }
    if (!x0 || !(this.relativeSize() <= USELESS_GUESS)) {
      space.clear(this.x);
      for (const r of [this.r, this.cleared]) space.copy(this.b, r);
    }
    return Number.isFinite(this.#weightedNorm);
  }

  /** Of the residual without its rounding errors, next to b: the larger of that in plain and in equilibrated rows. */
  relativeSize(): number {
    const weighted = this.#scales.normOf(this.#space, this.cleared, this.#scratch) / this.#shareOfOtherRows();
    return Math.max(this.#space.norm(this.cleared) / this.bNorm, weighted / this.#weightedNorm);
  }

  #updateResidual(): void {
    this.estimator.runner.map.apply(this.x, this.r);
    this.#space.mix([this.b, this.r], [1, -1], this.r);
    this.#space.copy(this.r, this.cleared);
  }

  /** Takes a product with A and one with |A|, and applies the preconditioner unless the plain error is known. */
  measure(knownError?: number): Accuracy {
    const [space, scales, scratch] = [this.#space, this.#scales, this.#scratch];
    const { x, b, r, cleared, estimator } = this;
    const [target, limit] = [this.tolerance * this.bNorm, errorLimit(this.tolerance)];
    const size = this.#weightedNorm / scales.unit + space.norm(x);
    const equilibrated = (v: Block): number => scales.normOf(space, v, scratch) / scales.unit / size || 0;
    this.#updateResidual();
    scales.absoluteProduct(space, x, this.#terms);
    const terms = scales.normOfTerms(space, this.#terms, scratch, scales.weights);
    const floor = ATTAINABLE * (terms / scales.unit / size);
    const [residualNorm, equilibratedResidual] = [space.norm(r), equilibrated(r)];

    let [isInconsistent, outsideNorm] = [false, 0];
    if (estimator.nullspace.left.length > 0) {
      removeSpan(space, estimator.nullspace.left, r);
      space.mix([cleared, r], [1, -1], cleared);
      const outside = equilibrated(cleared);
      outsideNorm = space.norm(cleared);
      isInconsistent = (outsideNorm > target || outside > limit) && outside > floor;
      space.copy(r, cleared);
    }
    const [norm, inRange] = [isInconsistent ? space.norm(r) : residualNorm, equilibrated(r)];
    const [share, ratio] = [this.#shareOfOtherRows(), unitRatio(scales, space.globalSize)];
    // The square allows for a chain of two such steps in the units.
    const componentwise = scales.backwardError(space, b, cleared, share * size * ratio ** 2, this.#terms);
    const rows =
      Math.max(ratio < 1 ? componentwise : 0, (scales.doubt * equilibrated(cleared)) / share) / limit;
    removeSpan(space, estimator.nullspace.left, cleared);

    const plain = Math.max(inRange, knownError ?? estimator.plainError({ x, b, r, exponent: 0 }, limit));
    // Rounding errors have about this share along b, which A⁻¹ amplifies as it does b.
    const ofB = Math.min(norm / this.bNorm, (inRange * size * scales.unit) / this.#weightedNorm);
    const noise = inRange <= floor ? ofB / Math.sqrt(space.globalSize) : 0;
    const error = Math.max(plain * estimator.amplification, noise);
    const most = estimator.margin * limit;
    const excess = [norm / target || 0, rows, error / most || 0] as const;
    // The projection spreads the rounding errors of large rows over the small ones.
    const isFarFromFloor = inRange > floor && estimator.nullspace.left.length === 0;
    const rest =
      excess[2] <= 1 || isFarFromFloor ? plain : estimator.plainError({ x, b, r: cleared, exponent: 0 });
    return {
      residualNorm,
      equilibratedResidual,
      error,
      isInconsistent,
      outsideNorm,
      excess,
      removable: [space.norm(cleared) / target || 0, rows, (rest * estimator.amplification) / most || 0],
      plainErrors: [plain, rest],
      isRounding: inRange <= floor,
      growth: terms / this.#weightedNorm,
    };
  }

  /**
   * The values that penalty rows impose may be far larger than all other unknowns, and must not set the scale for
   * those. This is the factor to take off it, from 0 to 1. It reads D·r from the scratch vector.
   */
  #shareOfOtherRows(): number {
    const [space, scales, ofB] = [this.#space, this.#scales, this.#weightedMaxima];
    if (!ofB) return 1;
    const [ofR, ofX] = [this.#scratch, this.x].map((vector) => scales.maximaOf(space.entries(vector)));
    const other = Math.max(ofX.other, Math.max(ofR.other, ofB.other) / scales.unit);
    return Math.min(1, (PENALTY_SHARE * other) / Math.max(ofX.dominant, ofB.dominant / scales.unit)) || 1;
  }

  /** xᵢ ← xᵢ + rᵢ/aᵢᵢ in the rows that their diagonal entry dominates. This imposes a penalty's boundary values. */
  relaxDominantRows(): void {
    diagonalMap(this.#space, this.#scales.details.dominant).apply(this.cleared, this.#scratch);
    this.#space.mix([this.x, this.#scratch], [1, 1], this.x);
    this.#updateResidual();
    this.#scales.absoluteProduct(this.#space, this.x, this.#terms);
    this.#scales.backwardError(this.#space, this.b, this.cleared, 0, this.#terms);
  }

  /** W = diag(1/(|b| + |A|·|x|)), for the x that was last measured. */
  componentwiseWeights(): RowWeights {
    return this.#scales.byTerms(this.#terms);
  }

  /** W·v. It is good until the next call of any method. */
  weighted(v: Block, W?: RowWeights): Block {
    if (W) weighting(this.#space, W.weights).apply(v, this.#scratch);
    return W ? this.#scratch : v;
  }

  /** Adds a correction without its part in the null space. Returns its size relative to the new x. */
  add(correction: VectorData): number {
    const [space, d] = [this.#space, this.#scratch];
    space.write(correction, d);
    this.estimator.nullspace.removeFrom(d);
    space.mix([this.x, d], [1, 1], this.x);
    return space.norm(d) / space.norm(this.x) || 0;
  }
}
