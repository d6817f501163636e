/** The polynomial with which a cycle of BiCGStab(ℓ) ends. */
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { type Complex, complex, lessProduct, modulus, negated, times } from '../../linalg/scalar';

/**
 * The next BiCG coefficients lose digits as γ_ℓ vanishes. Under this cosine it is enlarged as if the cosine were this
 * (Sleijpen and van der Vorst, Numer. Algorithms 10, 1995).
 */
const LEAST_COSINE = 0.1;

/** A vector whose square has fallen to this share, on being made orthogonal to others, depends on them. */
const DEPENDENT = 1e-14;

export interface Polynomial {
  /** γ₁ to γ_ℓ. */
  readonly gammas: Complex[];
  /** Between r₀ and r_ℓ, once both are orthogonal to those between. */
  readonly cosine: number;
  /** ‖r₀ − Σ γᵢ·rᵢ‖. */
  readonly norm: number;
}

/** @param gram rᵢᴴ·rⱼ for i and j from 0 to `length`, in its first rows and columns */
export function leastResidual(gram: Dense, length: number): Polynomial {
  const indices = [...Array(length + 1).keys()];
  // Gram-Schmidt: y[i] holds the coefficients of the i-th vector, and G[i] the products of the rᵢ with it.
  const y = indices.map((i) => indices.map((k) => complex(Number(i === k))));
  const G = indices.map((i) => indices.map((k) => dense.at(gram, k, i)));
  const subtract = (i: number, factor: Complex, k: number): void => {
    for (const all of [y, G]) all[i] = all[i].map((entry, at) => lessProduct(entry, factor, all[k][at]));
  };
  let [cosine, rest] = [1, G[0][0].re];
  for (let k = 1; k <= length; k++) {
    const square = G[k][k].re;
    if (!(square > DEPENDENT * dense.realAt(gram, k, k) && rest > 0)) continue;
    const along = (i: number): Complex => times(G[i][k], complex(1 / square));
    for (let i = k + 1; i <= length; i++) subtract(i, along(i), k);
    const ratio = Math.sqrt(rest / square);
    const found = modulus(along(0)) / ratio;
    const used = k === length ? Math.max((cosine = found), LEAST_COSINE) : found;
    subtract(0, found > 0 ? times(along(0), complex(used / found)) : complex(used * ratio), k);
    rest *= 1 - used * (2 * found - used);
  }
  return { gammas: y[0].slice(1).map(negated), cosine, norm: Math.sqrt(Math.max(rest, 0)) };
}
