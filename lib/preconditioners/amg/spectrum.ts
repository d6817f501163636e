/** Fits the smoother's weights to the spectrum of a Hermitian level. */
import * as dense from '../../linalg/dense/matrix';
import { type RankRows, rowsMap, spaceOf } from '../../linalg/distributed/rank-rows';
import { hermitianEigen } from '../../linalg/dense/factorisations';
import { diagonalMap } from '../../linalg/sparse/diagonal';
import { randomError } from './kernels/levels';
import type { Space } from '../../linalg/space';

const LANCZOS_STEPS = 10;

/** Lanczos approaches λ from below. The smoother itself converges up to at least 1.05 times its bound. */
const MARGIN = 1.05;

/**
 * W/λ, for the largest eigenvalue λ of W·A. Weights by the rows' 1-norms bound λ by 1, which is nearly attained in
 * diffusion. With the couplings of both signs that a system has, λ is often nearer to 1/2.
 */
export function fittedWeights(matrix: RankRows, weights: Float64Array, threads: number): Float64Array {
  const space = spaceOf(matrix, threads);
  const largest = MARGIN * largestRitzValue(space, matrix, weights);
  if (!(largest > 0 && largest < 1)) return weights;
  const fitted = space.allocate(1);
  fitted.set(weights);
  space.mix(fitted, [1 / largest], fitted);
  return space.entries(fitted).data;
}

/** Lanczos on A·W in the inner product of W: v is the basis vector, and z = W·v. */
function largestRitzValue(space: Space, matrix: RankRows, weights: Float64Array): number {
  const scale = diagonalMap(space, { data: weights, isComplex: matrix.isComplex });
  const A = rowsMap(space, matrix);
  const [z, product] = [space.allocate(1), space.allocate(1)];
  let [v, previous] = [space.allocate(1), space.allocate(1)];
  randomError(matrix, 0, z, space.threads);
  A.apply(z, v);
  const T = dense.zeros(LANCZOS_STEPS, LANCZOS_STEPS, false);
  for (let step = 0; step < LANCZOS_STEPS; step++) {
    scale.apply(v, z);
    const beta = Math.sqrt(dense.realAt(space.gram(v, z), 0));
    if (!(beta > 1e-8 && beta < Infinity)) break;
    A.apply(z, product);
    const alpha = dense.realAt(space.gram(z, product), 0) / beta ** 2;
    if (!Number.isFinite(alpha)) break;
    dense.set(T, step, step, alpha);
    if (step > 0) dense.set(T, step - 1, step, beta);
    space.mix(v, [1 / beta], v);
    space.mix([product, v, previous], [1 / beta, -alpha, -beta], previous);
    [v, previous] = [previous, v];
  }
  return hermitianEigen(T)?.values.at(-1) ?? 0;
}
