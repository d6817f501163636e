// Small families of matrices, and a check of a shifted solution that is written apart from the library.
import { expect } from 'vitest';
import { ComplexVector, CsrMatrix } from '../../lib';
import { combination } from '../support/dense';
import {
  convection,
  diagonal,
  distance,
  fromEntries,
  interleaved,
  norm,
  plainProduct,
} from '../support/systems';

/** Stiffness, damping along one edge, and an uneven mass, with a source off the centre. */
export function membrane(side, wind = 0) {
  const indices = [...Array(side * side).keys()];
  const terms = [
    convection(side, { wind }),
    diagonal(indices.map((i) => (i < side ? 1 : 0))),
    diagonal(indices.map((i) => 1 + 0.3 * Math.sin(i / side) * Math.cos(i % side))),
  ];
  const b = Float64Array.from(indices, (i) =>
    Math.exp(-(Math.hypot((i % side) - 7, i / side - 11) ** 2) / 9),
  );
  return {
    terms,
    b,
    at: (k, damping = 0.2) => CsrMatrix.combine(terms, [1, { re: 0, im: damping * k }, -k * k]),
  };
}

export const range = (from, to, count) =>
  Array.from({ length: count }, (_, i) => from + ((to - from) * i) / (count - 1));

/** The same entries, without the terms. */
export const formed = (A) => A.withValues(A.toCsr().values);

/** The five-point Laplacian with reflecting edges, which is not symmetric, plus 10⁻⁴·I. */
export function neumann(side) {
  const entries = [];
  for (let i = 0; i < side * side; i++) {
    entries.push([i, i, 4 + 1e-4]);
    for (const [at, step] of [
      [i % side, 1],
      [Math.floor(i / side), side],
    ]) {
      if (at > 0) entries.push([i, i - step, at === side - 1 ? -2 : -1]);
      if (at < side - 1) entries.push([i, i + step, at === 0 ? -2 : -1]);
    }
  }
  return fromEntries(side * side, entries);
}

export function expectShiftsSolved(A, b, shifts, results, rtol = 1e-8) {
  expect(results.map(({ status }) => status)).toEqual(Array.from(shifts, () => 'converged'));
  results.forEach(({ x }, i) => {
    const weight = [shifts[i].re ?? shifts[i], shifts[i].im ?? 0];
    const product = combination([interleaved(x)], [weight], plainProduct(A, x));
    expect(distance(new ComplexVector(product), b) / norm(interleaved(b))).toBeLessThan(1.01 * rtol);
  });
}
