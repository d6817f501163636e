/** The direct solve on the last level, which is singular whenever A has the constants in its null space. */
import { allocateCsr, type CsrData, analyseCsr } from '../../linalg/csr-data';
import * as dense from '../../linalg/dense';
import type { Dense } from '../../linalg/dense';
import { hermitianEigen, leastSquaresAbove } from '../../linalg/factorisations';
import { NOISE } from '../../linalg/multigrid/levels';

interface Inverse<Matrix> {
  readonly inverse: Matrix;
  /** Whether the matrix is Hermitian and has no negative eigenvalue. */
  readonly semidefinite: boolean;
}

/**
 * A pseudo-inverse, as a full CSR matrix. `sizes` holds the sum of the terms that went into each row. Scaled by
 * these, every entry has the same rounding error, so that one threshold finds the null space.
 */
export function invertCoarsest(a: CsrData, sizes: Float64Array, hermitian: boolean): Inverse<CsrData> {
  if (a.rows === 0) return { inverse: a, semidefinite: true };
  const scales = Array.from(sizes.subarray(0, a.rows), (size) => (size ? 1 / Math.sqrt(Math.abs(size)) : 0));
  const scaled = dense.rescaled(toDense(a), scales, scales);
  const { inverse, semidefinite } = (hermitian && invertHermitian(scaled)) || invertGeneral(scaled);
  return { inverse: toCsr(dense.rescaled(inverse, scales, scales)), semidefinite };
}

function invertHermitian(a: Dense): Inverse<Dense> | undefined {
  const eigen = hermitianEigen(a);
  if (!eigen) return undefined;
  const reciprocals = eigen.values.map((value) => (Math.abs(value) > NOISE ? 1 / value : 0));
  return {
    inverse: dense.times(dense.rescaled(eigen.vectors, undefined, reciprocals), dense.adjoint(eigen.vectors)),
    semidefinite: reciprocals.every((value) => value >= 0),
  };
}

function invertGeneral(a: Dense): Inverse<Dense> {
  return {
    inverse: leastSquaresAbove(a, dense.identity(a.rows, a.rows, a.isComplex), NOISE),
    semidefinite: false,
  };
}

function toDense({ rows, isComplex, rowPtr, colIdx, values }: CsrData): Dense {
  const out = dense.zeros(rows, rows, isComplex);
  for (let row = 0; row < rows; row++) {
    for (let at = rowPtr[row]; at < rowPtr[row + 1]; at++) {
      dense.set(out, row, colIdx[at], values[isComplex ? 2 * at : at], isComplex ? values[2 * at + 1] : 0);
    }
  }
  return out;
}

function toCsr({ rows: n, isComplex, data }: Dense): CsrData {
  const out = allocateCsr(n, n, n * n, isComplex);
  const { rowPtr, colIdx, values } = out;
  const width = isComplex ? 2 : 1;
  for (let row = 0, at = 0; row < n; row++) {
    for (let col = 0; col < n; col++, at++) {
      colIdx[at] = col;
      values[width * at] = data[width * (row + col * n)];
      if (isComplex) values[2 * at + 1] = data[2 * (row + col * n) + 1];
    }
    rowPtr[row + 1] = at;
  }
  return analyseCsr(out, 1);
}
