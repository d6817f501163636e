/** The counted work of the steps for a family, in the unit of linalg/sparse/costs.ts. */
import { rowsOfQ } from '../../framework/shifted/basis';
import type { Space } from '../../linalg/space';
import {
  basisCost,
  CALL_COST,
  DENSE_COST,
  productCost,
  SOLVE_COST,
  sweepCost,
} from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';

/** Of looking at one matrix in a search for so many terms. They are held twice over while they are formed. */
export const costsOfSearch = (
  matrix: CsrData,
  terms: number,
  threads: number,
): { work: number; bytes: number } => ({
  work: SOLVE_COST + productCost(matrix, threads) + sweepCost(matrix.rows, 4 * terms, threads),
  bytes: 2 * terms * (matrix.values.byteLength + matrix.colIdx.byteLength),
});

export class SweepCosts {
  /** Of a vector, on the rank that has most. */
  readonly doubles: number;
  /** With all the terms. */
  readonly product: number;

  /** Collective. @param products the work of a product with each term */
  constructor(
    readonly space: Space,
    readonly products: readonly number[],
  ) {
    this.doubles = space.communicator.max(space.stride);
    this.product = products.reduce((sum, work) => sum + work);
  }

  /** A step of an ordinary solve, where the preconditioner takes `apply`. */
  ordinaryStep(apply: number): number {
    return apply + this.product + this.#sweeps(16);
  }

  /** A guess from so many vectors that have so many images each, and adding one. */
  basis(count: number, images: number): number {
    const small = this.#small(count ** 3) + 4 * this.products.length * count ** 2;
    return basisCost(this.doubles, count, 4 + images, this.space.threads) + small;
  }

  /** A step on such a basis with kept factors. */
  basisStep(count: number, images: number, apply: number): number {
    return apply + 2 * this.product + this.basis(count, images) + 50 * CALL_COST;
  }

  /** A step of the Krylov basis that shifts share. */
  krylovStep(order: number): number {
    return (
      Math.max(...this.products) + this.#sweeps(14) + 6 * CALL_COST + this.#small(6 * rowsOfQ(order) * order)
    );
  }

  #sweeps(columns: number): number {
    return sweepCost(this.doubles, columns, this.space.threads);
  }

  #small(multiplications: number): number {
    return multiplications * (this.space.isComplex ? 4 : 1) * DENSE_COST;
  }
}
