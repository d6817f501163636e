// The Galerkin products that take the rows of a node together, or half of a Hermitian matrix, against the one that takes each row alone.
import { expect, it } from 'vitest';
import { CsrMatrix } from '../../lib';
import { csrDataOf, wrapCsr } from '../../lib/linalg/sparse/csr-matrix';
import { refreshedProduct } from '../../lib/preconditioners/amg/kernels/refresh';
import { directed } from '../support/transposed';
import { galerkinProduct, transposed } from '../../lib/preconditioners/amg/kernels/levels';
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

it.each([
  [false, 1],
  [false, 3],
  [true, 3],
])('a refresh has the values of the plain product, complex: %s, on %d threads', (isComplex, threads) => {
  const B = wrapCsr(withRuns(900, 700, 4, isComplex));
  const general = csrDataOf(B.multiply(wrapCsr(withRuns(700, 900, 5))));
  const hermitian = csrDataOf(B.multiply(directed(B, 'conjugate')));
  const restrictor = withRuns(201, 900, 6);
  const transfer = { restrictor, prolongator: transposed(restrictor, threads) };
  for (const [A, isHermitian] of [
    [general, false],
    [hermitian, true],
  ]) {
    const plain = galerkinProduct(restrictor, A, transfer.prolongator, 1e6, threads);
    expect(plain.colIdx.length).toBeGreaterThan(1000);
    for (const isGrouped of [false, true]) {
      const { values } = refreshedProduct(transfer, A, A, plain, { isHermitian, isGrouped }, threads);
      expect(distance(values, plain.values)).toBeLessThan(1e-14 * norm(plain.values));
    }
  }
});
