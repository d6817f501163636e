/** A negative definite matrix is preconditioned as its negative, so that M is definite and MINRES can use it. */
import { analyseCsr, type CsrData } from '../../linalg/sparse/csr-data';
import { communicatorOf, diagonalBlock, onAllRanks, type RankRows } from '../../linalg/distributed/rank-rows';
import { diagonalReport } from '../../linalg/sparse/diagonal';
import { isHermitianMatrix } from '../../linalg/sparse/row-statistics';
import { Space } from '../../linalg/space';
import { type Built, type Kind, traitsFor } from '../kind';

/** Spares nearly every other matrix a pass over its diagonal. */
function startsPositive({ rowPtr, colIdx, values }: CsrData): boolean {
  return rowPtr[1] > 0 && colIdx[0] === 0 && values[0] > 0;
}

/** −A if A is Hermitian with a negative diagonal, and otherwise A. Collective if the matrix has a halo. */
function madePositive(matrix: RankRows, threads: number): RankRows {
  const communicator = communicatorOf(matrix);
  if (!onAllRanks(communicator, !startsPositive(matrix))) return matrix;
  const { negative, positive } = diagonalReport(
    matrix.halo ? diagonalBlock(matrix, threads) : matrix,
    threads,
  );
  if (!onAllRanks(communicator, negative) || onAllRanks(communicator, positive)) return matrix;
  if (!(matrix.isHermitian ?? isHermitianMatrix(matrix, threads))) return matrix;
  const space = new Space(matrix.colIdx.length, matrix.isComplex, threads);
  const values = space.allocate(1);
  values.set(matrix.values);
  space.mix(values, [-1], values);
  return { ...matrix, ...analyseCsr({ ...matrix, values: space.entries(values).data }, threads) };
}

/** Only for a whole system: a part of a composite must keep the sign of its block. */
export function withNegation<Settings>(kind: Kind<Settings, Built>): Kind<Settings, Built> {
  const source = (matrix: RankRows, settings: Settings, threads: number): RankRows => {
    const { isDefinite, isExact } = traitsFor(kind, settings);
    // The others are as good for A as for −A.
    return isDefinite && !isExact ? madePositive(matrix, threads) : matrix;
  };
  return {
    ...kind,
    build: (matrix, settings, threads, hints) =>
      kind.build(source(matrix, settings, threads), settings, threads, hints),
    refresh: (previous, matrix, settings, threads, hints) =>
      kind.refresh(previous, source(matrix, settings, threads), settings, threads, hints),
  };
}
