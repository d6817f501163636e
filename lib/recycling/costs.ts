/** The counted work of carrying vectors from one system to the next, in the unit of linalg/sparse/costs.ts. */
import { CALL_COST, sweepCost } from '../linalg/sparse/costs';

interface Sizes {
  /** The work of a product with A. */
  readonly product: number;
  /** Of a vector. */
  readonly doubles: number;
  readonly threads: number;
}

/** For a new matrix, recycled vectors are multiplied and made orthonormal. */
export const workOfCarrying = ({ product, doubles, threads }: Sizes, vectors: number): number =>
  vectors * product + sweepCost(doubles, 2 * vectors ** 2, threads);

/** Of a guess from so many earlier solutions, and of adding one to them. */
export const workOfGuess = (
  { product, doubles, threads }: Sizes,
  { products, vectors }: { products: number; vectors: number },
): number =>
  products * product + (50 + 3 * vectors) * CALL_COST + sweepCost(doubles, 8 + 3 * vectors, threads);

/** What one more earlier solution adds to that. */
export const workPerSolution = ({ product, doubles, threads }: Sizes, isNewMatrix: boolean): number =>
  sweepCost(doubles, 4, threads) + (isNewMatrix ? product : 0);
