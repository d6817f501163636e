// Plain complex dense algebra on lists of interleaved columns, as a reference.
import { ComplexVector } from '../../lib';
import { interleaved, norm, plainProduct } from './systems';

export const mul = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
const div = (x, [c, d]) => mul(x, [c / (c * c + d * d), -d / (c * c + d * d)]);
export const negate = ([re, im]) => [-re, -im];

/** xᴴy. */
export function dot(x, y) {
  let [re, im] = [0, 0];
  for (let i = 0; i < x.length; i += 2) {
    re += x[i] * y[i] + x[i + 1] * y[i + 1];
    im += x[i] * y[i + 1] - x[i + 1] * y[i];
  }
  return [re, im];
}

/** start + Σ weights[j]·columns[j]. */
export function combination(columns, weights, start = new Float64Array(columns[0].length)) {
  const out = start.slice();
  columns.forEach((column, j) => {
    for (let i = 0; i < out.length; i += 2) {
      out[i] += weights[j][0] * column[i] - weights[j][1] * column[i + 1];
      out[i + 1] += weights[j][0] * column[i + 1] + weights[j][1] * column[i];
    }
  });
  return out;
}

export const difference = (x, y) => x.map((value, i) => value - y[i]);
export const times = (A, column) => plainProduct(A, new ComplexVector(column));

/** The weights w for which rhs − columns·w is orthogonal to `tests`, by Gaussian elimination. */
export function petrovGalerkin(tests, columns, rhs) {
  const rows = tests.map((test) => [...columns, rhs].map((column) => dot(test, column)));
  rows.forEach((_, k) => {
    const sizes = rows.map((row, i) => (i < k ? -1 : Math.hypot(...row[k])));
    const pivot = sizes.indexOf(Math.max(...sizes));
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]];
    rows[k] = rows[k].map((entry) => div(entry, rows[k][k]));
    rows.forEach((row, i) => {
      if (i !== k) rows[i] = row.map((entry, j) => difference(entry, mul(row[k], rows[k][j])));
    });
  });
  return rows.map((row) => row.at(-1));
}

/** x without its part in span `columns`, taken along the complement of `tests`. */
export const project = (tests, columns, x) =>
  combination(columns, petrovGalerkin(tests, columns, x).map(negate), x);

/** An orthonormal basis of the Krylov space of `apply` and `start`. */
export function krylovBasis(apply, start, count) {
  const basis = [];
  for (let w = start; basis.length < count; w = apply(basis.at(-1))) {
    for (const v of [...basis, ...basis]) w = combination([v], [negate(dot(v, w))], w);
    const size = norm(w);
    basis.push(w.map((value) => value / size));
  }
  return basis;
}

/** The columns of a Block. */
export function columnsOfBlock(space, block) {
  return Array.from({ length: space.count(block) }, (_, i) => {
    const { data } = space.read(space.column(block, i));
    return space.isComplex ? data : interleaved(data);
  });
}

/** Column j of a Dense, as [re, im] pairs. */
export function weightsOf({ rows, isComplex, data }, j = 0) {
  return Array.from({ length: rows }, (_, i) => {
    const at = i + j * rows;
    return isComplex ? [data[2 * at], data[2 * at + 1]] : [data[at], 0];
  });
}
