/** Jacobi: M = diag(A). */
import { CALL_COST, inParallel, sweepCost } from '../linalg/sparse/costs';
import type { CsrData } from '../linalg/sparse/csr-data';
import { diagonalMap, invertDiagonal } from '../linalg/sparse/diagonal';
import type { VectorData } from '../linalg/vectors';
import { doubles, flag, record } from '../schema';
import { badDiagonal, expectFits } from './failures';
import { type Built, builtFields, type Kind } from './kind';
import { estimateJacobi } from './estimates';

interface JacobiData extends Built {
  readonly inverse: VectorData;
}

const schema = record<JacobiData>({
  inverse: ['inverse', record({ isComplex: ['isComplex', flag], data: ['data', doubles] })],
  ...builtFields,
});

function build(matrix: CsrData, threads: number): JacobiData {
  const { inverse, badRow, emptyRow, positive } = invertDiagonal(matrix, threads);
  if (badRow >= 0 || emptyRow >= 0) throw badDiagonal('jacobi', matrix, badRow >= 0 ? badRow : emptyRow);
  const setUp = 3 * CALL_COST + inParallel(matrix.colIdx.length + 8 * inverse.data.length, threads);
  const costs = { build: setUp, refresh: setUp, apply: sweepCost(inverse.data.length, 3, threads) };
  return { inverse, definite: positive, costs };
}

export const jacobi: Kind<object, JacobiData> = {
  summary: 'the diagonal',
  estimate: estimateJacobi,
  traits: { needs: ['diagonal'], isDefinite: true, refreshesFully: true },
  settings: {},
  build: (matrix, _settings, threads) => build(matrix, threads),
  refresh: (_previous, matrix, _settings, threads) => build(matrix, threads),
  store: schema.write,
  restore: schema.read,
  bind({ inverse }, { space }) {
    expectFits(space, inverse.data.length / (inverse.isComplex ? 2 : 1), inverse.isComplex);
    return diagonalMap(space, inverse);
  },
};
