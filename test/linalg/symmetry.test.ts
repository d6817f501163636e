// The randomised test of symmetry that large matrices get, against the comparison of every entry.
import { describe, expect, it } from 'vitest';
import { CsrMatrix, gallery } from '../../lib';
import { exactAsymmetry, HERMITIAN_TOLERANCE, worstAsymmetry } from '../../lib/linalg/sparse/csr-data';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';

const grid = gallery.poisson3d(22).toCsr();
const noise = gallery.randomVector(grid.values.length, 1);

/** The grid's matrix with each entry changed by `change(value, row, column, position)`. */
function changed(change) {
  const values = grid.values.slice();
  for (let row = 0; row < grid.rows; row++) {
    for (let at = grid.rowPtr[row]; at < grid.rowPtr[row + 1]; at++)
      values[at] = change(values[at], row, grid.colIdx[at], at);
  }
  return csrDataOf(CsrMatrix.fromCsr({ ...grid, values }));
}

describe.each([
  ['one unit', () => 1],
  ['units from 10⁻⁶ to 10⁶', (row) => 10 ** (6 * Math.sin(row / 1000))],
])('a large matrix whose unknowns have %s', (_, unit) => {
  const rounded = (value, row, col, at) => unit(row) * value * unit(col) * (1 + 1e-15 * noise[at]);

  it.each([1, 2])('passes with rounding errors, on %i threads', (threads) => {
    const matrix = changed(rounded);
    expect(worstAsymmetry(matrix, threads).defect).toBe(0);
    expect(exactAsymmetry(matrix)).toBeGreaterThan(0);
  });

  it('has any one wrong entry named', () => {
    for (let row = 1; row < grid.rows; row += 487) {
      const wrong = grid.rowPtr[row];
      const matrix = changed((value, i, j, at) => rounded(value, i, j, at) * (at === wrong ? 1 + 1e-7 : 1));
      const found = worstAsymmetry(matrix, 2);
      expect(found.defect).toBeGreaterThan(HERMITIAN_TOLERANCE);
      expect(found).toEqual({ defect: exactAsymmetry(matrix), row: grid.colIdx[wrong], col: row });
    }
  });
});

it('a row of zeros does not hide the entries of its column', () => {
  const matrix = changed((value, row) => (row === 5000 ? 0 : 1e-30 * value));
  expect(worstAsymmetry(matrix, 2).defect).toBeGreaterThan(HERMITIAN_TOLERANCE);
});
