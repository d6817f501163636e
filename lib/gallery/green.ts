import { expectInteger, expectNumber } from '../checks';
import { allocateCsr, MAX_INDEX, analyseCsr } from '../linalg/sparse/csr-data';
import { type CsrMatrix, wrapCsr } from '../linalg/sparse/csr-matrix';
import { randomVector } from './random';

export interface IllPosedProblem {
  A: CsrMatrix<Float64Array>;
  /** A·x plus noise. */
  b: Float64Array;
  /** The exact solution. */
  x: Float64Array;
  /** The points at which x is sampled. */
  t: Float64Array;
  /** ‖b − A·x‖. */
  noiseNorm: number;
}

const norm = (vector: Float64Array): number => Math.sqrt(vector.reduce((sum, v) => sum + v * v, 0));

/**
 * An ill-posed problem: the integral equation on [0, 1] whose kernel is Green's function of the second
 * derivative, by the midpoint rule, with the solution eᵗ. `noise` is relative to ‖A·x‖. The matrix is full.
 */
export function green(n = 256, noise = 1e-3, seed = 0): IllPosedProblem {
  expectInteger('n', n, 1, MAX_INDEX);
  expectNumber('noise', noise, 0);
  const arrays = allocateCsr(n, n, n * n, false);
  const direction = randomVector(n, seed);
  const t = Float64Array.from({ length: n }, (_, i) => (i + 0.5) / n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      arrays.colIdx[i * n + j] = j;
      arrays.values[i * n + j] = (Math.min(t[i], t[j]) * (Math.max(t[i], t[j]) - 1)) / n;
    }
    arrays.rowPtr[i + 1] = (i + 1) * n;
  }
  const A = wrapCsr<Float64Array>(analyseCsr(arrays));
  const x = t.map(Math.exp);
  const exact = A.multiply(x) as Float64Array;
  const noiseNorm = noise * norm(exact);
  const factor = noiseNorm / norm(direction);
  return { A, b: exact.map((value, i) => value + factor * direction[i]), x, t, noiseNorm };
}
