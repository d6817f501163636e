/** The direct solve on the last level, which is singular whenever A has the constants in its null space. */
import { allocateCsr, type CsrData, analyseCsr } from '../../linalg/sparse/csr-data';
import * as dense from '../../linalg/dense/matrix';
import type { Dense } from '../../linalg/dense/matrix';
import { hermitianEigen, leastSquaresAbove } from '../../linalg/dense/factorisations';
import { consecutive } from '../../linalg/distributed/halo';
import { NOISE } from './kernels/levels';
import { scatterAdd } from '../../linalg/distributed/row-blocks';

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
  const scaled = dense.rescaled(denseTranspose(a), scales, scales);
  const { inverse, semidefinite } = (hermitian && invertHermitian(scaled)) || invertGeneral(scaled);
  return { inverse: sparseTranspose(dense.rescaled(inverse, scales, scales)), semidefinite };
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

/** The transpose has its entries in the order of CSR, and its pseudo-inverse is the transpose of A's. */
function denseTranspose({ rows: n, isComplex, rowPtr, colIdx, values }: CsrData): Dense {
  const [out, width] = [dense.zeros(n, n, isComplex), isComplex ? 2 : 1];
  for (let row = 0; row < n; row++) {
    const [from, to] = [rowPtr[row], rowPtr[row + 1]];
    const column = out.data.subarray(width * n * row, width * n * (row + 1));
    scatterAdd(width, colIdx.subarray(from, to), column, values.subarray(width * from, width * to));
  }
  return out;
}

function sparseTranspose({ rows: n, isComplex, data }: Dense): CsrData {
  const [out, columns] = [allocateCsr(n, n, n * n, isComplex), consecutive(n)];
  for (let row = 0; row < n; row++) {
    out.colIdx.set(columns, n * row);
    out.rowPtr[row + 1] = n * (row + 1);
  }
  out.values.set(data);
  return analyseCsr(out, 1);
}
