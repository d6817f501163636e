/** The row scales of a stored matrix, from its entries. With several ranks, every call is collective. */
import { addon } from '../../system/addon';
import type { CsrData } from './csr-data';
import type { Coupling } from '../distributed/rank-rows';
import { sharedDoubles, withinBudget } from '../../system/memory';
import { type Details, type Extremes, extremesOf, RowScales } from '../row-scales';
import type { Block, Communicator, Space } from '../space';
import type { VectorData } from '../vectors';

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

/** See native/kernels/equilibration.hpp. */
interface DiagonalShares {
  readonly least: number;
  readonly hasZero: boolean;
  readonly other: Extremes;
}

const native = addon<{
  raiseRowMaxima(block: ColumnBlock, maxima: Float64Array, threads: number): void;
  raiseColumnMaxima(block: ColumnBlock, weights: Float64Array, maxima: Float64Array, threads: number): void;
  addAbsoluteProduct(block: ColumnBlock, x: Block, isComplex: boolean, sums: Block, threads: number): void;
  scanRows(
    matrix: CsrData,
    dominance: number,
    maxima: Float64Array,
    inverse: Float64Array,
    threads: number,
  ): DiagonalShares;
}>();

/** A diagonal entry over this multiple of all others in its row fixes its unknown nearly alone, as a penalty does. */
const DOMINANCE = 100;

/** Columns whose largest entries are all over this share of their rows' largest count as having one unit. */
const EVEN_COLUMNS = 1e-3;

/** The largest entry of each row. It does not communicate. */
export function rowMaxima(
  { matrix, coupling }: Omit<SystemRows, 'communicator'>,
  threads: number,
): Float64Array {
  const maxima = sharedDoubles(matrix.rows);
  native.raiseRowMaxima({ matrix }, maxima, threads);
  if (coupling) native.raiseRowMaxima(coupling, maxima, threads);
  return maxima;
}

const known = new WeakMap<CsrData, Equilibration>();

/** False also where that would take a pass over the matrix to tell. */
export const isDiagonalKnownFull = (matrix: CsrData): boolean => known.get(matrix)?.shares.hasZero === false;

export class Equilibration extends RowScales {
  #details?: Details;

  private constructor(
    readonly rows: SystemRows,
    threads: number,
    maxima: Float64Array,
    readonly dominant: VectorData,
    readonly shares: DiagonalShares,
  ) {
    super(maxima, rows.communicator, threads);
  }

  static #scan(rows: SystemRows, threads: number): Equilibration {
    const { matrix, coupling } = rows;
    const [maxima, data] = [1, matrix.isComplex ? 2 : 1].map((width) => sharedDoubles(width * matrix.rows));
    if (coupling) native.raiseRowMaxima(coupling, maxima, threads);
    const shares = native.scanRows(matrix, DOMINANCE, maxima, data, threads);
    return new Equilibration(rows, threads, maxima, { isComplex: matrix.isComplex, data }, shares);
  }

  /** Computed once for each matrix, and counted as part of it: no budget of a solve applies. */
  static of(rows: SystemRows, threads: number): Equilibration {
    const equilibration =
      known.get(rows.matrix) ?? withinBudget(Infinity, () => Equilibration.#scan(rows, threads));
    equilibration.threads = threads;
    known.set(rows.matrix, equilibration);
    return equilibration;
  }

  get details(): Details {
    if (this.#details) return this.#details;
    const { communicator, dominant, shares } = this;
    const { least, greatest } = extremesOf(communicator, shares.other);
    const diagonalShare = -communicator.max(-shares.least);
    // No column's largest entry is under its diagonal one.
    const mayBeUneven = diagonalShare < EVEN_COLUMNS || communicator.max(Number(shares.hasZero)) > 0;
    const maxima = mayBeUneven ? this.#columnMaxima() : undefined;
    const ofColumns = maxima ? extremesOf(communicator, maxima).least / this.unit : 1;
    const share = Math.min(diagonalShare, ofColumns);
    return (this.#details = {
      dominant,
      otherSpread: Math.max(1, greatest / least),
      columnShare: share < EVEN_COLUMNS ? share : 1,
      columnWeights: maxima && ofColumns < EVEN_COLUMNS ? this.divided(this.unit, maxima) : undefined,
    });
  }

  absoluteProduct({ isComplex, threads }: Space, x: Block, terms: Float64Array): void {
    const { matrix, coupling } = this.rows;
    native.addAbsoluteProduct({ matrix }, x, isComplex, terms.fill(0), threads);
    if (!coupling) return;
    native.addAbsoluteProduct(coupling, coupling.halo.fetch(x, isComplex ? 2 : 1), isComplex, terms, threads);
  }

  /** Of unit·D·A. */
  #columnMaxima(): Float64Array {
    const { matrix, coupling } = this.rows;
    const maxima = sharedDoubles(matrix.cols);
    native.raiseColumnMaxima({ matrix }, this.weights, maxima, this.threads);
    if (coupling) {
      const remote = sharedDoubles(coupling.matrix.cols);
      native.raiseColumnMaxima(coupling, this.weights, remote, this.threads);
      coupling.halo.raiseAtOwners(maxima, remote);
    }
    return maxima;
  }
}
