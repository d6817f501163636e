/**
 * Whether x solves a system whose rows differ greatly in scale. ‖b − A·x‖ sees only the largest rows, so x must also
 * pass tests that do not depend on the units.
 */
import type { Equilibration, RowWeights } from '../linalg/sparse/equilibration';
import { diagonalMap } from '../linalg/sparse/diagonal';
import { sharedDoubles } from '../system/memory';
import type { LinearMap } from '../linalg/operators';
import type { Block, Space } from '../linalg/space';
import type { VectorData } from '../linalg/vectors';
import { DEFAULT_RTOL } from './settings';
import type { Tolerances } from './types';

/**
 * How far the equilibrated residual may exceed the tolerance. Rows within this factor of each other need no test,
 * as they cannot put it further from the relative residual.
 */
export const SLACK = 100;

/** Rounding leaves this much of a backward error, in rows of some hundred entries. */
const ATTAINABLE = 1e-13;

/** The most for the equilibrated residual. A loose tolerance gets less slack, or it would pass any x. */
export const limitFor = (tolerance: number): number =>
  Math.max(ATTAINABLE, Math.min(SLACK * tolerance, tolerance ** 0.75));

/** Up to this size, a few entries can hide the units of the columns, and they are taken to differ as the rows do. */
const FEW_UNKNOWNS = 100;

/** About the ratio of the smallest unit of an unknown to the largest. Under 1, x is tested componentwise. */
export function unitRatio({ details, spread }: Equilibration, globalSize: number): number {
  return Math.min(details.columnShare, globalSize <= FEW_UNKNOWNS ? 1 / spread : 1);
}

/** How well one x solves the system. */
export interface Accuracy {
  readonly residualNorm: number;
  readonly relativeResidual: number;
  readonly meetsTolerance: boolean;
  readonly equilibratedResidual: number;
  /** The equilibrated residual over its limit; and the same or the componentwise error, where that is tested. */
  readonly normwiseExcess: number;
  readonly excess: number;
  /** The factor by which the residual must still fall. Infinity if nothing but rounding error is left of it. */
  readonly reduction: number;
}

export const isAccurate = ({ meetsTolerance, excess }: Accuracy): boolean => meetsTolerance && excess <= 1;

/** A system in the caller's units, with an x that corrections are added to. */
export class MeasuredSystem {
  readonly x: Block;
  readonly bNorm: number;
  /** Relative to ‖b‖. */
  readonly tolerance: number;
  products = 0;
  readonly #b: Block;
  /** b − A·x without its rounding errors, and |b| + |A|·|x|, as of the last `measure`. */
  readonly #r: Block;
  readonly #terms: Float64Array;
  readonly #scratch: Block;
  /** Of unit·D·b. */
  readonly #weightedNorm: number;
  readonly #weightedMaxima: { readonly dominant: number; readonly other: number };

  constructor(
    readonly space: Space,
    readonly map: LinearMap,
    readonly rows: Equilibration,
    b: VectorData,
    { rtol = DEFAULT_RTOL, atol = 0 }: Tolerances,
  ) {
    const block = space.allocate(4);
    [this.x, this.#b, this.#r, this.#scratch] = [0, 1, 2, 3].map((index) => space.column(block, index));
    this.#terms = sharedDoubles(space.size);
    space.write(b, this.#b);
    this.bNorm = space.norm(this.#b);
    this.#weightedNorm = rows.normOf(space, this.#b, this.#scratch);
    this.#weightedMaxima = rows.maximaOf(space.entries(this.#scratch));
    this.tolerance = Math.max(rtol, atol / this.bNorm);
  }

  /** Takes one product with A, and one with |A|. */
  measure(): Accuracy {
    const { space, rows, x } = this;
    const [r, tolerance, ratio] = [this.#r, this.tolerance, unitRatio(rows, space.globalSize)];
    this.products++;
    this.map.apply(x, r);
    space.mix([this.#b, r], [1, -1], r);
    const [residualNorm, size] = [space.norm(r), this.#weightedNorm / rows.unit + space.norm(x)];
    const equilibratedResidual = rows.normOf(space, r, this.#scratch) / rows.unit / size;
    const share = this.#shareOfOtherRows();
    // The square allows for a chain of two such steps in the units.
    const error = rows.backwardError(space, this.#b, x, r, share * size * ratio ** 2, this.#terms);
    const componentwise = ratio < 1 ? error : 0;
    const weighted = rows.normOf(space, r, this.#scratch) / share;
    const [normwise, limit] = [
      Math.max(equilibratedResidual, weighted / rows.unit / size),
      limitFor(tolerance),
    ];
    return {
      residualNorm,
      relativeResidual: residualNorm / this.bNorm,
      meetsTolerance: residualNorm <= tolerance * this.bNorm,
      equilibratedResidual,
      normwiseExcess: normwise / limit,
      excess: Math.max(normwise, componentwise) / limit,
      reduction:
        tolerance / Math.max(space.norm(r) / this.bNorm, weighted / this.#weightedNorm, componentwise),
    };
  }

  /**
   * The values that penalty rows impose may be far larger than all other unknowns, and must not set the scale for
   * those. This is the factor to take off it, from 0 to 1. It reads D·r from the scratch vector.
   */
  #shareOfOtherRows(): number {
    const { space, rows } = this;
    const [ofR, ofX] = [this.#scratch, this.x].map((vector) => rows.maximaOf(space.entries(vector)));
    const ofB = this.#weightedMaxima;
    const other = Math.max(ofX.other, Math.max(ofR.other, ofB.other) / rows.unit);
    return Math.min(1, (SLACK * other) / Math.max(ofX.dominant, ofB.dominant / rows.unit)) || 1;
  }

  /** xᵢ ← xᵢ + rᵢ/aᵢᵢ in the rows that their diagonal entry dominates. This imposes a penalty's boundary values. */
  relaxDominantRows(): void {
    diagonalMap(this.space, this.rows.details.dominant).apply(this.#r, this.#scratch);
    this.space.mix([this.x, this.#scratch], [1, 1], this.x);
  }

  /** W = diag(1/(|b| + |A|·|x|)), for the x that was last measured. */
  componentwiseWeights(): RowWeights {
    return this.rows.byTerms(this.#terms);
  }

  /** The right-hand side W·r of the next correction. It is good until the next call of any method. */
  defect(weigh?: LinearMap): Block {
    weigh?.apply(this.#r, this.#scratch);
    return weigh ? this.#scratch : this.#r;
  }

  add(correction: VectorData): void {
    this.space.write(correction, this.#scratch);
    this.space.mix([this.x, this.#scratch], [1, 1], this.x);
  }
}
