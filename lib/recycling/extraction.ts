/**
 * Approximate eigenvectors W·g of an operator A from a search space W, with d columns.
 *
 *   Ritz:           A·W·g − θ·W·g ⊥ W
 *   harmonic Ritz:  A·W·g − θ·W·g ⊥ A·W
 *
 * Both are generalised eigenproblems with one Hermitian definite side. Factoring that side leaves a standard
 * eigenproblem, which is cheaper than QZ and has no infinite eigenvalues.
 */
import * as dense from '../linalg/dense/matrix';
import type { Dense } from '../linalg/dense/matrix';
import {
  divideByUpper,
  eigen,
  isRegular,
  orthonormaliser,
  qr,
  solveUpper,
  triangularFactor,
} from '../linalg/dense/factorisations';
import { type Complex, complex, modulus, reciprocal } from '../linalg/scalar';
import { NULL_TOLERANCE } from './carry';
import { type Ranking, select } from './selection';

export type Extraction = 'ritz' | 'harmonic';

/** A search space in small matrices. P is any set of vectors whose span holds A·W. */
export interface SearchSpace {
  /** G, with A·W = P·G. */
  readonly weights: Dense;
  /** F, the coordinates of A·W in an orthonormal frame: (A·W)ᴴ(A·W) = FᴴF. */
  readonly image: Dense;
  /** PᴴW. */
  readonly cross: Dense;
  /** WᴴW. */
  metric(): Dense;
  /** ‖A·w‖ for some w of unit length: the scale on which an eigenvalue counts as zero. */
  readonly scale: number;
}

export interface Wanted {
  readonly extraction: Extraction;
  readonly ranking: Ranking;
  readonly count: number;
  /** What the eigenvalues are multiplied by to be in the caller's units. */
  readonly unit: number;
}

/** The squared sine under which a search vector adds nothing to a Ritz problem but rounding error. */
const DEPENDENCE_TOLERANCE = 1e-11;

/** X such that W·X spans the wanted vectors and A·W·X is orthonormal; undefined if A·W is singular. */
export function extract(
  search: SearchSpace,
  wanted: Wanted,
): { weights: Dense; values: Complex[] } | undefined {
  const { image, cross } = search;
  if (wanted.extraction === 'harmonic') {
    const r = regularFactor(image);
    if (!r) return undefined;
    // With A·W = Q·R: (Qᴴ·W·R⁻¹)·s = s/θ, and g = R⁻¹·s.
    const reduced = divideByUpper(dense.adjointTimes(divideByUpper(search.weights, r), cross), r);
    const found = invariantSubspace(reduced, reciprocal, search, wanted);
    return found && { weights: solveUpper(r, found.basis), values: found.values };
  }
  // With W·T orthonormal: (Tᴴ·WᴴA·W·T)·s = θ·s, and g = T·s.
  const t = orthonormaliser(search.metric(), DEPENDENCE_TOLERANCE).basis;
  const reduced = dense.adjointTimes(dense.times(cross, t), dense.times(search.weights, t));
  const found = invariantSubspace(reduced, (value) => value, search, wanted);
  if (!found) return undefined;
  const g = dense.times(t, found.basis);
  const r = regularFactor(dense.times(image, g));
  return r && { weights: divideByUpper(g, r), values: found.values };
}

/** An orthonormal basis for the wanted eigenvectors of `reduced`, whose eigenvalues `toValue` turns into θ. */
function invariantSubspace(
  reduced: Dense,
  toValue: (eigenvalue: Complex) => Complex,
  { scale }: SearchSpace,
  { ranking, count, unit }: Wanted,
): { basis: Dense; values: Complex[] } | undefined {
  const pairs = dense.allFinite(reduced) ? eigen(reduced) : undefined;
  if (!pairs) return undefined;
  const values = pairs.values.map((eigenvalue) => {
    const { re, im } = toValue(eigenvalue);
    // Underflow must not make half of a pair look real.
    return complex(re * unit, eigenvalue.im === 0 ? 0 : im * unit || Number.MIN_VALUE);
  });
  // A null vector has no image to normalise, and would send x off along it.
  const usable = (value: Complex): boolean =>
    modulus(value) > NULL_TOLERANCE * scale * unit && modulus(value) < Infinity;
  const chosen = select(values, usable, ranking, count, !reduced.isComplex);
  const vectors = pairs.vectors(chosen);
  return vectors && dense.allFinite(vectors)
    ? { basis: qr(vectors).q, values: chosen.map((i) => values[i]) }
    : undefined;
}

/** The R of a = Q·R, unless a column depends on those before it. */
function regularFactor(a: Dense): Dense | undefined {
  if (!dense.allFinite(a)) return undefined;
  const r = triangularFactor(a);
  return isRegular(r, 1e-14) ? r : undefined;
}
