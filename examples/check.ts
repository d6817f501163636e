/** The examples check their own answers with these. */
import type { CsrMatrix } from 'rekrylov';

export function norm(x: Float64Array): number {
  return Math.sqrt(x.reduce((sum, value) => sum + value * value, 0));
}

/** ‖x − exact‖/‖exact‖. */
export function relativeError(x: Float64Array, exact: Float64Array): number {
  return norm(x.map((value, i) => value - exact[i])) / norm(exact);
}

/** A·x, for a real matrix and vector. */
export function multiply(A: CsrMatrix, x: Float64Array): Float64Array {
  return A.multiply(x) as Float64Array;
}
