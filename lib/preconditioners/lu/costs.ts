/** What a factorisation will take, by its analysis. The factors below were fitted to the benchmark's matrices. */
import { CALL_COST } from '../../linalg/sparse/costs';
import type { CsrData } from '../../linalg/sparse/csr-data';
import { sampledRows, separatorOf } from '../../linalg/sparse/row-statistics';
import { countTree, FORMS, scalarBytes } from './multifrontal';
import type { FillOrder } from '../hints';
import type { Costs } from '../kind';
import type { Analysis } from './analysis';

/** If no pivot is delayed. */
export interface LuEstimate {
  /** Of L, D and U together, as if U were stored. */
  readonly entries: number;
  /** At the peak. */
  readonly bytes: number;
  readonly costs: Costs;
  readonly fillOrder?: FillOrder;
}

/** For each edge of the graph. */
export const DISSECTION_COST = 600;

/** From 0 for factors that stay in the cache to 1 for those that each solve reads from memory. */
export const uncachedShare = (bytes: number): number => Math.min(1, bytes / 2 ** 26);

export const multiplyAddCost = (isComplex: boolean, isSingle: boolean): number =>
  (isSingle ? 0.045 : 0.09) * (isComplex ? 3.5 : 1);

/** A refresh keeps the pivots. */
export function leftLookingCosts(
  { rows, isComplex, colIdx }: CsrData,
  entries: number,
  updates: number,
): Costs {
  const width = isComplex ? 2 : 1;
  const refresh = 3 * CALL_COST + 15 * rows + width * (2 * colIdx.length + 3 * entries + 1.2 * updates);
  return {
    build: 20 * CALL_COST + 300 * rows + 25 * colIdx.length + 2 * refresh,
    refresh,
    apply: CALL_COST + 10 * rows + 1.2 * width * entries,
  };
}

export function estimateFrom(matrix: CsrData, { form, symbolic }: Analysis, isSingle: boolean): LuEstimate {
  const { rows, isComplex } = matrix;
  const nnz = matrix.colIdx.length;
  const { tree, entries, updates, dissectedEdges } = symbolic.elimination;
  if (!tree) {
    const costs = leftLookingCosts(matrix, 2 * entries, 2 * updates);
    // The factors are gathered in room of their own, and then copied.
    return {
      entries: Math.ceil(2 * entries),
      bytes: 4 * (4 + scalarBytes(isComplex, false)) * entries + 120 * rows,
      costs,
    };
  }
  const counts = countTree(tree, form, symbolic.threads);
  const triangles = form === FORMS.general ? 2 : 1;
  const bytes = scalarBytes(isComplex, isSingle);
  const multiplyAdd = multiplyAddCost(isComplex, isSingle);
  const refresh =
    100 * CALL_COST +
    200 * rows +
    0.4 * bytes * counts.reserved +
    (6 + 6 * triangles) * nnz +
    multiplyAdd * triangles * counts.factorisation;
  // The symmetric forms read one triangle twice, and find its end in the cache.
  const uncached = uncachedShare(bytes * counts.reserved);
  const perEntry =
    (0.45 + 0.09 * bytes) * (isComplex ? 1.35 : 1) * (1 + uncached * (triangles > 1 ? 0.4 : 0.1));
  const apply = CALL_COST + (4 + 10 * uncached) * rows + perEntry * counts.solve;
  const indices = 4 * triangles * tree.rows.length + (form === FORMS.general ? (2 + bytes / 2) * nnz : 0);
  return {
    entries: 2 * counts.entries + rows,
    bytes: (counts.reserved + counts.workspace) * bytes + indices + 100 * rows,
    costs: { build: refresh + 600 * rows + 25 * nnz + DISSECTION_COST * dissectedEdges, refresh, apply },
    fillOrder: symbolic.fillOrder,
  };
}

/** From 0 for a mesh to 1 for a network or a KKT matrix, by the share of a sample of rows that have under five entries. */
function networkShare({ rows, rowPtr }: CsrData): number {
  const sample = sampledRows(rows);
  const short = sample.filter((row) => rowPtr[row + 1] - rowPtr[row] < 5).length;
  return Math.min(1, (2 * short) / Math.max(1, sample.length));
}

/** A low guess with no ordering, by the growth of nested dissection in 2D and a dense block for the widest separator. */
export function guessLu(matrix: CsrData): Costs {
  const doubles = matrix.rows * (matrix.isComplex ? 2 : 1);
  // Minimum degree eliminates the short rows at no cost, and a network has far less fill than its width suggests.
  const kept = 1 - 0.6 * networkShare(matrix);
  // Most entries of a long row lie where the factors have fill anyway.
  const entries = Math.min(matrix.values.length, 30 * doubles);
  const fill = 0.2 * kept * entries * Math.log2(2 + doubles);
  const planar = 20 * CALL_COST + kept * (1000 * doubles + 40 * entries);
  const width = kept * separatorOf(matrix);
  const dense = Math.min((matrix.isComplex ? 0.6 : 0.2) * width ** 3, 6 * kept * planar);
  const apply = CALL_COST + 14 * doubles + 1.1 * fill + Math.min(2 * width ** 2, 2.5 * fill);
  return { build: planar + dense, refresh: (kept * planar) / 2 + dense, apply };
}
