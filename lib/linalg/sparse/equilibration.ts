/**
 * The units of a system's rows, and residuals that do not depend on them. The size |z| of a complex number is that
 * of its larger part. See native/kernels/equilibration.hpp. With several ranks, every call is collective.
 */
import { addon } from '../../system/addon';
import type { CsrData } from './csr-data';
import type { Coupling } from '../distributed/rank-rows';
import { diagonalMap } from './diagonal';
import { sharedDoubles, withinBudget } from '../../system/memory';
import type { LinearMap } from '../operators';
import type { Block, Communicator, Space } from '../space';
import type { VectorData } from '../vectors';
import type { Workspace } from '../workspace';

/** Some columns of this rank's rows. Row i of `matrix` is its row rows[i]; without `rows`, it is the diagonal block. */
interface ColumnBlock {
  readonly matrix: CsrData;
  readonly rows?: Int32Array;
}

export interface SystemRows {
  readonly matrix: CsrData;
  readonly coupling?: Coupling;
  readonly communicator: Communicator;
}

interface Extremes {
  readonly least: number;
  readonly greatest: number;
}

const native = addon<{
  raiseRowMaxima(block: ColumnBlock, withDiagonal: boolean, maxima: Float64Array, threads: number): void;
  raiseColumnMaxima(block: ColumnBlock, weights: Float64Array, maxima: Float64Array, threads: number): void;
  addAbsoluteProduct(block: ColumnBlock, x: Block, isComplex: boolean, sums: Block, threads: number): void;
  extremesOf(values: Float64Array): Extremes;
  divideInto(numerator: number, values: Float64Array, out: Float64Array, threads: number): void;
  findDominantRows(
    matrix: CsrData,
    offDiagonal: Float64Array,
    dominance: number,
    inverse: Float64Array,
    threads: number,
  ): { least: number; hasZero: boolean; other: Extremes };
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

/** A diagonal entry over this multiple of all others in its row fixes its unknown nearly alone, as a penalty does. */
const DOMINANCE = 100;

/** Columns whose largest entries are all over this share of their rows' largest count as having one unit. */
const EVEN_COLUMNS = 1e-3;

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

/** The largest entry of each row. It does not communicate. */
export function rowMaxima(
  { matrix, coupling }: Omit<SystemRows, 'communicator'>,
  withDiagonal: boolean,
  threads: number,
): Float64Array {
  const maxima = sharedDoubles(matrix.rows);
  native.raiseRowMaxima({ matrix }, withDiagonal, maxima, threads);
  if (coupling) native.raiseRowMaxima(coupling, withDiagonal, maxima, threads);
  return maxima;
}

/** What takes a second pass over the matrix. */
interface Details {
  /** 1/aᵢᵢ in the rows that their diagonal entry dominates, and zero in the others. */
  readonly dominant: VectorData;
  /** The spread of those others. */
  readonly otherSpread: number;
  /** 1 if the columns have one unit. Otherwise the least of the columns' largest entries and the nonzero diagonal of D·A. */
  readonly columnShare: number;
}

const known = new WeakMap<CsrData, Equilibration>();

/** D = diag(1/maxⱼ |aᵢⱼ|), which makes the largest entry of each row 1. */
export class Equilibration {
  /** The largest entry of the largest row, over that of the smallest. Rows of zeros do not count. */
  readonly spread: number;
  /** unit·D. The unit lies midway between the rows, so that these stay in range. */
  readonly weights: Float64Array;
  readonly unit: number;
  #details?: Details;

  private constructor(
    readonly rows: SystemRows,
    private threads: number,
  ) {
    this.weights = rowMaxima(rows, true, threads);
    const { least, greatest } = this.#overRanks(native.extremesOf(this.weights));
    this.spread = Math.max(1, greatest / least);
    this.unit = Math.sqrt(least) * Math.sqrt(greatest) || 1;
    native.divideInto(this.unit, this.weights, this.weights, threads);
  }

  /** Computed once for each matrix, and counted as part of it: no budget of a solve applies. */
  static of(rows: SystemRows, threads: number): Equilibration {
    const equilibration =
      known.get(rows.matrix) ?? withinBudget(Infinity, () => new Equilibration(rows, threads));
    equilibration.threads = threads;
    known.set(rows.matrix, equilibration);
    return equilibration;
  }

  get details(): Details {
    if (this.#details) return this.#details;
    const { matrix, communicator } = this.rows;
    const dominant = {
      isComplex: matrix.isComplex,
      data: sharedDoubles((matrix.isComplex ? 2 : 1) * matrix.rows),
    };
    const shares = native.findDominantRows(
      matrix,
      rowMaxima(this.rows, false, this.threads),
      DOMINANCE,
      dominant.data,
      this.threads,
    );
    const { least, greatest } = this.#overRanks(shares.other);
    let share = -communicator.max(-shares.least);
    // No column's largest entry is under its diagonal one.
    if (share < EVEN_COLUMNS || communicator.max(Number(shares.hasZero)) > 0)
      share = Math.min(share, this.#columnMaxima(this.weights).least / this.unit);
    const columnShare = share < EVEN_COLUMNS ? share : 1;
    return (this.#details = { dominant, otherSpread: Math.max(1, greatest / least), columnShare });
  }

  /** The largest entry of a vector in the dominant rows, and in the others. */
  maximaOf({ data, isComplex }: VectorData): { dominant: number; other: number } {
    const [{ dominant }, { communicator }] = [this.details, this.rows];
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

  /**
   * The componentwise backward error maxᵢ |rᵢ|/tᵢ, with t = |b| + |A|·|x| (Oettli and Prager, Numer. Math. 6, 1964),
   * which depends on the units of neither rows nor columns. No tᵢ is taken under what unknowns of size `floor`
   * would give, since a row whose unknowns should be zero has nothing but error. Writes t to `terms`, and clears
   * the entries of r that are rounding error.
   */
  backwardError(space: Space, b: Block, x: Block, r: Block, floor: number, terms: Float64Array): number {
    const { matrix, coupling, communicator } = this.rows;
    const { isComplex, threads } = space;
    native.addAbsoluteProduct({ matrix }, x, isComplex, terms.fill(0), threads);
    if (coupling)
      native.addAbsoluteProduct(
        coupling,
        coupling.halo.fetch(x, isComplex ? 2 : 1),
        isComplex,
        terms,
        threads,
      );
    return communicator.max(
      native.compareWithTerms(b, r, isComplex, this.weights, floor * this.unit, ROUNDING, terms),
    );
  }

  /** W = unit·D. */
  byRows(): RowWeights {
    return {
      weights: this.weights,
      inverse: this.#divided(1, this.weights),
      magnitude: this.unit,
      key: 'rows',
    };
  }

  /** W = diag(1/t), for the t of backwardError, times a constant that keeps it in range. */
  byTerms(terms: Float64Array): RowWeights {
    const { least, greatest } = this.#overRanks(native.extremesOf(terms));
    const weights = this.#divided(Math.sqrt(least) * Math.sqrt(greatest), terms);
    const magnitude = this.#columnMaxima(weights).greatest;
    const key = `terms ${least} ${greatest} ${magnitude}`;
    return { weights, inverse: this.#divided(1, weights), magnitude, key };
  }

  #divided(numerator: number, values: Float64Array): Float64Array {
    const out = sharedDoubles(values.length);
    native.divideInto(numerator, values, out, this.threads);
    return out;
  }

  /** Of the columns of diag(weights)·A. */
  #columnMaxima(weights: Float64Array): Extremes {
    const { matrix, coupling } = this.rows;
    const maxima = sharedDoubles(matrix.cols);
    native.raiseColumnMaxima({ matrix }, weights, maxima, this.threads);
    if (coupling) {
      const remote = sharedDoubles(coupling.matrix.cols);
      native.raiseColumnMaxima(coupling, weights, remote, this.threads);
      coupling.halo.raiseAtOwners(maxima, remote);
    }
    return this.#overRanks(native.extremesOf(maxima));
  }

  #overRanks({ least, greatest }: Extremes): Extremes {
    const { communicator } = this.rows;
    return { least: -communicator.max(-least), greatest: communicator.max(greatest) };
  }
}
