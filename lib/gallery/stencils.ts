/** Finite difference matrices on regular grids. The first coordinate runs fastest. */
import { expectInteger, expectNumber } from '../checks';
import { allocateCsr, MAX_INDEX, analyseCsr } from '../linalg/sparse/csr-data';
import { type CsrMatrix, wrapCsr } from '../linalg/sparse/csr-matrix';

/** The coefficient that ties the grid point `at` to its neighbour one step (−1 or 1) along an axis. */
type Coupling = (at: Int32Array, axis: number, step: number) => number;

/** A star stencil on pointsᵈⁱᵐᵉⁿˢⁱᵒⁿˢ unknowns, written straight into the matrix's own storage. */
function star(
  points: number,
  dimensions: number,
  centre: number,
  coupling: Coupling,
): CsrMatrix<Float64Array> {
  const n = points ** dimensions;
  const arrays = allocateCsr(n, n, n + 2 * dimensions * (n - n / points), false);
  const { rowPtr, colIdx, values } = arrays;
  const strides = Int32Array.from({ length: dimensions }, (_, axis) => points ** axis);
  const at = new Int32Array(dimensions);
  let stored = 0;
  for (let row = 0; row < n; row++) {
    for (let axis = dimensions - 1; axis >= 0; axis--) {
      if (at[axis] === 0) continue;
      colIdx[stored] = row - strides[axis];
      values[stored++] = coupling(at, axis, -1);
    }
    colIdx[stored] = row;
    values[stored++] = centre;
    for (let axis = 0; axis < dimensions; axis++) {
      if (at[axis] === points - 1) continue;
      colIdx[stored] = row + strides[axis];
      values[stored++] = coupling(at, axis, 1);
    }
    rowPtr[row + 1] = stored;
    for (let axis = 0; axis < dimensions && ++at[axis] === points; axis++) at[axis] = 0;
  }
  return wrapCsr(analyseCsr(arrays));
}

const minusOne: Coupling = () => -1;

/** tridiag(−1, 2, −1) of order n: the Laplacian on a line. Symmetric positive definite. */
export function tridiagonal(n: number): CsrMatrix<Float64Array> {
  return star(expectInteger('n', n, 1, MAX_INDEX), 1, 2, minusOne);
}

/** The 7-point Laplacian on points³ interior points. Symmetric positive definite. */
export function poisson3d(points = 100): CsrMatrix<Float64Array> {
  return star(expectInteger('points', points, 1, MAX_INDEX), 3, 6, minusOne);
}

/**
 * The Laplacian with Neumann boundaries, T⊗I + I⊗T + shift·I, where T is tridiag(−1, 2, −1) of the given order
 * with −2 beside its first and last diagonal entries. Nonsymmetric, and singular without the shift.
 */
export function neumann(order = 150, shift = 1e-4): CsrMatrix<Float64Array> {
  expectInteger('order', order, 2, MAX_INDEX);
  const mirrored: Coupling = (at, axis) => (at[axis] === 0 || at[axis] === order - 1 ? -2 : -1);
  return star(order, 2, 4 + expectNumber('shift', shift), mirrored);
}

/**
 * −Δu + p·w·∇u on points² interior points of the unit square, by central differences, times h². The wind
 * w = (2y(1 − x²), −2x(1 − y²)) is evaluated with the square mapped to [−1, 1]². Nonsymmetric.
 */
export function convdiff(points = 250, p = 20): CsrMatrix<Float64Array> {
  const h = 1 / (expectInteger('points', points, 1, MAX_INDEX) + 1);
  const weight = (expectNumber('p', p) * h) / 2;
  return star(points, 2, 4, (at, axis, step) => {
    const x = 2 * (at[0] + 1) * h - 1;
    const y = 2 * (at[1] + 1) * h - 1;
    const wind = axis === 0 ? 2 * y * (1 - x * x) : -2 * x * (1 - y * y);
    return -1 + step * weight * wind;
  });
}
