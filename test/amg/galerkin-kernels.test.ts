// The Galerkin product that takes the rows of a node together, against the one that takes each row alone.
import { expect, it } from 'vitest';
import { CsrMatrix } from '../../lib';
import { csrDataOf } from '../../lib/linalg/sparse/csr-matrix';
import { galerkinProduct } from '../../lib/preconditioners/amg/kernels/levels';
import { distance, norm, random, randomVector } from '../support/systems';

/** Its rows come in runs of up to 11 with the same columns, some of which are empty. */
function withRuns(rows, cols, seed, isComplex = false) {
  const next = random(seed);
  const upTo = (count) => Math.floor(Math.abs(next()) * count) % count;
  const [rowIdx, colIdx] = [[], []];
  for (let row = 0; row < rows;) {
    const starts = Array.from({ length: upTo(6) }, () => upTo(cols));
    const columns = starts.flatMap((start) =>
      Array.from({ length: 1 + upTo(5) }, (_, k) => (start + k) % cols),
    );
    for (const end = Math.min(rows, row + 1 + upTo(11)); row < end; row++) {
      rowIdx.push(...columns.map(() => row));
      colIdx.push(...columns);
    }
  }
  const values = randomVector(rowIdx.length, seed, isComplex);
  return csrDataOf(CsrMatrix.fromTriplets({ rows, cols, rowIdx, colIdx, values }));
}

it.each([
  [false, 1],
  [false, 3],
  [true, 1],
  [true, 3],
])('has the same entries, complex: %s, on %d threads', (isComplex, threads) => {
  for (const seed of [1, 2, 3]) {
    const factors = [
      withRuns(301, 1500, seed),
      withRuns(1500, 1500, 10 + seed, isComplex),
      withRuns(1500, 290, 20 + seed),
    ];
    const [plain, grouped] = [false, true].map((isGrouped) =>
      galerkinProduct(...factors, 1e6, threads, isGrouped),
    );
    expect(plain.colIdx.length).toBeGreaterThan(1000);
    expect(grouped.rowPtr).toEqual(plain.rowPtr);
    expect(grouped.colIdx).toEqual(plain.colIdx);
    expect(distance(grouped.values, plain.values)).toBeLessThan(1e-14 * norm(plain.values));
  }
});
