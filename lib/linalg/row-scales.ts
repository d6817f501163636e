/**
 * The units of a system's rows, and residuals that do not depend on them. The size |z| of a complex number is that
 * of its larger part. See native/kernels/equilibration.hpp. With several ranks, every call is collective.
 */
import { addon } from '../system/addon';
import { sharedDoubles } from '../system/memory';
import type { LinearMap } from './operators';
import { type Block, type Communicator, Space } from './space';
import { diagonalMap } from './sparse/diagonal';
import type { VectorData } from './vectors';
import type { Workspace } from './workspace';

export interface Extremes {
  readonly least: number;
  readonly greatest: number;
}

const native = addon<{
  extremesOf(values: Float64Array): Extremes;
  divideInto(numerator: number, values: Float64Array, out: Float64Array, threads: number): void;
  splitMaxima(
    x: Float64Array,
    isComplex: boolean,
    selector: Float64Array,
    isSelectorComplex: boolean,
  ): { selected: number; other: number };
  compareWithTerms(
    b: Block,
    r: Block,
    isComplex: boolean,
    weights: Float64Array,
    floor: number,
    rounding: number,
    terms: Float64Array,
  ): number;
}>();

/** out[i] = numerator/values[i], and 1 where that is zero. */
export const { divideInto } = native;

/** Rows within this factor of each other count as having one unit. */
const EVEN_ROWS = 100;

/** An entry of b − A·x under this share of |b| + |A|·|x| is rounding error. */
const ROUNDING = 4 * Number.EPSILON;

/** A positive diagonal matrix W that multiplies a system from the left. */
export interface RowWeights {
  readonly weights: Float64Array;
  readonly inverse: Float64Array;
  /** The largest entry of W·A. */
  readonly magnitude: number;
  /** The same for as long as W is. */
  readonly key: string;
}

/** y = diag(weights)·x. The two may be one vector. */
export const weighting = (space: Space, weights: Float64Array): LinearMap =>
  diagonalMap(space, { isComplex: false, data: weights });

/** map·W⁻¹ */
export function afterUnweighting(map: LinearMap, W: RowWeights | undefined, workspace: Workspace): LinearMap {
  if (!W) return map;
  const [unweigh, scratch] = [weighting(workspace.space, W.inverse), workspace.take(1)];
  return {
    apply(x, y) {
      unweigh.apply(x, scratch);
      map.apply(scratch, y);
    },
  };
}

/** Of the positive values on all ranks. */
export function extremesOf(communicator: Communicator, values: Float64Array | Extremes): Extremes {
  const { least, greatest } = 'least' in values ? values : native.extremesOf(values);
  return { least: -communicator.max(-least), greatest: communicator.max(greatest) };
}

/** What takes a second pass over a matrix. */
export interface Details {
  /** 1/aᵢᵢ in the rows that their diagonal entry dominates, and zero in the others. */
  readonly dominant: VectorData;
  /** The spread of those others. */
  readonly otherSpread: number;
  /** 1 if the columns have one unit. Otherwise the least of the columns' largest entries and the nonzero diagonal of D·A. */
  readonly columnShare: number;
  /** The diagonal C that makes the largest entry of each column of D·A·C 1, where that is far from the identity. */
  readonly columnWeights?: Float64Array;
}

/** D = diag(1/maxⱼ |aᵢⱼ|), which makes the largest entry of each row 1. */
export abstract class RowScales {
  /** The largest entry of the largest row, and that over the smallest row's. Rows of zeros do not count. */
  readonly magnitude: number;
  readonly spread: number;
  /** The unit lies midway between the rows, so that the weights stay in range. */
  readonly unit: number;
  abstract readonly details: Details;
  /** The factor by which columns of unknown size may hide an error from the equilibrated residual. */
  readonly doubt: number = 1;

  /** @param weights holds the size of each row, and is overwritten with unit·D */
  protected constructor(
    readonly weights: Float64Array,
    readonly communicator: Communicator,
    protected threads: number,
  ) {
    const { least, greatest } = extremesOf(communicator, weights);
    this.magnitude = greatest;
    this.spread = Math.max(1, greatest / least);
    this.unit = Math.sqrt(least) * Math.sqrt(greatest) || 1;
    native.divideInto(this.unit, weights, weights, threads);
  }

  /** Whether ‖b − A·x‖ can hide the residual of the small rows. */
  get isUneven(): boolean {
    return this.spread > EVEN_ROWS;
  }

  /** terms = |A|·|x|. */
  abstract absoluteProduct(space: Space, x: Block, terms: Float64Array): void;

  /** ‖diag(weights)·|A|·|x|‖, for terms = |A|·|x|. The product is left in `scratch`. */
  normOfTerms(space: Space, terms: Float64Array, scratch: Block, weights?: Float64Array): number {
    space.write({ isComplex: false, data: terms }, scratch);
    if (weights) weighting(space, weights).apply(scratch, scratch);
    return space.norm(scratch);
  }

  /** The largest entry of a vector in the dominant rows, and in the others. */
  maximaOf({ data, isComplex }: VectorData): { dominant: number; other: number } {
    const [{ dominant }, { communicator }] = [this.details, this];
    const { selected, other } = native.splitMaxima(data, isComplex, dominant.data, dominant.isComplex);
    return { dominant: communicator.max(selected), other: communicator.max(other) };
  }

  /** The first of those over the second. */
  dominantShare(vector: VectorData): number {
    const { dominant, other } = this.maximaOf(vector);
    return dominant / other || 0;
  }

  /** ‖unit·D·v‖. The product is left in `scratch`, which may be v. */
  normOf(space: Space, v: Block, scratch: Block): number {
    weighting(space, this.weights).apply(v, scratch);
    return space.norm(scratch);
  }

  /** unit·C·D, which stands in for unit·A⁻¹ where there is no preconditioner. It may be applied in place. */
  inverseScale(space: Space): LinearMap {
    const { columnWeights } = this.details;
    return {
      apply: (x, y) => {
        weighting(space, this.weights).apply(x, y);
        if (columnWeights) weighting(space, columnWeights).apply(y, y);
      },
    };
  }

  /**
   * The componentwise backward error maxᵢ |rᵢ|/tᵢ, with t = |b| + |A|·|x| (Oettli and Prager, Numer. Math. 6, 1964),
   * which depends on the units of neither rows nor columns. No tᵢ is taken under what unknowns of size `floor`
   * would give, since a row whose unknowns should be zero has nothing but error. It turns `terms` from |A|·|x| into
   * t, and clears the entries of r that are rounding error.
   */
  backwardError(space: Space, b: Block, r: Block, floor: number, terms: Float64Array): number {
    return this.communicator.max(
      native.compareWithTerms(b, r, space.isComplex, this.weights, floor * this.unit, ROUNDING, terms),
    );
  }

  /** W = unit·D. */
  byRows(): RowWeights {
    const { weights, unit } = this;
    return { weights, inverse: this.divided(1, weights), magnitude: unit, key: 'rows' };
  }

  /** W = diag(1/t), for the t of backwardError, times a constant that keeps it in range. */
  byTerms(terms: Float64Array): RowWeights {
    const { least, greatest } = extremesOf(this.communicator, terms);
    const weights = this.divided(Math.sqrt(least) * Math.sqrt(greatest), terms);
    const sizes = this.divided(this.unit, this.weights);
    weighting(new Space(sizes.length, false, this.threads), weights).apply(sizes, sizes);
    const magnitude = extremesOf(this.communicator, sizes).greatest;
    const key = `terms ${least} ${greatest} ${magnitude}`;
    return { weights, inverse: this.divided(1, weights), magnitude, key };
  }

  /** numerator/values[i], and 1 where that is zero. */
  protected divided(numerator: number, values: Float64Array): Float64Array {
    const out = sharedDoubles(values.length);
    native.divideInto(numerator, values, out, this.threads);
    return out;
  }
}
