// Hermitian systems and a preconditioner for them, for the tests of the short recurrences.
import { ComplexVector } from '../../lib';
import { fromEntries, interleaved, randomVector } from '../support/systems';

/**
 * Diffusion on a side × side grid with a coefficient that varies, plus shift·I. The complex form is Hermitian,
 * with the same eigenvalues. With `floating`, no boundary is held, and the constants are null vectors.
 */
export function diffusion(side, { shift = 0, isComplex = false, floating = false } = {}) {
  const n = side * side;
  const entries = Array.from({ length: n }, (_, i) => [i, i, shift]);
  const join = (i, j, inside) => {
    const weight = 1.5 + Math.sin(i + 2 * j);
    if (inside || !floating) entries.push([i, i, weight]);
    if (!inside) return;
    const [re, im] = [-weight * Math.cos(j - i), -weight * Math.sin(j - i)];
    entries.push([j, j, weight]);
    if (isComplex) entries.push([i, j, re, im], [j, i, re, -im]);
    else entries.push([i, j, -weight], [j, i, -weight]);
  };
  for (let i = 0; i < n; i++) {
    join(i, i + 1, i % side < side - 1);
    join(i, i + side, i < n - side);
  }
  return fromEntries(n, entries);
}

/** `count` systems with random right-hand sides, whose matrices come from `matrix(index)`. */
export const sequence = (count, matrix) =>
  Array.from({ length: count }, (_, i) => {
    const A = matrix(i);
    return { A, b: randomVector(A.rows, i + 1, A.isComplex) };
  });

/** M⁻¹ on an interleaved column: a positive diagonal that is far from constant. */
export const weigh = (column) => column.map((value, i) => value * (1 + ((i >> 1) % 5)));

/** The same as a preconditioner option. */
export const weighing = {
  apply(x, y) {
    const product = weigh(interleaved(x));
    if (y instanceof ComplexVector) y.data.set(product);
    else y.set(product.filter((_, i) => i % 2 === 0));
  },
};

export const kinds = [
  { kind: 'real', isComplex: false },
  { kind: 'complex', isComplex: true },
];

/** Real and complex, without a preconditioner and with one. */
export const variants = kinds.flatMap(({ kind, isComplex }) => [
  { kind, isComplex, preconditioner: 'none', precondition: (column) => column },
  { kind: `${kind}, preconditioned`, isComplex, preconditioner: weighing, precondition: weigh },
]);
