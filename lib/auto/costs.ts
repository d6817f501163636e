/** The counted work of iterating. */
import type { MatrixProperties } from '../engine/matrix-properties';
import type { Method, Sizes } from '../framework/task';
import { CUBED_COST, EXCHANGE_COST, STEP_COST, sweepCost } from '../linalg/sparse/costs';

/**
 * Of one product with A and all that comes with it, in a run of so many products, which may be under a cycle.
 * @param apply the work of the preconditioner
 */
export function workPerProduct(
  { product, doubles, threads, ranks }: MatrixProperties,
  apply: number,
  { method, sizes }: { method: Method; sizes: Sizes },
  steps: number,
): number {
  const restart = Math.min(sizes.restart, steps);
  const { products, vectors, cubed } = method.work({ restart, recycle: sizes.recycle }, apply > 0);
  return (
    product +
    apply +
    Math.log2(ranks) * EXCHANGE_COST +
    (STEP_COST + sweepCost(doubles, vectors, threads) + CUBED_COST * cubed) / products
  );
}

export const productsPerStep = ({ method, sizes }: { method: Method; sizes: Sizes }): number =>
  method.work(sizes, true).products;
