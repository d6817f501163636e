/** The subspace for the next call: harmonic Ritz vectors of A + σI from [U, B], for the hardest shift σ. */
import { divideByUpper, eigen, qr, solveUpper, triangularFactor } from '../../linalg/dense/factorisations';
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { weightedSum } from '../../linalg/dense/parametric';
import { type Complex, complex, reciprocal } from '../../linalg/scalar';
import { largest, select } from '../../recycling/selection';
import type { Pencil } from './basis';

/** Weights whose image is under this share of ‖A‖ combine dependent vectors, and are no eigenvector. */
const DEPENDENT_BELOW = 1e-11;

/** Steps of subspace iteration on twice the wanted vectors. The whole eigenproblem would cost more than the solve. */
const SWEEPS = 6;
const POWER = 3;

/** An orthonormal basis that nearly holds the `count` dominant eigenvectors of T. */
function dominantSubspace(T: Dense, count: number): Dense {
  if (T.rows <= 4 * count) return dense.identity(T.rows, T.rows, T.isComplex);
  let X = dense.zeros(T.rows, 2 * count, T.isComplex);
  for (let i = 0; i < X.data.length; i++) X.data[i] = Math.sin(i * i + 1);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let step = 0; step < POWER; step++) X = dense.scaled(dense.times(T, X), 1 / dense.norm(T));
    X = qr(X).q;
  }
  return X;
}

/** The weights of [U, B] that give about `count` vectors, and their approximate eigenvalues of A. */
export function slowestVectors(
  { images, vectors }: Pencil,
  given: Complex,
  count: number,
): { weights: Dense; values: Complex[] } | undefined {
  const { cols, isComplex } = images;
  // A real basis keeps real vectors.
  const shift = isComplex ? given : complex(given.re);
  const shifted = weightedSum([images, vectors], [complex(1), shift]);
  if (cols === 0 || !dense.allFinite(shifted)) return undefined;
  const floor = (DEPENDENT_BELOW * dense.norm(shifted)) / Math.sqrt(cols);
  const R = triangularFactor(
    dense.assemble([[shifted], [dense.scaled(dense.identity(cols, cols, isComplex), floor)]]),
  );
  // With (A + σI)·[U, B] = Q·R: (Qᴴ·[U, B]·R⁻¹)·s = s/(θ + σ), and the weights are R⁻¹·s.
  const T = divideByUpper(dense.adjointTimes(divideByUpper(shifted, R), vectors), R);
  if (!(dense.norm(T) > 0 && dense.norm(T) < Infinity)) return undefined;
  const X = dominantSubspace(T, count);
  const spectrum = eigen(dense.adjointTimes(X, dense.times(T, X)));
  if (!spectrum) return undefined;
  const chosen = select(spectrum.values, ({ re, im }) => re !== 0 || im !== 0, largest, count, !isComplex);
  const found = spectrum.vectors(chosen);
  if (!found || !dense.allFinite(found)) return undefined;
  const values = chosen.map((i) => reciprocal(spectrum.values[i]));
  return {
    weights: solveUpper(R, dense.times(X, qr(found).q)),
    values: values.map(({ re, im }) => complex(re - shift.re, im - shift.im)),
  };
}
