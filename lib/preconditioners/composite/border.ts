/** Any preconditioner on a matrix with a few dense rows and columns, which it is built without. */
import { type Coupling, joinedRows, type RankRows } from '../../linalg/distributed/rank-rows';
import { interiorOf } from '../../linalg/sparse/border';
import type { CsrData } from '../../linalg/sparse/csr-data';
import type { Traits } from '../kind';

/** The matrix of a system, or a rank's diagonal block and the rest of its rows. */
export interface Source {
  readonly matrix: CsrData;
  readonly coupling?: Coupling;
  /** Whether a row of zeros is skipped, in place of being refused. */
  readonly fillsEmptyRows: boolean;
}

/** What a kind is built from: whole rows if it spans the ranks, and with the border only if it pivots. */
export function rowsWithoutBorder(
  { pivots, spansRanks }: Traits,
  { matrix, coupling, fillsEmptyRows }: Source,
  threads: number,
): RankRows {
  const interior = pivots ? { matrix, border: undefined } : interiorOf(matrix, fillsEmptyRows, threads);
  if (!coupling || coupling.halo.communicator.size === 1 || !spansRanks) return interior.matrix;
  const rows = joinedRows(interior.matrix, coupling, threads, interior.border);
  return { ...rows, isHermitian: coupling.isHermitian(threads) };
}
