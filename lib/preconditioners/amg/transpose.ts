/** The hierarchy whose cycle is the transpose of another's: Aₗᵀ with the same smoothers, Rᵀ for P, and Pᵀ for R. */
import { analyseCsr, withoutAnalysis } from '../../linalg/sparse/csr-data';
import type { RankRows } from '../../linalg/distributed/rank-rows';
import { transposedArrays, transposeOf } from '../../linalg/sparse/transpose';
import { transposed, transposedOverRanks } from './kernels/levels';
import type { AmgData } from './levels';

function transposedLevel(matrix: RankRows, threads: number): RankRows {
  if (!matrix.halo) return transposeOf(matrix, threads);
  const rows = transposedOverRanks(matrix, matrix, threads);
  return { ...rows, ...analyseCsr(rows, threads) };
}

export function transposedHierarchy(data: AmgData, threads: number): AmgData {
  const { levels, transfers, inverse } = data;
  return {
    ...data,
    levels: levels.map((level) => ({ ...level, matrix: transposedLevel(level.matrix, threads) })),
    transfers: transfers.map(({ prolongator, restrictor }) => ({
      prolongator: { ...withoutAnalysis(transposedArrays(restrictor, threads)), halo: restrictor.rowHalo },
      restrictor: transposed(prolongator, threads),
    })),
    inverse: inverse && transposeOf(inverse, threads),
  };
}
