// Plain, slow linear algebra and small systems, written apart from the code under test.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ComplexVector, CsrMatrix } from '../../lib';
import { isAvailable } from './required';

export const dataFolder = process.env.REKRYLOV_DATA ?? join(__dirname, '../../../shared/data');
export const hasData = isAvailable(`The data folder ${dataFolder}`, existsSync(dataFolder));

/** A seeded generator of numbers in [−1, 1). */
export function random(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) | 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 31;
  };
}

export function randomVector(n, seed, isComplex = false) {
  const data = Float64Array.from({ length: isComplex ? 2 * n : n }, random(seed));
  return isComplex ? new ComplexVector(data) : data;
}

export const ones = (n) => new Float64Array(n).fill(1);

/** Interleaved real and imaginary parts of a vector of either kind. */
export function interleaved(vector) {
  if (vector instanceof ComplexVector) return vector.data;
  const data = new Float64Array(2 * vector.length);
  for (let i = 0; i < vector.length; i++) data[2 * i] = vector[i];
  return data;
}

/** A·x by a plain loop, interleaved. */
export function plainProduct(A, x) {
  const { rows, rowPtr, colIdx, values } = A.toCsr();
  const [a, v, y] = [interleaved(values), interleaved(x), new Float64Array(2 * rows)];
  for (let i = 0; i < rows; i++) {
    for (let at = rowPtr[i]; at < rowPtr[i + 1]; at++) {
      const j = colIdx[at];
      y[2 * i] += a[2 * at] * v[2 * j] - a[2 * at + 1] * v[2 * j + 1];
      y[2 * i + 1] += a[2 * at] * v[2 * j + 1] + a[2 * at + 1] * v[2 * j];
    }
  }
  return y;
}

/** The 2-norm, safe from overflow. */
export function norm(data) {
  const largest = data.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return largest === 0
    ? 0
    : largest * Math.sqrt(data.reduce((sum, value) => sum + (value / largest) ** 2, 0));
}

/** ‖x − y‖, for vectors of either kind. */
export function distance(x, y) {
  const other = interleaved(y);
  return norm(interleaved(x).map((value, i) => value - other[i]));
}

/** ‖b − A·x‖/‖b‖, recomputed. */
export function relativeResidual(A, x, b) {
  return distance(new ComplexVector(plainProduct(A, x)), b) / norm(interleaved(b));
}

/** A matrix from [row, column, re, im?] entries; complex if any has a fourth number. */
export function fromEntries(n, entries) {
  const column = (at) => entries.map((entry) => entry[at] ?? 0);
  const values = entries.some((entry) => entry.length > 3)
    ? ComplexVector.from(column(2), column(3))
    : column(2);
  return CsrMatrix.fromTriplets({ rows: n, cols: n, rowIdx: column(0), colIdx: column(1), values });
}

export const diagonal = (values) =>
  fromEntries(
    values.length,
    Array.from(values, (value, i) => [i, i, value]),
  );

/** tridiag(−1, 2 + shift, −1). The complex form is Hermitian, with the same eigenvalues. */
export function tridiagonal(n, { shift = 0, isComplex = false } = {}) {
  const entries = [];
  for (let i = 0; i < n; i++) {
    entries.push(isComplex ? [i, i, 2 + shift, 0] : [i, i, 2 + shift]);
    if (i > 0 && isComplex) entries.push([i, i - 1, -0.6, 0.8], [i - 1, i, -0.6, -0.8]);
    else if (i > 0) entries.push([i, i - 1, -1], [i - 1, i, -1]);
  }
  return fromEntries(n, entries);
}

/** Convection and diffusion on a side × side grid: nonsymmetric, with a few small eigenvalues. */
export function convection(side, { wind = 0.1, isComplex = false } = {}) {
  const entries = [];
  for (let i = 0; i < side * side; i++) {
    const x = i % side;
    entries.push(isComplex ? [i, i, 4, 0.02 * Math.sin(i)] : [i, i, 4]);
    if (x > 0) entries.push([i, i - 1, -1 - (wind * i) / side ** 2]);
    if (x < side - 1) entries.push([i, i + 1, -1 + (wind * i) / side ** 2]);
    if (i >= side) entries.push([i, i - side, -1 + (wind * x) / side]);
    if (i < side * (side - 1)) entries.push([i, i + side, -1 - (wind * x) / side]);
  }
  return fromEntries(side * side, entries);
}

/** A matrix as a matrix-free operator that counts its products. */
export function asOperator(A) {
  return {
    size: A.rows,
    isComplex: A.isComplex,
    products: 0,
    apply(x, y) {
      this.products++;
      const product = A.multiply(x);
      (y.data ?? y).set(product.data ?? product);
    },
  };
}

export const total = (numbers) => numbers.reduce((sum, value) => sum + value, 0);
